"""What a haulier should hear about its freight before a run."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from audit.encoding.quantities import amount
from audit.formats.call import Settings, Terms
from audit.system.text import counted, folded, quoted
from cfdp.freight import Instance, Order, Routes, Truck
from cfdp.haulier.clock import DAILY_DRIVING, duration, with_breaks
from cfdp.haulier.submission import details
from cfdp.haulier.submission.fit import ignores
from cfdp.haulier.submission.rows import takes
from cfdp.haulier.submission.units import rounding_notes
from cfdp.tables.advice import Advised

_NAMED = 10
OVERNIGHT = "it would stay on board from one shift to the next, and each shift must end empty"
_HARMS = {
    "home": "leave trucks away from home",
    "own_only": "give any order to another haulier",
    "needs": "use trucks without the equipment",
}


def freight_notes(terms: Terms, freight: Instance) -> Iterator[str]:
    """What the call's units and settings do to the freight."""
    settings, orders = terms.settings, freight.orders
    yield from _measure_notes(settings, freight)
    yield from rounding_notes(freight, settings)
    if local := sum(not takes(settings, order) for order in orders):
        yield f"Left out, as origin and destination are one region: {counted(local, 'order')}."
    if any((order.priority or 0) > settings.priorities for order in orders):
        most = settings.priorities
        yield (
            f"Priorities past {most} count as least urgent." if most else "Priorities play no part."
        )
    known = {folded(name) for name in settings.classes}
    if unknown := sorted({c for t in freight.trucks for c in t.classes if folded(c) not in known}):
        yield f"Trucks list classes that this run does not use: {', '.join(unknown)}."
    called = {folded(piece) for piece in settings.equipment}
    spare = {piece for t in freight.trucks for piece in t.equipment if folded(piece) not in called}
    if called and spare:
        yield f"Trucks list equipment that this run does not use: {', '.join(sorted(spare))}."
    if settings.strategy == "tours":
        taken = [order for order in orders if takes(settings, order)]
        yield from window_notes(taken, Routes(terms.map), settings.handling_minutes)
        for order in [order for order in taken if stays_aboard(order, freight.trucks)][:_NAMED]:
            yield f"Order {quoted(order.id)}: {OVERNIGHT}."
    if ignored := [name for name in freight.demands if name in ignores(terms)]:
        yield _ignored_note(settings, ignored)
    if terms.map.geography and not terms.addressed:
        yield f"{settings.strategy} counts km and minutes between the regions' centres only."
    yield from _details_notes(terms, orders)


def _ignored_note(settings: Settings, columns: Sequence[str]) -> str:
    harms = " and ".join(dict.fromkeys(_HARMS.get(name, "be late") for name in columns))
    what = f"ignores {', '.join(columns)}, so the plan may {harms}."
    if settings.strategy == "tours":
        return f"Warning: this call was made by an earlier release, and {what}"
    return Advised(f"Warning: {settings.strategy} {what}", " --strategy tours keeps to them.")


def _details_notes(terms: Terms, orders: Sequence[Order]) -> Iterator[str]:
    if not details.in_parts(terms):
        if any(details.words(order) != order.details for order in orders):
            yield "This call is of format 1: it passes on the details, but no address or contact."
        return
    room = terms.settings.details_bytes
    packed = [(order, details.pack(terms, order), details.words(order)) for order in orders]
    if cut := [quoted(order.id) for order, text, words in packed if len(text) < len(words)]:
        yield (
            f"Warning: the call's {room} bytes of details have no room for the addresses and "
            f"contact of {counted(len(cut), 'order')}, or for the notes beside them, so the "
            "carrier will not get those: "
            f"{', '.join(cut[:_NAMED])}{', ...' * (len(cut) > _NAMED)}"
        )
    if room and (crowded := sum(len(text) <= len(words) for _, text, words in packed)):
        yield f"No room for the true quantities of {counted(crowded, 'order')}: rounded ones go."


