"""Orders, trucks and stops, and the public numbers that the rules derive from the map."""

import itertools
from dataclasses import dataclass, field

from audit.formats.call import Map
from verifier.replay.numbers import Matrix
from verifier.replay.rules1.constants import FIRST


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


def tick(map: Map, orders: int) -> int:
    """The step of the coarse clock: a few minutes, on large days with long journeys."""
    times = sorted(minutes for row in map.minutes or [[0]] for minutes in row)
    by_journeys = times[len(times) // 2] // FIRST.ticks_per_journey
    return max(1, min(by_journeys, orders // FIRST.orders_per_minute, FIRST.longest_tick))
