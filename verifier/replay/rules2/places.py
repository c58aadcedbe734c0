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
from verifier.replay.rules2.timing import limit_of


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
    late: float  # the most ticks by which it began too late, or drove too long
    idle: bool = False

    @classmethod
    def of(cls, rules: Rules, tour: Tour, *, careful: bool, idle: bool = False) -> "Route":
        ticks, truck, limit = rules.ticks, tour.truck, limit_of(rules, tour.truck)
        rests = careful and rules.windows and truck.driving is not None
        margin = ticks(breaks(limit or 0)) * rests
        ends = list(itertools.pairwise(tour.places))
        ways, windows = [rules.times[a][b] for a, b in ends], [s.window for s in tour.stops]
        holds = [0, *(ticks(window.stay) for window in windows)]
        leaves = [ticks(truck.available_from)]
        for way, window, hold in zip(ways, windows, holds[1:], strict=False):
            leaves.append(max(leaves[-1] + way, ticks(window.opens)) + hold)
        closes = [*(window.closes for window in windows), truck.available_until]
        bys = [rules.allowed(end) if rules.windows else math.inf for end in closes]
        for k in reversed(range(len(windows))):
            bys[k] = min(bys[k], bys[k + 1] - ways[k + 1] - holds[k + 1])
        legs, volume, weight, goods_class = [], 0, 0, None
        for k, stop in enumerate([None, *tour.stops]):
            if stop:
                sign = 1 if stop.pickup else -1
                volume, weight = volume + sign * stop.load.volume, weight + sign * stop.load.weight
                goods_class = stop.load.goods_class if volume else None
            by = bys[k] - margin
            legs.append(Leg(*ends[k], holds[k], leaves[k], by, volume, weight, goods_class))
        spare = math.inf if limit is None else rules.allowed(limit) - sum(ways)
        late = max(-spare, *(a + way - b for a, way, b in zip(leaves, ways, bys, strict=True)))
        return cls(rules, tour, legs, spare, margin, late, idle)

    @property
    def size(self) -> int:
        """Its truck's, in parts of the largest."""
        units = self.rules.settings.volume_units + 1
        return SECOND.size_scale * self.tour.truck.capacity // units

    def places(self, load: Load, windows: tuple[Window, Window]) -> Iterator[tuple[int, int, int]]:
        """The cost and the two legs of the place that each leg offers the drop, if allowed."""
        rules, truck, spare = self.rules, self.tour.truck, self.spare
        if not permits(rules, truck, load) or (self.idle and self.tour.stops):
            return
        o, d, costs, times = load.origin, load.destination, rules.costs, rules.times
        from_o, from_d, time_o, time_d = costs[o], costs[d], times[o], times[d]
        (ready, until, loading), (opens, due, unloading) = windows
        until, due = until - self.margin, due - self.margin
        burden, clock = rules.burden * (len(self.legs) // 2), 0
        reach = SECOND.reach if rules.short else len(self.legs)
        # Each is cheaper than those after it: its cost, leg, lead and detour.
        earlier: list[tuple[int, int, float, int]] = []
        for j, (a, b, hold, leave, by, volume, weight, goods_class) in enumerate(self.legs):
            cost_a, time_a = costs[a], times[a]
            departure = clock + hold
            clock = departure + time_a[b]
            if goods_class not in (None, load.goods_class) or not holds(
                truck, volume + load.volume, weight + load.weight
            ):
                earlier = []
                continue
            if earlier and earlier[0][1] < j - reach:
                del earlier[0]
            ao, od, db = time_a[o], time_o[d], time_d[b]
            detour = ao + od + db - time_a[b]
            if self.idle and truck.driving is not None:
                driven = (way + breaks(way) for way in itertools.accumulate((0, ao, od, db)))
                ao, od, db = (after - before for before, after in itertools.pairwise(driven))
            punctual, loaded = leave + ao <= until, max(leave + ao, ready) + loading
            if (latest := by - db - unloading) >= opens:
                latest, rest = min(latest, due), from_d[b] - cost_a[b] + burden
                same = cost_a[o] + from_o[d] if punctual and loaded + od <= latest else None
                crosses = earlier and leave + time_a[d] <= latest
                if crosses and (same is None or earlier[0][0] + cost_a[d] < same):
                    cost, i, lead, before = earlier[0]
                    in_time = lead + departure + time_a[d] <= latest
                    if in_time and before + time_a[d] + db - time_a[b] <= spare:
                        yield cost + cost_a[d] + rest, i, j
                elif same is not None and detour <= spare:
                    yield same + rest, j, j
            if punctual and (onward := loaded + time_o[b]) <= by:
                cost = cost_a[o] + from_o[b] - cost_a[b]
                while earlier and earlier[-1][0] >= cost:
                    earlier.pop()
                earlier.append((cost, j, onward - clock, ao + time_o[b] - time_a[b]))

    def with_load(self, load: Load, i: int, j: int, ripple: int | None = None) -> "Route":
        """Times spread from the new stops, to `ripple` legs beyond them. They only ever tighten."""
        times, legs, stops = self.rules.times, list(self.legs), list(self.tour.stops)
        ends = zip((Stop(load, True), Stop(load, False)), in_ticks(self.rules, load), strict=True)
        for at, (stop, (opens, closes, hold)) in reversed([*zip((i, j), ends, strict=True)]):
            split = legs[at]
            later = split._replace(start=stop.place, hold=hold, leave=opens + hold)
            legs[at : at + 1] = split._replace(end=stop.place, by=closes - self.margin), later
            stops.insert(at, stop)
        ways = [times[leg.start][leg.end] for leg in legs]
        leaves, bys = [leg.leave for leg in legs], [leg.by for leg in legs]
        ripple = ripple or len(legs)
        for k in range(i + 1, min(j + 3 + ripple, len(legs))):
            if k in (i + 1, j + 2):
                clock = leaves[k] = max(leaves[k], leaves[k - 1] + ways[k - 1] + legs[k].hold)
            else:
                clock += ways[k - 1] + legs[k].hold
                leaves[k] = max(leaves[k], clock)
        for k in range(j + 1, max(i - ripple, 0) - 1, -1):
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
            rules.allowed(window.closes) if name in rules.settings.columns else 1 << 62,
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
    roomy: bool = True,
) -> Place | None:
    """`table` has `rows` rows; a number stands for so many that take nothing.

    The first of the cheapest places counts round from the row `coin`.
    """
    best, row, windows = None, 0, in_ticks(rules, load)
    for index, route in enumerate(table):
        if isinstance(route, int):
            row += route
            continue
        lure = SECOND.lure * route.size if roomy and not route.tour.stops else 0
        for cost, i, j in route.places(load, windows):
            cost += noise[row + j] % (SECOND.cost_noise + 1) if noise else 0
            rank = (cost - lure) * rows + (row + j - coin) % rows
            if not best or rank < best.rank:
                best = Place(rank, index, i, j)
        row += len(route.legs)
    return best
