"""Getting freight ready for a run: its terms, the cutting of large orders, and notes on both."""

from dataclasses import dataclass, replace
from fractions import Fraction

from audit.encoding.quantities import amount
from audit.formats.call import Settings, Terms
from audit.system.text import counted, folded
from cfdp.freight import Instance, Notify, ignore
from cfdp.haulier.calling import Options, fit_terms
from cfdp.haulier.splitting import Loads, largest_truck, split

_SMALL_BATCH = 100


@dataclass(frozen=True)
class Prepared:
    terms: Terms
    instance: Instance
    loads: Loads


def prepare(instance: Instance, options: Options, notify: Notify = ignore) -> Prepared:
    """For someone who sees all orders and trucks, and so can choose the terms."""
    terms, loads = fit_terms(instance, options), Loads()
    if options.split:
        settings = terms.settings
        orders, loads = split(instance.orders, instance.trucks, settings, notify)
        instance = replace(instance, orders=orders)
        unit, weight_unit = Fraction(settings.volume_unit), Fraction(settings.weight_unit)
        terms = fit_terms(instance, replace(options, unit=unit, weight_unit=weight_unit))
    _tell_changes(terms.settings, instance, notify)
    return Prepared(terms, instance, loads)


def prepare_for_call(own: Instance, terms: Terms, notify: Notify, *, cut: bool) -> Instance:
    settings, largest = terms.settings, largest_truck(terms.settings)
    if settings.strategy == "paper":
        notify("This call does not shuffle: it favours the hauliers that it lists first.")
    if settings.batch_size < _SMALL_BATCH:
        notify(f"This call's batches of {settings.batch_size} make its public rounds tell more.")
    if settings.disclosure == "always":
        notify("In this call every owner learns who carries its orders.")
    if cut:
        own = replace(own, orders=split(own.orders, [largest], settings, notify)[0])
    elif oversize := sum(not largest.holds(replace(o, goods_class=None)) for o in own.orders):
        notify(f"Beyond the call's largest truck: {counted(oversize, 'order')} (see --split).")
    _tell_changes(settings, own, notify)
    return own


def _tell_changes(settings: Settings, freight: Instance, notify: Notify) -> None:
    """Say what the call's units and settings do to the freight."""
    orders, trucks = freight.orders, freight.trucks
    volumes, capacities = [o.volume for o in orders], [t.capacity for t in trucks]
    weights = [order.weight for order in orders]
    payloads = [truck.max_weight for truck in trucks if truck.max_weight is not None]
    measures = [("Volume", settings.volume_unit, settings.volume_units, volumes, capacities)]
    if settings.weight_units:
        measures.append(("Weight", settings.weight_unit, settings.weight_units, weights, payloads))
    elif any(weights) or payloads:
        notify("Weights play no part: that needs both orders' weights and trucks' maximum weights.")
    for name, unit, units, amounts, maxima in measures:
        step = Fraction(unit)
        up, down = (sum(bool(value % step) for value in values) for values in (amounts, maxima))
        if up or down:
            notify(
                f"{name} counts in units of {unit}: {counted(up, 'order')} rounded up, "
                f"{counted(down, 'truck')} rounded down."
            )
        if over := sum(value // step > units for value in maxima):
            notify(f"{name}: the call counts {counted(over, 'truck')} as {amount(units, unit)}.")
    if local := sum(order.origin == order.destination for order in orders):
        notify(f"Left out, as origin and destination are one region: {counted(local, 'order')}.")
    if any((order.priority or 0) > settings.priorities for order in orders):
        most = settings.priorities
        notify(
            f"Priorities past {most} count as least urgent." if most else "Priorities play no part."
        )
    known = {folded(name) for name in settings.classes}
    if unknown := sorted({c for t in trucks for c in t.classes if folded(c) not in known}):
        notify(f"Trucks list classes that this run does not use: {', '.join(unknown)}.")
