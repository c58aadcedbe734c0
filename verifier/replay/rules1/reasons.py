"""Why an order is unassigned, on plain numbers."""

from collections.abc import Callable, Sequence

from audit.formats import parcels
from audit.formats.call import Terms
from verifier.replay.rules1.model import Load, Truck, breaks


def reason(terms: Terms, order: Load, trucks: Sequence[Truck]) -> int:
    """The status of the first test that leaves no truck."""
    if not trucks:
        return parcels.NO_TRUCK
    tests: list[tuple[int, Callable[[Truck], bool]]] = [
        (parcels.NO_ROAD, lambda _: terms.map.joins(order.origin, order.destination)),
        (parcels.NO_CLASS, lambda t: order.goods_class in t.classes),
        (parcels.TOO_LARGE, lambda t: order.volume <= t.capacity),
        (parcels.TOO_HEAVY, lambda t: t.max_weight is None or order.weight <= t.max_weight),
        (parcels.NO_ROAD, lambda t: terms.map.joins(t.position, order.origin)),
        (parcels.WINDOW, lambda t: _keeps_window(terms, order, t)),
    ]
    for status, test in tests:
        if not (trucks := list(filter(test, trucks))):
            return status
    return parcels.NO_TIME


def _keeps_window(terms: Terms, order: Load, truck: Truck) -> bool:
    """If it had nothing else to do. A window that ends with the horizon is open."""
    minutes, settings = terms.map.minutes, terms.settings
    if not (minutes and settings.windows):
        return True
    approach = minutes[truck.position][order.origin]
    both = approach + minutes[order.origin][order.destination]
    if truck.driving is not None:
        approach, both = approach + breaks(approach), both + breaks(both)
    start = max(truck.available_from + approach, order.ready)
    end = max(start + settings.handling_minutes + both - approach, order.delivery_from)
    limits = ((start, order.pickup_until), (end, order.due))
    return all(time <= limit or limit == settings.horizon for time, limit in limits)
