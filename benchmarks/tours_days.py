"""The days of `benchmarks.tours`, as tables in a folder."""

import random
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

from audit.formats.columns import TRUCK_TIMES
from benchmarks.instances import public_data
from cfdp.freight import Instance, Routes
from cfdp.tables.instance import load_map, load_tables
from cfdp.tables.source import Reading
from cfdp.tables.writing import Cell, Sheet, write_csv

_AT_70 = Reading(speed=70)
TABLES = ("orders", "trucks", "map")
TEN = "kocaeli-10"


class Known(NamedTuple):
    """A day's minutes of loading, and the km of the best plans known, which came with it."""

    handling: int
    pooled: int
    alone: int


SHARED = {
    "kocaeli-40": Known(10, 2_794, 4_618),
    "kocaeli-150": Known(10, 12_599, 23_681),
    "afyon-docks-200": Known(0, 21_879, 31_181),
    "huawei-298": Known(4, 676, 1_401),
    "ankara-400": Known(10, 32_400, 50_863),
}


@dataclass(frozen=True)
class Day:
    name: str
    folder: Path
    handling: int = 0

    def load(self) -> Instance:
        orders, trucks, map = (self.folder / f"{table}.csv" for table in TABLES)
        return load_tables(orders, trucks, map)

    @property
    def arguments(self) -> list[str]:
        tables = [f"--{table}={self.folder / table}.csv" for table in TABLES]
        return [*tables, f"--handling-minutes={self.handling}"]


def shared_day(name: str) -> Day:
    return Day(name, public_data() / "days" / name, SHARED[name].handling)


def named_day(name: str, folder: Path) -> Day:
    """A shared day, or a quarter of kocaeli-40: ten orders and five trucks, of four hauliers."""
    if name != TEN:
        return shared_day(name)
    whole, part = shared_day("kocaeli-40"), folder / TEN
    part.mkdir()
    shutil.copy(whole.folder / "map.csv", part)
    for table in ("orders.csv", "trucks.csv"):
        header, *rows = (whole.folder / table).read_text().splitlines(keepends=True)
        (part / table).write_text("".join([header, *rows[::4]]))
    return Day(TEN, part, whole.handling)


def danube(folder: Path) -> Day:
    """The Danube orders, and 60 trucks of three kinds, dealt in turn to companies and cities."""
    source = public_data() / "danube"
    folder.mkdir()
    shutil.copy(source / "orders.csv", folder)
    shutil.copy(source / "distances.csv", folder / "map.csv")
    cities = (folder / "map.csv").read_text().splitlines()[0].split(",")[1:]
    kinds = ["90,24000,dry", "85,22000,dry/fresh", "45,12000,dry"]
    fleet = [f"T{n},C{n % 20 + 1:02},{cities[n % 10]},{kinds[n % 3]}\n" for n in range(60)]
    header = "truck,haulier,position,capacity,max_weight,classes\n"
    (folder / "trucks.csv").write_text(header + "".join(fleet))
    return Day("Danube", folder)


def nationwide(folder: Path, factor: int) -> Day:
    """A seeded day of `factor` times the orders of ankara-400, on 80 Turkish provinces.

    Each order has the volume, start and slack of one of that day's. It begins or ends at some
    truck's home, and at one of the five provinces nearest to that.
    """
    model, generator = shared_day("ankara-400"), random.Random(factor)
    example, roads = (
        model.load(),
        load_map(public_data() / "turkey" / "ilmesafe.csv", _AT_70, timed=True),
    )
    regions, routes, own = roads.regions[:80], Routes(roads), Routes(example.map)
    homes = generator.sample(regions, 40)
    trucks: list[Sequence[Cell]] = [
        ("truck", "haulier", "position", "home", "capacity", "driving_minutes", *TRUCK_TIMES)
    ]
    for number in range(100 * factor):
        like, home = generator.choice(example.trucks), homes[number % 40]
        shift = (str(like.available_from), str(like.available_until))
        trucks.append((f"T{number}", f"H{number % 40}", home, home, like.capacity, 540, *shift))
    orders: list[Sequence[Cell]] = [
        ("order", "haulier", "origin", "destination", "volume", "ready", "due")
    ]
    for number in range(400 * factor):
        order, home = generator.choice(example.orders), homes[number % 40]
        near = sorted(regions, key=partial(routes.distance, home))[1:6]
        a, b = generator.sample([home, generator.choice(near)], 2)
        longer = routes.minutes(a, b) - own.minutes(order.origin, order.destination)
        assert order.due
        times = (str(order.ready), str(order.due + timedelta(minutes=longer)))
        orders.append((f"O{number}", f"H{number % 40}", a, b, order.volume, *times))
    ways = [
        (a, b, routes.distance(a, b), routes.minutes(a, b)) for a, b in permutations(regions, 2)
    ]
    sheets: tuple[Sheet, ...] = (
        orders,
        trucks,
        [("origin", "destination", "distance", "minutes"), *ways],
    )
    for table, sheet in zip(TABLES, sheets, strict=True):
        write_csv(folder / f"{table}.csv", sheet)
    return Day(f"{400 * factor:,} orders, {100 * factor:,} trucks", folder, model.handling)
