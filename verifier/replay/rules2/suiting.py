"""Which trucks could hold an order, and why one is unassigned."""

from collections.abc import Callable, Sequence

from audit.formats import parcels
from verifier.replay.rules2.model import Load, Truck
from verifier.replay.rules2.public import Rules, breaks


def permits(rules: Rules, truck: Truck, load: Load) -> bool:
    return (
        (not load.locked or load.owner == truck.owner)
        and load.goods_class in truck.classes
        and not load.needs & ~truck.equipment
        and rules.joins(truck.position, load.origin)
    )


def holds(truck: Truck, volume: int, weight: int) -> bool:
    return volume <= truck.capacity and (truck.max_weight is None or weight <= truck.max_weight)


def viable(rules: Rules, order: Load) -> bool:
    ends = (order.pickup, order.drop) if rules.windows else ()
    in_time = all(end.opens <= end.closes and end.stay <= rules.settings.horizon for end in ends)
    return in_time and rules.joins(order.origin, order.destination)


def reason(rules: Rules, order: Load, trucks: Sequence[Truck]) -> int:
    """The status of the first test that leaves no truck."""
    if not trucks:
        return parcels.NO_TRUCK
    tests: list[tuple[int, Callable[[Truck], bool]]] = [
        (parcels.NO_ROAD, lambda _: rules.joins(order.origin, order.destination)),
        (parcels.NO_OWN_TRUCK, lambda t: not order.locked or t.owner == order.owner),
        (parcels.NO_CLASS, lambda t: order.goods_class in t.classes),
        (parcels.NO_EQUIPMENT, lambda t: not order.needs & ~t.equipment),
        (parcels.TOO_LARGE, lambda t: holds(t, order.volume, 0)),
        (parcels.TOO_HEAVY, lambda t: holds(t, 0, order.weight)),
        (parcels.NO_ROAD, lambda t: rules.joins(t.position, order.origin)),
    ]
    if {"pickup_until", "due"} & set(rules.settings.columns):
        tests.append((parcels.WINDOW, lambda t: _keeps_window(rules, order, t)))
    for status, test in tests:
        if not (trucks := list(filter(test, trucks))):
            return status
    return parcels.NO_TIME


def _keeps_window(rules: Rules, order: Load, truck: Truck) -> bool:
    """If it had nothing else to do, and rested while it waited. An end at the horizon is open."""
    approach = rules.minutes[truck.position][order.origin]
    journey = rules.minutes[order.origin][order.destination]
    approach, journey, both = (
        way + breaks(way) * (truck.driving is not None)
        for way in (approach, journey, approach + journey)
    )
    arrives = truck.available_from + approach
    delivers = max(max(arrives, order.pickup.opens) + journey, truck.available_from + both)
    limits = ((arrives, order.pickup.closes), (delivers + order.pickup.stay, order.drop.closes))
    kept = all(time <= limit or limit == rules.settings.horizon for time, limit in limits)
    return kept and viable(rules, order)
