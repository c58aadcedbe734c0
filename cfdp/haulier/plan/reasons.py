"""Why an order is unassigned, in words."""

from audit.formats import parcels
from audit.formats.call import Settings
from audit.system.text import quoted

SAME_REGION = "its origin and destination are in one region"
NO_TIME_LEFT = "no truck that holds it has enough driving time left"
STATUSES = range(parcels.NO_OWN_TRUCK + 1)


def reason(settings: Settings, status: int, goods_class: str | None, own_only: bool) -> str | None:
    """`goods_class` and `own_only` are the order's own."""
    truck = "truck of its owner" if own_only else "truck"
    taker = f"{truck} that takes the class {quoted(goods_class)}" if goods_class else truck
    return {
        parcels.PLACED: None,
        parcels.NO_TRUCK: _no_truck(settings),
        parcels.NO_OWN_TRUCK: "it is own_only, and its owner has no truck in the run",
        parcels.NO_CLASS: f"the run has no {taker}",
        parcels.NO_EQUIPMENT: f"no {taker} has the equipment that it needs",
        parcels.TOO_LARGE: f"no {truck} holds it: it is larger than any {taker}",
        parcels.TOO_HEAVY: f"no {truck} holds it: it is too heavy for any {taker} with room for it",
        parcels.NO_ROAD: f"no road takes a {truck} that holds it to its origin and its destination",
        parcels.WINDOW: f"no {truck} that holds it could keep its window, even if it were idle",
        parcels.NO_TIME: f"no {truck} that holds it has time left for it"
        if settings.strategy == "tours"
        else NO_TIME_LEFT,
    }[status]


def _no_truck(settings: Settings) -> str:
    """A run of format 1 does not tell size, weight and class apart."""
    if not (settings.weight_units or settings.classes):
        return "no truck holds it: it is larger than any truck"
    others = ["weight"] * bool(settings.weight_units) + ["class"] * bool(settings.classes)
    return (
        f"no truck holds it: it is larger than any truck, or none takes its {' or '.join(others)}"
    )
