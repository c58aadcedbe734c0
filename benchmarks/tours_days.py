"""The days of `benchmarks.tours`, as tables in a folder."""

import csv
import random
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.instances import public_data
from cfdp.freight import Instance
from cfdp.tables.instance import load_tables

TABLES = ("orders", "trucks", "map")
# Minutes of handling, and the km of the best plan known, which came with the days.
SHARED = {
    "kocaeli-40": (10, 2_857),
    "kocaeli-150": (10, 12_748),
    "ankara-400": (10, 33_325),
    "huawei-298": (4, 676),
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
    return Day(name, public_data() / "days" / name, SHARED[name][0])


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


def enlarged(day: Day, folder: Path, factor: int, most_trucks: int) -> Day:
    """A seeded day of the same kind: each order has one order's way and times, another's volume."""
    generator = random.Random(factor)
    folder.mkdir()
    shutil.copy(day.folder / "map.csv", folder)
    for table, key in (("orders", "order"), ("trucks", "truck")):
        with (day.folder / f"{table}.csv").open() as file:
            rows = list(csv.DictReader(file))
        made = [row | {key: f"{row[key]}-{copy}"} for copy in range(factor) for row in rows]
        if table == "orders":
            made = [row | {"volume": generator.choice(rows)["volume"]} for row in made]
        elif len(made) > most_trucks:
            made = generator.sample(made, most_trucks)
        with (folder / f"{table}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(made)
    return replace(day, name=f"{day.name} x {factor}", folder=folder)
