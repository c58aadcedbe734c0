"""Getting a whole pool's freight ready for a run, for someone who sees all of it."""

from dataclasses import dataclass, replace
from fractions import Fraction

from audit.formats.call import Terms
from cfdp.circuit import estimate
from cfdp.freight import Instance, Notify, Truck, ignore
from cfdp.haulier.submission.notices import freight_notes, map_notes
from cfdp.haulier.submission.splitting import Loads, split
from cfdp.organiser.calling import Options, fit_terms, sharing_notes


@dataclass(frozen=True)
class Prepared:
    terms: Terms
    instance: Instance
    loads: Loads


def prepare(instance: Instance, options: Options, notify: Notify = ignore) -> Prepared:
    """For someone who sees all orders and trucks, and so can choose the terms."""
    if options.strategy != "tours":
        instance = _first_shifts(instance)
    terms, loads = fit_terms(instance, options), Loads()
    if options.split:
        settings = terms.settings
        orders, loads = split(instance.orders, instance.trucks, settings, notify)
        instance = replace(instance, orders=orders)
        unit, weight_unit = Fraction(settings.volume_unit), Fraction(settings.weight_unit)
        terms = fit_terms(instance, replace(options, unit=unit, weight_unit=weight_unit))
    roads = map_notes(terms, instance.map.distance_unit)
    for line in (*freight_notes(terms, instance), *roads, *sharing_notes(options)):
        notify(line)
    if slow := estimate.warning(terms, len(instance.orders), len(instance.trucks)):
        notify(slow)
    return Prepared(terms, instance, loads)


def _first_shifts(instance: Instance) -> Instance:
    """Direct rides know no times, and would take a truck's shifts for so many trucks."""
    first: dict[str, Truck] = {}
    for truck in instance.trucks:
        first.setdefault(truck.id, truck)
    return replace(instance, trucks=tuple(first.values()))
