"""The steps before encoding: for one who sees all freight, and for one haulier and a call."""

from dataclasses import dataclass, replace
from fractions import Fraction

from audit.formats.call import Terms
from audit.system.text import counted
from cfdp.circuit import estimate
from cfdp.freight import Instance, Notify, ignore
from cfdp.haulier.calling import Options, fit_terms
from cfdp.haulier.clock import Clock
from cfdp.haulier.preparing.notices import freight_notes, map_notes
from cfdp.haulier.preparing.splitting import Loads, largest_truck, split
from cfdp.tables.source import Reading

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
    for line in (*freight_notes(terms, instance), *map_notes(terms, instance.map.distance_unit)):
        notify(line)
    if slow := estimate.warning(terms, len(instance.orders), len(instance.trucks)):
        notify(slow)
    return Prepared(terms, instance, loads)


def reading_for_call(reading: Reading, terms: Terms) -> Reading:
    """Tables are read in the call's zone and measures, and a bare time is on its first day."""
    settings = terms.settings
    return replace(
        reading,
        timezone=settings.timezone,
        day=Clock.of(settings).at(0).date() if settings.start else None,
        measure=settings.measure,
        weight_measure=settings.weight_measure,
        tours=settings.strategy == "tours",
    )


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
    for line in freight_notes(terms, own):
        notify(line)
    return own
