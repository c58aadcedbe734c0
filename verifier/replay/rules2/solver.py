"""From the shuffled rows of a run to all that its nodes must have found."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from audit.formats.call import Terms
from verifier.replay.rules2 import accounts
from verifier.replay.rules2.model import Load, Tour, Truck
from verifier.replay.rules2.own_plans import own_tours
from verifier.replay.rules2.passes import Log
from verifier.replay.rules2.planner import idle_tour, plan
from verifier.replay.rules2.public import Rules
from verifier.replay.rules2.suiting import reason
from verifier.replay.rules2.timing import Times
from verifier.replay.rules2.ways import region_of

Row = Mapping[str, int]


@dataclass
class Result:
    """`tags` are haulier, truck and two stops' numbers. `drives` end in a stop and two regions."""

    stages: list[tuple[str, dict[str, int]]]
    distance: int = 0
    tags: dict[int, tuple[int, ...]] = field(default_factory=dict)  # by order
    promises: dict[int, tuple[int, ...]] = field(default_factory=dict)  # by order
    statuses: dict[int, int] = field(default_factory=dict)  # of the unassigned orders
    drives: list[tuple[int, ...]] = field(default_factory=list)
    accounts: dict[int, list[int]] = field(default_factory=dict)  # by haulier


def solve(terms: Terms, order_rows: Mapping[int, Row], truck_rows: Sequence[Row]) -> Result:
    """`order_rows` are by number. Both come as the shuffle left them."""
    rules, settings, log = Rules(terms), terms.settings, Log()
    orders = [Load.read(number, row, settings) for number, row in order_rows.items()]
    trucks = [Truck.read(row, settings) for row in truck_rows]
    idle, result = [idle_tour(rules, truck) for truck in trucks], Result(log.stages)
    own = own_tours(rules, idle, orders) if settings.own_plans else []
    if trucks:
        tours = plan(rules, orders, idle, own, log)
        tours = accounts.no_worse(rules, tours, own) if own else tours
        for tour in tours:
            _record(rules, tour, result)
        log.stage("drives", empty_drives=len(result.drives))
        if settings.rate and own:
            result.accounts = accounts.settled(rules, tours, own, orders)
        elif settings.rate:
            placed = [replace(x, locked=True) for x in orders if x.number in result.tags]
            result.accounts = _against_alone(rules, tours, placed, idle, log)
    left = (order for order in orders if order.number not in result.tags)
    result.statuses = {order.number: reason(rules, order, trucks) for order in left}
    return result


def _record(rules: Rules, tour: Tour, result: Result) -> None:
    truck = (tour.truck.owner, tour.truck.number)
    result.distance += tour.length(rules.distances)
    for number, (order, _) in enumerate(tour.stops, 1):
        result.tags[order.number] = (*result.tags.get(order.number, truck), number)
    if rules.settings.own_plans and rules.windows:
        for (order, _), times in zip(tour.stops, Times(rules, tour).promises(), strict=True):
            result.promises[order.number] = (*result.promises.get(order.number, ()), *times)
    aboard = itertools.accumulate((1 if stop.pickup else -1 for stop in tour.stops), initial=0)
    for number, (way, loads) in enumerate(zip(tour.ways(), aboard, strict=False)):
        a, b = map(region_of, way)
        if a != b and not loads:
            result.drives.append((*truck, number, a, b))


def _against_alone(
    rules: Rules, tours: list[Tour], orders: list[Load], idle: list[Tour], log: Log
) -> dict[int, list[int]]:
    """For a call without own plans. An order that its owner could not carry counts as a trip."""
    log.prefix = "alone-"
    apart = plan(rules, orders, idle, [], log, alone=True)
    distance, alone = accounts.driven(rules, tours), accounts.driven(rules, apart)
    for order in set(orders).difference(*(tour.loads for tour in apart)):
        alone[order.owner] += accounts.trip(rules, order)
    return {haulier: [distance[haulier], alone[haulier]] for haulier in alone}
