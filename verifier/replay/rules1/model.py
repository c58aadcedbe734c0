"""Orders, trucks and stops, and the public numbers that the rules derive from the map."""

import hashlib
import itertools
import math
import struct
from dataclasses import dataclass, field

from audit.formats.call import Map
from verifier.replay.rules1.constants import FIRST

Matrix = list[list[int]]


@dataclass(frozen=True, eq=False)
class Load:
    """One order, or several that travel as one. `pickup_until` is for the last to be loaded."""

    orders: tuple[int, ...]
    owner: int
    origin: int
    destination: int
    volume: int
    weight: int
    priority: int
    goods_class: int
    ready: int
    pickup_until: int
    delivery_from: int
    due: int


@dataclass(frozen=True, eq=False)
class Truck:
    """None is no limit. `classes` has the ordinary class too."""

    owner: int
    number: int
    position: int
    capacity: int
    max_weight: int | None
    classes: frozenset[int]
    driving: int | None
    home: int | None
    available_from: int
    available_until: int


@dataclass(frozen=True)
class Stop:
    load: Load
    pickup: bool

    @property
    def region(self) -> int:
        return self.load.origin if self.pickup else self.load.destination


@dataclass
class Tour:
    """A truck that is not `able` cannot even get home, and stays where it is."""

    truck: Truck
    able: bool
    stops: list[Stop] = field(default_factory=list)

    @property
    def regions(self) -> list[int]:
        return [self.truck.position, *(stop.region for stop in self.stops)]

    def ways(self) -> list[tuple[int, int]]:
        home = [self.truck.home] if self.able and self.truck.home is not None else []
        return list(itertools.pairwise(self.regions + home))

    def length(self, distances: Matrix) -> int:
        return sum(distances[a][b] for a, b in self.ways())


def breaks(driving: int) -> int:
    """The minutes of break that so much driving needs."""
    return FIRST.break_minutes * (max(driving - 1, 0) // FIRST.stint_minutes)


def connected(map: Map, *regions: int) -> bool:
    return not map.islands or len({map.islands[region] for region in regions}) == 1


def scaled(distances: Matrix, most: int) -> Matrix:
    longest = max(most, *map(max, distances))
    return [[(2 * d * most + longest) // (2 * longest) for d in row] for row in distances]


def tick(map: Map, orders: int) -> int:
    """The step of the coarse clock: a few minutes, on large days with long journeys."""
    times = sorted(minutes for row in map.minutes or [[0]] for minutes in row)
    by_journeys = times[len(times) // 2] // FIRST.ticks_per_journey
    return max(1, min(by_journeys, orders // FIRST.orders_per_minute, FIRST.longest_tick))


def chain(distances: Matrix) -> dict[int, int]:
    """Each region's place in a line along which neighbours lie close together."""

    def line(regions: list[int]) -> list[int]:
        if len(regions) < 3:
            return regions
        far = max(regions, key=distances[regions[0]].__getitem__)
        pole = max(regions, key=distances[far].__getitem__)
        regions = sorted(regions, key=lambda r: distances[pole][r] - distances[far][r])
        return line(regions[: len(regions) // 2]) + line(regions[len(regions) // 2 :])

    return {region: place for place, region in enumerate(line(list(range(len(distances)))))}


def coins(sweep: int, purpose: str, count: int) -> list[int]:
    stream = hashlib.shake_128(f"cfdp tours {sweep} {purpose}".encode()).digest(4 * count)
    return list(struct.unpack(f"<{count}I", stream))


def order_of(keys: list[int]) -> list[int]:
    return sorted(range(len(keys)), key=keys.__getitem__)


def up(value: int, step: int) -> int:
    return math.ceil(value / step)