def window_notes(orders: Sequence[Order], routes: Routes | None, loading: int) -> list[str]:
    """The orders that no truck could be on time for, even if it stood ready at the origin."""
    notes = []
    for order in orders:
        journey = routes.minutes(order.origin, order.destination) if routes else 0
        name, (handling, _) = f"Order {quoted(order.id)}", order.stays(loading, 0)
        for opens, closes in (("ready", "pickup_until"), ("delivery_from", "due")):
            begin, end = getattr(order, opens), getattr(order, closes)
            if begin and end and end.timestamp() < begin.timestamp():
                notes.append(f"{name}: its {closes} is before its {opens}.")
        if journey > DAILY_DRIVING:
            notes.append(
                f"{name}: its journey is {duration(journey)} h of driving, more than a day's, and "
                "no daily rest is planned with goods on board."
            )
        if order.ready and order.due:
            window = int(order.due.timestamp() - order.ready.timestamp()) // 60
            short = f"{name}: its window of {duration(max(window, 0))} h is too short"
            if window < handling + journey:
                notes.append(f"{short}; loading and driving take {duration(handling + journey)} h.")
            elif window < (rested := handling + with_breaks(journey)):
                notes.append(f"{short} for a driver who takes breaks: {duration(rested)} h.")
    more = len(notes) - _NAMED
    return notes[:_NAMED] + [f"... and {more:,} more like these."] * (more > 0)


def stays_aboard(order: Order, trucks: Sequence[Truck]) -> bool:
    """Whether none of these shifts lasts from its loading to its unloading on a later day."""
    loaded, unloaded = order.pickup_until, order.delivery_from
    if not (trucks and loaded and unloaded and loaded.date() < unloaded.date()):
        return False
    shifts = ((t.available_from or loaded, t.available_until or unloaded) for t in trucks)
    return not any(begin <= loaded and unloaded <= end for begin, end in shifts)


def explained(reason: str, order: Order, freight: Instance) -> str:
    """The nodes say only that no truck has time. Whoever has all the tables may know why."""
    if not reason.endswith("time left for it"):
        return reason
    journey = Routes(freight.map).minutes(order.origin, order.destination)
    limits = [truck.driving_minutes for truck in freight.trucks]
    if all(limit is not None and limit < journey for limit in limits):
        rest = ", and no daily rest is planned" * (journey > DAILY_DRIVING)
        return f"its journey is {duration(journey)} h of driving, more than any truck's limit{rest}"
    return OVERNIGHT if stays_aboard(order, freight.trucks) else reason


def _measure_notes(settings: Settings, freight: Instance) -> Iterator[str]:
    orders, trucks = freight.orders, freight.trucks
    volumes, capacities = [o.volume for o in orders], [t.capacity for t in trucks]
    weights = [order.weight for order in orders]
    payloads = [truck.max_weight for truck in trucks if truck.max_weight is not None]
    measures = [("Volume", settings.volume_unit, settings.volume_units, volumes, capacities)]
    if settings.weight_units:
        measures.append(("Weight", settings.weight_unit, settings.weight_units, weights, payloads))
    elif any(weights) or payloads:
        yield "Weights play no part: that needs both orders' weights and trucks' maximum weights."
    for name, unit, units, amounts, maxima in measures:
        step = Fraction(unit)
        up, down = (sum(bool(value % step) for value in values) for values in (amounts, maxima))
        if up or down:
            yield (
                f"{name} counts in units of {unit}: {counted(up, 'order')} rounded up, "
                f"{counted(down, 'truck')} rounded down."
            )
        if over := sum(value // step > units for value in maxima):
            yield f"{name}: the call counts {counted(over, 'truck')} as {amount(units, unit)}."


def map_notes(terms: Terms, unit: str) -> list[str]:
    """`unit` is that of the map as it was read."""
    coarse = terms.map.distance_unit
    return [f"With a rate, each road is rounded to units of {coarse} km."] * (coarse != unit)
