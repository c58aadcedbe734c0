"""Reading the hauliers' own plans, and checking them as admission must have."""

from collections.abc import Sequence
from dataclasses import replace

from verifier.replay.rules2.model import Load, Stop, Tour
from verifier.replay.rules2.public import Rules
from verifier.replay.rules2.suiting import holds, permits, viable
from verifier.replay.rules2.timing import Times


class BadPlan(Exception):
    def __init__(self, haulier: int) -> None:
        self.haulier = haulier


def own_tours(rules: Rules, idle: Sequence[Tour], orders: Sequence[Load]) -> list[Tour]:
    """In the order of the `idle` tours."""
    tables: dict[int, list[tuple[int, Tour | Stop | None]]] = {}
    for tour in idle:
        tables.setdefault(tour.truck.owner, []).append((tour.truck.own_row, tour))
    for order in orders:
        for place, pickup in zip(order.own_rows, (True, False), strict=True):
            stop = Stop(order, pickup) if order.planned else None
            tables.setdefault(order.owner, []).append((place, stop))
    stops: dict[Tour | None, list[Stop]] = {}
    for haulier, table in tables.items():
        table.sort(key=lambda row: row[0])
        start = None
        for _, row in table:
            if isinstance(row, Stop):
                stops.setdefault(start, []).append(row)
            else:
                start = row
        if None in stops or [place for place, _ in table] != list(range(len(table))):
            raise BadPlan(haulier)
    tours = [replace(tour, stops=tuple(stops.get(tour, ()))) for tour in idle]
    for tour in tours:
        if tour.stops and not (tour.able and _loads_well(rules, tour) and Times(rules, tour).sound):
            raise BadPlan(tour.truck.owner)
    return tours


def _loads_well(rules: Rules, tour: Tour) -> bool:
    aboard: set[Load] = set()
    for order, pickup in tour.stops:
        if pickup == (order in aboard):
            return False
        aboard ^= {order}
        volume, weight = sum(x.volume for x in aboard), sum(x.weight for x in aboard)
        allowed = permits(rules, tour.truck, order) and viable(rules, order)
        unmixed = len({x.goods_class for x in aboard}) <= 1
        if not (allowed and unmixed and holds(tour.truck, volume, weight)):
            return False
    return not aboard
