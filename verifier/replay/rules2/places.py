"""Where a load may go in a tour, what that costs, and what it does to the tour's times."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from verifier.replay.rules2.constants import SECOND
from verifier.replay.rules2.model import Load, Stop, Tour, Window
from verifier.replay.rules2.public import Rules, breaks
from verifier.replay.rules2.suiting import holds, permits
from verifier.replay.rules2.timing import Times, limit_of


class Leg(NamedTuple):
    """Times count in ticks."""

    start: int
    end: int
    hold: int  # the stay at its start
    leave: float  # the earliest departure
    by: float  # the latest arrival
    volume: int
    weight: int
    goods_class: int | None


class Place(NamedTuple):
    """The legs of the table's `route` that a load's two stops go into."""

    rank: float
    route: int
    pickup: int
    drop: int


@dataclass(frozen=True, eq=False)
class Route:
    """A tour on the clock of the search. With `idle`, breaks count in its ways."""

    rules: Rules
    tour: Tour
    legs: list[Leg]
    spare: float
    margin: int
    idle: bool = False

    @classmethod
    def of(
        cls, rules: Rules, tour: Tour, times: Times, *, careful: bool, idle: bool = False
    ) -> "Route":
        ticks, truck, limit = rules.ticks, tour.truck, limit_of(rules, tour.truck)
        rests = careful and rules.windows and truck.driving is not None
        margin = ticks(breaks(limit or 0)) * rests
        legs, volume, weight, goods_class = [], 0, 0, None
        ways = zip(itertools.pairwise(tour.regions), times.leave, times.by, strict=True)
        for stop, ((start, end), leave, by) in zip([None, *tour.stops], ways, strict=True):
            if stop:
                sign = 1 if stop.pickup else -1
                volume, weight = volume + sign * stop.load.volume, weight + sign * stop.load.weight
                goods_class = stop.load.goods_class if volume else None
            hold = ticks(stop.window.stay) if stop else 0
            by_ticks = ticks(by) - margin if rules.windows else math.inf
            legs.append(Leg(start, end, hold, ticks(leave), by_ticks, volume, weight, goods_class))
        spare = math.inf if limit is None else ticks(limit - times.driving)
        return cls(rules, tour, legs, spare, margin, idle)

    def places(
        self, load: Load, windows: tuple[Window, Window], below: float
    ) -> Iterator[tuple[int, int, int]]:
        """The cost and the two legs of each place that is allowed, and costs at most `below`."""
        rules, truck, spare = self.rules, self.tour.truck, self.spare
        if not permits(rules, truck, load) or (self.idle and self.tour.stops):
            return
        o, d, costs, times = load.origin, load.destination, rules.costs, rules.times
        from_o, from_d, time_o, time_d = costs[o], costs[d], times[o], times[d]
        (ready, until, loading), (opens, due, unloading) = windows
        until, due = until - self.margin, due - self.margin
        burden, clock = rules.burden * (len(self.legs) // 2), 0
        below -= burden
        earlier: tuple[int, int, float, int] | None = None  # its cost, leg, lead and detour
        for j, (a, b, hold, leave, by, volume, weight, goods_class) in enumerate(self.legs):
            cost_a, time_a = costs[a], times[a]
            departure = clock + hold
            clock = departure + time_a[b]
            if goods_class not in (None, load.goods_class) or not holds(
                truck, volume + load.volume, weight + load.weight
            ):
                earlier = None
                continue
            ao, od, db = time_a[o], time_o[d], time_d[b]
            detour = ao + od + db - time_a[b]
            if self.idle and truck.driving is not None:
                driven = (way + breaks(way) for way in itertools.accumulate((0, ao, od, db)))
                ao, od, db = (after - before for before, after in itertools.pairwise(driven))
            punctual, loaded = leave + ao <= until, max(leave + ao, ready) + loading
            if (latest := by - db - unloading) >= opens:
                latest = min(latest, due)
                cost = cost_a[o] + from_o[d] + from_d[b] - cost_a[b]
                if cost <= below and punctual and loaded + od <= latest and detour <= spare:
                    yield cost + burden, j, j
                if earlier and (cost := earlier[0] + cost_a[d] + from_d[b] - cost_a[b]) <= below:
                    in_time = max(leave, earlier[2] + departure) + time_a[d] <= latest
                    if in_time and earlier[3] + time_a[d] + db - time_a[b] <= spare:
                        yield cost + burden, earlier[1], j
            if punctual and (onward := loaded + time_o[b]) <= by:
                cost = cost_a[o] + from_o[b] - cost_a[b]
                if not earlier or cost <= earlier[0]:
                    earlier = cost, j, onward - clock, ao + time_o[b] - time_a[b]

    def with_load(self, load: Load, i: int, j: int) -> "Route":
        """Times spread from the two new stops, and only ever tighten."""
        times, legs, stops = self.rules.times, list(self.legs), list(self.tour.stops)
        ends = zip((Stop(load, True), Stop(load, False)), in_ticks(self.rules, load), strict=True)
        for at, (stop, (opens, closes, hold)) in reversed([*zip((i, j), ends, strict=True)]):
            split = legs[at]
            later = split._replace(start=stop.region, hold=hold, leave=opens + hold)
            legs[at : at + 1] = split._replace(end=stop.region, by=closes - self.margin), later
            stops.insert(at, stop)
        ways = [times[leg.start][leg.end] for leg in legs]
        leaves, bys = [leg.leave for leg in legs], [leg.by for leg in legs]
        for k in range(i + 1, len(legs)):
            if k in (i + 1, j + 2):
                clock = leaves[k] = max(leaves[k], leaves[k - 1] + ways[k - 1] + legs[k].hold)
            else:
                clock += ways[k - 1] + legs[k].hold
                leaves[k] = max(leaves[k], clock)
        for k in range(j + 1, -1, -1):
            if k in (i, j + 1):
                clock = bys[k] = min(bys[k], bys[k + 1] - ways[k + 1] - legs[k + 1].hold)
            else:
                clock -= ways[k + 1] + legs[k + 1].hold
                bys[k] = min(bys[k], clock)
        for k, (a, b, hold, _, _, volume, weight, goods_class) in enumerate(legs):
            if i < k <= j + 1:
                volume, weight, goods_class = (
                    volume + load.volume,
                    weight + load.weight,
                    load.goods_class,
                )
            legs[k] = Leg(a, b, hold, leaves[k], bys[k], volume, weight, goods_class)
        spare = self.spare - sum(ways) + sum(times[leg.start][leg.end] for leg in self.legs)
        tour = Tour(self.tour.truck, stops=tuple(stops))
        return replace(self, tour=tour, legs=legs, spare=spare)


def in_ticks(rules: Rules, load: Load) -> tuple[Window, Window]:
    """An end that the call has no column for is no limit."""
    pickup, drop = (
        Window(
            rules.ticks(window.opens),
            rules.ticks(window.closes) if name in rules.settings.columns else 1 << 62,
            rules.ticks(window.stay),
        )
        for window, name in ((load.pickup, "pickup_until"), (load.drop, "due"))
    )
    return pickup, drop


def best_place(
    rules: Rules,
    table: Iterable[Route | int],
    load: Load,
    *,
    rows: int,
    coin: int = 0,
    noise: Sequence[int] = (),
) -> Place | None:
    """`table` has `rows` rows; a number stands for so many that take nothing.

    Each row has two places, and the first of the cheapest counts round from the place `coin`.
    """
    best, row, windows, count = None, 0, in_ticks(rules, load), 2 * rows
    for index, route in enumerate(table):
        if isinstance(route, int):
            row += route
            continue
        for cost, i, j in route.places(load, windows, best.rank // count if best else math.inf):
            cost += noise[row + j] % (SECOND.cost_noise + 1) if noise else 0
            rank = cost * count + (2 * (row + j) + (i < j) - coin) % count
            if not best or rank < best.rank:
                best = Place(rank, index, i, j)
        row += len(route.legs)
    return best
