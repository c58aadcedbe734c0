"""Seeded random days, and a history of real runs on them. The seed chooses only the freight."""

import random
import shutil
from collections.abc import Callable, Iterator
from fractions import Fraction

from audit.formats.call import Map, Strategy
from audit.formats.transcript import Transcript, file_name
from audit.system import files
from cfdp.freight import Instance, Order, Truck
from cfdp.haulier.calling import Options, fit_terms, make_call
from cfdp.local.pool import Pool
from cfdp.local.workspace import Workspace

CAPACITY = 32
LARGEST_ORDER = 20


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


def random_days(
    seed: int, hauliers: int, trucks: int, orders: int, regions: int = 4
) -> Iterator[Instance]:
    generator = random.Random(seed)
    map = random_map(regions, generator)
    while True:
        yield random_day(map, hauliers, trucks, orders, generator)


def simulate_in(
    space: Workspace,
    days: Iterator[Instance],
    runs: int,
    strategy: Strategy,
    progress: Callable[[int, int], None],
) -> Transcript:
    """Run one call a day on the same node processes. Return the last transcript."""
    day = next(days)
    pool, scratch = Pool(space.cluster, space.folder, day.hauliers), space.folder / "day"
    for number in range(1, runs + 1):
        call = make_call(pool.network, fit_terms(day, Options(strategy)), f"Simulated day {number}")
        pool.begin(call, day, scratch)
        transcript = pool.finish(call, scratch).transcript
        files.write(space.folder / "transcripts" / file_name(number), transcript.encode())
        shutil.rmtree(scratch)
        progress(number, runs)
        day = next(days)
    return transcript
