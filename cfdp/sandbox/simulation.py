"""Seeded random days, and a history of real runs on them. The seed chooses only the freight."""

import itertools
import random
import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from audit.formats.call import Map
from audit.formats.transcript import Transcript, file_name
from audit.system import files
from cfdp.freight import Instance, Order, Routes, Truck
from cfdp.notary.node.progress import Progress, Step
from cfdp.organiser.calling import Options, fit_terms
from cfdp.sandbox.pool import Pool
from cfdp.sandbox.workspace import Workspace

CAPACITY = 32
LARGEST_ORDER = 20
FIRST_DAY = datetime(2027, 1, 1, tzinfo=UTC)


def random_map(regions: int, generator: random.Random) -> Map:
    """Straight lines between random points of a square of 500 km."""
    points = [complex(generator.uniform(0, 500), generator.uniform(0, 500)) for _ in range(regions)]
    return Map(
        regions=[f"Region {number}" for number in range(1, regions + 1)],
        distance_unit="1",
        distances=[[round(abs(a - b)) for b in points] for a in points],
        minutes=None,
    )


def random_day(
    map: Map, hauliers: int, trucks: int, orders: int, generator: random.Random
) -> Instance:
    """Equal hauliers with `trucks` each: nothing tells them apart but their place in the list."""
    names = [f"Haulier {number}" for number in range(1, hauliers + 1)]
    fleet = [
        Truck(
            f"T{number + 1}",
            names[number // trucks],
            generator.choice(map.regions),
            Fraction(CAPACITY),
        )
        for number in range(hauliers * trucks)
    ]
    freight = []
    for number in range(orders):
        origin, destination = generator.sample(map.regions, 2)
        volume = Fraction(generator.randint(1, LARGEST_ORDER))
        owner = names[number * hauliers // orders]
        freight.append(Order(f"O{number + 1}", owner, origin, destination, volume))
    return Instance(map, tuple(freight), tuple(fleet))


def with_windows(day: Instance, midnight: datetime, generator: random.Random) -> Instance:
    """Trucks return home within a shift. Orders are ready by noon, with 3 to 6 hours to spare."""
    routes, orders = Routes(day.map), []
    for order in day.orders:
        ready = midnight + timedelta(minutes=generator.randrange(6 * 60, 12 * 60, 30))
        minutes = routes.minutes(order.origin, order.destination) + generator.randint(180, 360)
        orders.append(replace(order, ready=ready, due=ready + timedelta(minutes=minutes)))
    begin, end = midnight + timedelta(hours=5), midnight + timedelta(hours=20)
    trucks = [
        replace(t, home=t.position, available_from=begin, available_until=end, driving_minutes=540)
        for t in day.trucks
    ]
    return replace(day, orders=tuple(orders), trucks=tuple(trucks))


def random_days(
    seed: int, hauliers: int, trucks: int, orders: int, regions: int = 4, *, timed: bool = False
) -> Iterator[Instance]:
    """`timed` days have windows and homes, on a map of half the size, driven at 75 km/h."""
    generator = random.Random(seed)
    map = random_map(regions, generator)
    if timed:
        distances = [[km // 2 for km in row] for row in map.distances]
        minutes = [[km * 4 // 5 for km in row] for row in distances]
        map = map.model_copy(update={"distances": distances, "minutes": minutes})
    for number in itertools.count():
        day = random_day(map, hauliers, trucks, orders, generator)
        yield with_windows(day, FIRST_DAY + timedelta(number), generator) if timed else day


def simulate_in(
    space: Workspace,
    days: Iterator[Instance],
    runs: int,
    options: Options,
    progress: Progress,
) -> Transcript:
    """Run one call a day on the same node processes. Return the last transcript."""
    day = next(days)
    pool, scratch = Pool(space.cluster, space.folder, day.hauliers), space.folder / "day"
    for number in range(1, runs + 1):
        progress(Step("Simulating", (number - 1) / runs, f"day {number} of {runs}"))
        call = pool.call(fit_terms(day, options), f"Simulated day {number}")
        pool.begin(call, day, scratch)
        transcript = pool.finish(call, scratch).transcript
        files.write(space.folder / "transcripts" / file_name(number), transcript.encode())
        if call.treasurer:
            for path in scratch.glob(f"outbox/*/outputs/{call.treasurer.file_name}/{number:06}-*"):
                files.write(space.folder / "outbox" / path.name, path.read_bytes())
        shutil.rmtree(scratch)
        day = next(days)
    return transcript
