"""The course of a run: priorities, districts, rounds of insertion, and the solve alone."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from audit.formats.call import Terms, equal_parts
from verifier.replay.numbers import chain, up
from verifier.replay.rules1.constants import FIRST
from verifier.replay.rules1.model import Load, Tour, Truck, breaks, tick
from verifier.replay.rules1.packing import lined_up, pack
from verifier.replay.rules1.places import Place, Route, Rules, best_place
from verifier.replay.rules1.rebuilding import Rebuilding

T = TypeVar("T")


@dataclass
class Result:
    """`tags` are haulier, truck and two stops' numbers. `drives` end in a stop and two regions."""

    stages: list[tuple[str, dict[str, int]]] = field(default_factory=list)
    tags: dict[int, tuple[int, ...]] = field(default_factory=dict)  # by order
    drives: list[tuple[int, ...]] = field(default_factory=list)
    distances: Counter[int] = field(default_factory=Counter)  # by haulier
    alone_distances: Counter[int] = field(default_factory=Counter)


def solve(terms: Terms, orders: Sequence[Load], trucks: Sequence[Truck]) -> Result:
    """Orders and trucks come as the shuffle left them."""
    result, distances = Result(), terms.map.distances
    if not trucks:
        return result
    for tour in _Planner(terms, orders, trucks, result, alone=False).plan()[0]:
        _record(tour, result)
        result.distances[tour.truck.owner] += tour.length(distances)
    result.stages.append(("drives", {"empty_drives": len(result.drives)}))
    if terms.settings.rate:
        placed = [order for order in orders if order.orders[0] in result.tags]
        tours, left = _Planner(terms, placed, trucks, result, alone=True).plan()
        for tour in tours:
            result.alone_distances[tour.truck.owner] += tour.length(distances)
        for order in left:
            a, b = order.origin, order.destination
            result.alone_distances[order.owner] += distances[a][b] + distances[b][a]
    return result


def _record(tour: Tour, result: Result) -> None:
    truck = (tour.truck.owner, tour.truck.number)
    for number, stop in enumerate(tour.stops, 1):
        for order in stop.load.orders:
            result.tags[order] = (*result.tags.get(order, truck), number)
    aboard = itertools.accumulate((1 if stop.pickup else -1 for stop in tour.stops), initial=0)
    for number, ((a, b), loads) in enumerate(zip(tour.ways(), aboard, strict=False)):
        if a != b and not loads:
            result.drives.append((*truck, number, a, b))


class _Planner:
    def __init__(
        self,
        terms: Terms,
        orders: Sequence[Load],
        trucks: Sequence[Truck],
        result: Result,
        *,
        alone: bool,
    ) -> None:
        self.settings, self.orders, self.trucks = terms.settings, orders, trucks
        self.stages, self.prefix = result.stages, "alone-" * alone
        self.search = FIRST.thorough if len(orders) < FIRST.large_day else FIRST.quick
        reach = self.search.reach
        self.coarse = Rules(terms, tick(terms.map, len(orders)), reach, alone=alone)
        self.exact = Rules(terms, 1, reach, alone=alone)
        self.careful = [self.exact]
        if self.settings.windows and self.settings.driving_limits:
            self.careful.append(Rules(terms, 1, reach, alone=alone, dedicated=True))
        self.line = chain(terms.map.distances)

    def plan(self) -> tuple[list[Tour], list[Load]]:
        """The tours, and the orders that are left."""
        count = min(max(up(len(self.orders), self.settings.batch_size), 1), len(self.trucks))
        trucks = sorted(self.trucks, key=lambda truck: self.line[truck.position] * (count > 1))
        districts = [
            [Tour(truck, self._able(truck)) for truck in _largest_first(part)]
            for part in _parts(trucks, count)
        ]
        left = [self._place(tier, districts) for tier in self._tiers(count)]
        tours = [tour for district in districts for tour in district]
        if self.settings.effort and any(tour.stops for tour in tours):
            rebuilding = Rebuilding(self.coarse, tours, self.search)
            self._stage("fleet", working=rebuilding.working)
            for sweep in range(1, self.settings.effort + 1):
                rebuilding.sweep(sweep)
                self._stage("rebuild", sweep=sweep)
            left = [self._carefully(tier, [tours]) for tier in left]
        return tours, [order for tier in left for order in tier]

    def _tiers(self, districts: int) -> list[list[Load]]:
        def key(order: Load) -> tuple[int, int]:
            middle = self.line[order.origin] + self.line[order.destination]
            return order.priority, middle * (districts > 1)

        orders = sorted(self.orders, key=key)
        tiers = [list(tier) for _, tier in itertools.groupby(orders, lambda o: o.priority)]
        for tier in tiers if self.settings.priorities else ():
            self._stage("priority", priority=tier[0].priority + 1, orders=len(tier))
        return tiers

    def _place(self, tier: list[Load], districts: list[list[Tour]]) -> list[Load]:
        singles: list[Load] = []
        for part, district in zip(_parts(tier, len(districts)), districts, strict=True):
            if not part:
                continue
            orders = lined_up(self.exact, part)
            loads = pack(self.exact, orders, [tour.truck for tour in district])
            self._stage("pack", loads=len(loads))
            if failed := self._insert(self.coarse, loads, district):
                numbers = {number for load in failed for number in load.orders}
                singles += [order for order in orders if order.orders[0] in numbers]
                self._stage("dissolve", orders=len(numbers))
        return self._carefully(singles, districts)

    def _carefully(self, orders: list[Load], districts: list[list[Tour]]) -> list[Load]:
        for rules, district in itertools.product(self.careful, districts):
            orders = self._insert(rules, orders, district)
        return orders

    def _insert(self, rules: Rules, loads: list[Load], tours: list[Tour]) -> list[Load]:
        """Return the loads that were given up."""
        routes = [Route(rules, tour) for tour in tours] if loads else []
        pairs = [({x.origin, x.destination}, x.owner * rules.alone) for x in loads]
        waiting, given_up = set(range(len(loads))), list[int]()
        while waiting:
            heads = [n for n in sorted(waiting) if n - 1 not in waiting or pairs[n - 1] != pairs[n]]
            chosen: dict[Route, tuple[int, Place]] = {}
            failed = []
            for n in heads[: FIRST.round]:
                if place := best_place(routes, loads[n]):
                    chosen.setdefault(place.route, (n, place))
                else:
                    failed.append(n)
            for route, (n, place) in chosen.items():
                route.insert(place, loads[n])
                waiting.remove(n)
            waiting.difference_update(failed)
            given_up += failed
            self._stage("insert", placed=len(chosen), given_up=len(failed))
        return [loads[n] for n in sorted(given_up)]

    def _able(self, truck: Truck) -> bool:
        home = truck.position if truck.home is None else truck.home
        way = self.exact.times[truck.position][home]
        if truck.driving is not None:
            if way > truck.driving:
                return False
            way += breaks(way)
        in_time = not self.settings.windows or truck.available_from + way <= truck.available_until
        return in_time and self.exact.map.joins(truck.position, home)

    def _stage(self, phase: str, **counts: int) -> None:
        self.stages.append((self.prefix + phase, counts))


def _largest_first(trucks: Sequence[Truck]) -> list[Truck]:
    return sorted(trucks, key=lambda truck: -truck.capacity)


def _parts(items: list[T], count: int) -> list[list[T]]:
    return [items[part] for part in equal_parts(len(items), count)]
