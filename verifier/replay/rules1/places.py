"""Where a load may go in a tour, what that costs, and what it does to the tour's times."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from audit.formats.call import Terms
from verifier.replay.numbers import Matrix, scaled, up
from verifier.replay.rules1.constants import FIRST
from verifier.replay.rules1.model import Load, Stop, Tour, breaks


class Rules:
    """Times count in ticks. Region -1 is nowhere, which takes no time to reach."""

    def __init__(
        self, terms: Terms, tick: int, reach: int, *, alone: bool, dedicated: bool = False
    ) -> None:
        self.map, self.settings = terms.map, terms.settings
        self.tick, self.reach, self.alone, self.dedicated = tick, reach, alone, dedicated
        minutes = self.map.minutes or [[0] * len(row) for row in self.map.distances]
        self.times: Matrix = [[*(up(m, tick) for m in row), 0] for row in minutes]
        timed = self.settings.windows or self.settings.driving_limits
        self.burden = FIRST.burden if timed else FIRST.untimed_burden
        self.costs: Matrix = [[*row, 0] for row in scaled(self.map.distances, FIRST.cost_scale)]

    def window(self, stop: Stop) -> tuple[int, int, int]:
        """When it opens, the latest arrival, and how long the truck stays."""
        load, tick, handling = stop.load, self.tick, self.settings.handling_minutes
        if not stop.pickup:
            return up(load.delivery_from, tick), load.due // tick, 0
        stay, closes = handling * len(load.orders), load.pickup_until
        if "pickup_until" in self.settings.columns:
            closes -= stay - handling
        return up(load.ready, tick), closes // tick, up(stay, tick)


@dataclass(frozen=True)
class Place:
    """The legs that a load's two stops go into."""

    cost: int
    route: "Route"
    pickup: int
    drop: int


@dataclass
class _Leg:
    start: int
    end: int
    stay: int = 0  # at its start
    leave: int = 0  # the earliest departure
    by: int = 0  # the latest arrival
    cargo: list[Load] = field(default_factory=list)


