"""Putting orders together into loads: those that wait, and those that ride together already."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from audit.formats.call import equal_parts
from verifier.replay.numbers import chain
from verifier.replay.rules2.constants import SECOND
from verifier.replay.rules2.model import Entry, Load, Stop, Tour, Truck, rows_of
from verifier.replay.rules2.public import Rules
from verifier.replay.rules2.suiting import holds
from verifier.replay.rules2.ways import mark_of, region_of


def lined_up(rules: Rules, orders: Sequence[Load], districts: int) -> list[Load]:
    """By district and kind, with the longest lanes first and a lane's directions side by side."""
    distances = rules.map.distances
    if districts > 1:
        line = chain(distances)
        orders = sorted(orders, key=lambda order: sum(line[end] for end in _lane(order)))

    def key(order: Load) -> tuple[int, ...]:
        a, b = sorted(_lane(order))
        lane = (-distances[a][b] - distances[b][a], a, b)
        last = order.drop.closes if "due" in rules.settings.columns else -order.volume
        marks = (mark_of(end) % 2**SECOND.sorted_marks for end in (order.origin, order.destination))
        kind = (order.goods_class, order.needs, *lane, order.kind[-1], _lane(order)[0], *marks)
        return (*kind, last)

    parts = (orders[part] for part in equal_parts(len(orders), districts))
    return [order for part in parts for order in sorted(part, key=key)]


def pack(rules: Rules, orders: Sequence[Load], largest: Mapping[int, Truck]) -> list[Load]:
    """`largest` is the largest truck that holds each order, by its number."""
    loads: list[Load] = []
    for start in range(0, len(orders), SECOND.chunk):
        packed: list[Load] = []
        since = 0  # The loads from here on are of the present kind, without another in between.
        for order in orders[start : start + SECOND.chunk]:
            since = since if packed and packed[since].kind == order.kind else len(packed)
            for place, load in enumerate(packed[since:], since):
                both = load.joined(order, rules.settings)
                if holds(largest[load.number], both.volume, both.weight) and _has_time(rules, both):
                    packed[place] = both
                    break
            else:
                packed.append(order)
        loads += packed
    return loads


def bundled(rules: Rules, entries: Sequence[Entry]) -> list[Entry]:
    """An order joins one of its kind that it directly follows at both ends."""
    result, row = [], 0
    for entry in entries:
        result.append(_bundled(rules, entry, row) if isinstance(entry, Tour) else entry)
        row += rows_of(entry)
    return result


def _lane(order: Load) -> tuple[int, int]:
    return region_of(order.origin), region_of(order.destination)


def _bundled(rules: Rules, tour: Tour, first_row: int) -> Tour:
    rows = {stop: row for row, stop in enumerate(tour.stops, first_row + 1)}
    loads: dict[Load, Load] = {}  # by their first orders
    before: Load | None = None
    first = before
    for order in tour.loads:
        follows = before and before.kind == order.kind and rows[Stop(order, True)] % SECOND.chunk
        if (
            first
            and before
            and follows
            and all(rows[Stop(order, end)] == rows[Stop(before, end)] + 1 for end in (True, False))
        ):
            loads[first] = loads[first].joined(order, rules.settings)
        else:
            loads[first := order] = order
        before = order
    stops = (Stop(loads[stop.load], stop.pickup) for stop in tour.stops if stop.load in loads)
    return replace(tour, stops=tuple(stops))


def _has_time(rules: Rules, load: Load) -> bool:
    if not rules.windows:
        return True
    settings, journey = rules.settings, rules.minutes[load.origin][load.destination]
    own, left = (
        (x.drop.closes if "due" in settings.columns else settings.horizon)
        - (x.pickup.opens + x.pickup.stay + journey)
        for x in (load.orders[0], load)
    )
    ends = ((load.pickup, "pickup_until"), (load.drop, "due"))
    return (
        all(end.opens <= end.closes for end, name in ends if name in settings.columns)
        and load.drop.stay <= settings.horizon
        and left >= max(SECOND.least_slack, min(2 * journey, 2 * own // 3))
    )
