"""A pass tries every waiting order once, in rounds that are fixed in advance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from verifier.replay.numbers import chain, coins, up
from verifier.replay.rules2.constants import SECOND, Pass, rounded
from verifier.replay.rules2.model import Load, Tour, Truck, rows_of
from verifier.replay.rules2.packing import lined_up, pack
from verifier.replay.rules2.places import Route, best_place
from verifier.replay.rules2.public import Rules
from verifier.replay.rules2.table import cut
from verifier.replay.rules2.timing import Times
from verifier.replay.rules2.ways import region_of


@dataclass
class Log:
    prefix: str = ""
    stages: list[tuple[str, dict[str, int]]] = field(default_factory=list)

    def stage(self, phase: str, **counts: int) -> None:
        self.stages.append((self.prefix + phase, counts))


def insert(
    rules: Rules,
    how: Pass,
    tours: list[Tour],
    orders: list[Load],
    largest: Mapping[int, Truck],
    log: Log,
) -> list[Load]:
    """`rules` have the coarse clock. It changes `tours`, and returns the orders that still wait."""
    loads, slots, placed_before = orders, len(orders), sum(len(tour.loads) for tour in tours)
    districts = SECOND.districts(how, len(orders), placed_before, rules.settings.batch_size)
    districts = max(min(districts, len(tours)), 1)
    if how.packed:
        loads = pack(rules, lined_up(rules, orders, districts), largest)
        log.stage("pack", loads=(slots := rounded(len(loads), SECOND.loads_step, len(orders))))
        if how.breaks == "margin" and not any(tour.stops for tour in tours):
            short = SECOND.short(slots, len(tours) // 2)
            rules = Rules(rules.terms, rules.tick, cautious=True, short=short)
    elif orders:
        loads = lined_up(rules, orders, districts) if districts > 1 else orders
        rules = Rules(rules.terms)
    if districts > 1:
        line = chain(rules.map.distances)
        tours.sort(key=lambda tour: line[region_of(tour.truck.position)])
    width = min(how.width, up(len(tours), districts * SECOND.trucks_a_load))
    width = min(width, up(len(orders), how.rounds)) if how.rounds else width
    size, each = up(sum(map(rows_of, tours)), districts), up(slots, districts)
    ties, placed = coins(0, "ties", each * districts), set[Load]()
    for district, pieces in enumerate(cut(tours, districts, size) if orders else ()):
        table: list[Route | int] = [
            Route.of(
                rules,
                tour,
                careful=how.breaks == "margin",
                idle=how.breaks == "idle",
            )
            if (tour := tours[piece.entry]).able and piece.whole
            else piece.rows
            for piece in pieces
        ]
        rows = size
        for turn in _schedule(each, width):
            slots_tried = (district * each + n for n in turn)
            tried = {loads[slot]: ties[slot] for slot in slots_tried if slot < len(loads)}
            placed.update(_round(rules, table, rows, tried))
            rows += 2 * len(turn)
        for piece, route in zip(pieces, table, strict=True):
            if isinstance(route, Route):
                tours[piece.entry] = route.tour.dissolved()
    log.stage("insert", placed=sum(len(load.orders) for load in placed))
    return [order for load in loads if load not in placed for order in load.orders]


def _round(rules: Rules, table: list[Route | int], rows: int, loads: dict[Load, int]) -> list[Load]:
    """A truck hears only the first load that asks for it. Return those that are placed."""
    asked: dict[int, tuple[Load, int, int]] = {}
    for load, coin in loads.items():
        if place := best_place(rules, table, load, rows=rows, coin=coin):
            asked.setdefault(place.route, (load, place.pickup, place.drop))
    placed = []
    for index, (load, pickup, drop) in asked.items():
        route = table[index]
        assert isinstance(route, Route)
        longer = route.with_load(load, pickup, drop)
        if rules.cautious or Times(rules, longer.tour).sound:
            table[index] = longer
            placed.append(load)
    return placed


def _schedule(loads: int, width: int) -> Iterator[range]:
    block = SECOND.stride * width
    for start in range(0, loads, block):
        some = range(start, min(start + block, loads))
        stride = up(len(some), width)
        yield from (some[first::stride] for first in range(stride))