class Route:
    """A tour under some rules, leg by leg. Inserting into it changes the tour."""

    def __init__(self, rules: Rules, tour: Tour) -> None:
        self.rules, self.tour = rules, tour
        truck, settings, times = tour.truck, rules.settings, rules.times
        home = truck.home if tour.able and truck.home is not None else -1
        self.legs = legs = [_Leg(a, b) for a, b in itertools.pairwise([*tour.regions, home])]
        self.spare, self.margin = math.inf, 0
        if settings.driving_limits and (settings.windows or truck.driving is not None):
            limit = settings.horizon if truck.driving is None else truck.driving
            limit = min(limit, settings.horizon) if settings.windows else limit
            self.spare = limit // rules.tick - sum(times[leg.start][leg.end] for leg in legs)
            if truck.driving is not None and not rules.dedicated:
                self.margin = up(breaks(limit), rules.tick)
        legs[0].leave = up(truck.available_from, rules.tick)
        legs[-1].by = truck.available_until // rules.tick - self.margin
        steps = list(zip(legs, tour.stops, legs[1:], strict=False))
        for before, stop, leg in steps:
            opens, _, leg.stay = rules.window(stop)
            leg.leave = max(before.leave + times[before.start][leg.start], opens) + leg.stay
            others = [load for load in before.cargo if load is not stop.load]
            leg.cargo = others + [stop.load] * stop.pickup
        for before, stop, leg in reversed(steps):
            onward = leg.by - times[leg.start][leg.end] - leg.stay
            before.by = min(onward, rules.window(stop)[1] - self.margin)
        late = settings.windows and any(x.leave + times[x.start][x.end] > x.by for x in legs)
        self.sound = not (tour.stops and (late or self.spare < 0))

    def cheapest(self, load: Load, below: float) -> Place | None:
        """The first of the cheapest places, if it costs less than `below`."""
        rules, truck, legs = self.rules, self.tour.truck, self.legs
        o, d, costs = load.origin, load.destination, rules.costs
        if (
            not (self.tour.able and self.sound and load.goods_class in truck.classes)
            or (rules.dedicated and len(legs) > 1)
            or (rules.alone and load.owner != truck.owner)
            or not rules.map.joins(truck.position, o, d)
        ):
            return None
        best = None
        fits = [self._fits(leg, load) for leg in legs] + [False]
        for i, leg in enumerate(legs):
            if not fits[i]:
                continue
            a, b, drop = leg.start, leg.end, i
            onward = costs[o][d] + costs[d][b]
            for j in range(i + 1, i + 1 + rules.reach):
                if not fits[j]:
                    break
                x, y = legs[j].start, legs[j].end
                if (across := costs[o][b] + costs[x][d] + costs[d][y] - costs[x][y]) < onward:
                    onward, drop = across, j
            cost = costs[a][o] + onward - costs[a][b] + rules.burden * (len(legs) // 2)
            if cost < below and self._allows(place := Place(cost, self, i, drop), load):
                best, below = place, cost
        return best

    def insert(self, place: Place, load: Load) -> None:
        """The legs' times only ever tighten, even where the load's way is a short cut."""
        rules, legs, i, j = self.rules, self.legs, place.pickup, place.drop
        self.spare -= self._detour(place, load)
        pickup, drop = Stop(load, True), Stop(load, False)
        for at, stop in ((j, drop), (i, pickup)):
            split, (opens, closes, stay) = legs[at], rules.window(stop)
            later = _Leg(stop.region, split.end, stay, opens + stay, split.by, split.cargo)
            split.end, split.by = stop.region, closes - self.margin
            legs.insert(at + 1, later)
            self.tour.stops.insert(at, stop)
        for leg in legs[i + 1 : j + 2]:
            leg.cargo = [*leg.cargo, load]
        for before, leg in itertools.pairwise(legs[i:]):
            leg.leave = max(leg.leave, before.leave + self._time(before) + leg.stay)
        for leg, before in itertools.pairwise(legs[j + 2 :: -1]):
            before.by = min(before.by, leg.by - self._time(leg) - leg.stay)

    def _time(self, leg: _Leg) -> int:
        return self.rules.times[leg.start][leg.end]

    def _fits(self, leg: _Leg, load: Load) -> bool:
        truck, volume, weight = self.tour.truck, load.volume, load.weight
        for other in leg.cargo:
            if other.goods_class != load.goods_class:
                return False
            volume, weight = volume + other.volume, weight + other.weight
        return volume <= truck.capacity and (truck.max_weight is None or weight <= truck.max_weight)

    def _ways(self, place: Place, load: Load) -> list[int]:
        """The ticks to the pickup, from it to a stop that is crossed, to the drop, and from it."""
        times, first, last = self.rules.times, self.legs[place.pickup], self.legs[place.drop]
        o, d = load.origin, load.destination
        middle = [0, times[o][d]] if first is last else [times[o][first.end], times[last.start][d]]
        return [times[first.start][o], *middle, times[d][last.end]]

    def _detour(self, place: Place, load: Load) -> int:
        replaced = (self._time(self.legs[leg]) for leg in {place.pickup, place.drop})
        return sum(self._ways(place, load)) - sum(replaced)

    def _allows(self, place: Place, load: Load) -> bool:
        rules, ways = self.rules, self._ways(place, load)
        if self._detour(place, load) > self.spare:
            return False
        if not rules.settings.windows:
            return True
        if rules.dedicated and self.tour.truck.driving is not None:
            arrivals = [driven + breaks(driven) for driven in itertools.accumulate(ways, initial=0)]
            ways = [after - before for before, after in itertools.pairwise(arrivals)]
        first, last = self.legs[place.pickup], self.legs[place.drop]
        ready, until, stay = rules.window(Stop(load, True))
        opens, due, _ = rules.window(Stop(load, False))
        at_pickup = first.leave + ways[0]
        clock = max(at_pickup, ready) + stay + ways[1]
        if first is not last:
            if clock > first.by:
                return False
            crossed = self.legs[place.pickup + 1 : place.drop + 1]
            clock += sum(leg.stay for leg in crossed) + sum(map(self._time, crossed[:-1]))
            clock = max(clock, last.leave)
        at_drop = clock + ways[2]
        return (
            workable(load, rules.settings.handling_minutes)
            and at_pickup <= until - self.margin
            and at_drop <= due - self.margin
            and max(at_drop, opens) + ways[3] <= last.by
        )


def workable(load: Load, handling: int) -> bool:
    """Neither of its windows closes before it opens."""
    last_start = load.ready + handling * (len(load.orders) - 1)
    return last_start <= load.pickup_until and load.delivery_from <= load.due


def best_place(routes: Iterable[Route], load: Load) -> Place | None:
    best = None
    for route in routes:
        best = route.cheapest(load, best.cost if best else math.inf) or best
    return best
