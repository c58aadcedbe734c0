"""Getting one haulier's freight ready for a call."""

from dataclasses import replace

from audit.formats.call import Terms
from audit.system.text import counted
from cfdp.freight import Instance, Notify
from cfdp.haulier.clock import Clock
from cfdp.haulier.submission.notices import freight_notes
from cfdp.haulier.submission.splitting import largest_truck, split
from cfdp.tables.advice import Advised, Code
from cfdp.tables.source import Reading

_SMALL_BATCH = 100


def reading_for_call(reading: Reading, terms: Terms) -> Reading:
    """Tables are read in the call's zone and measures, and a bare time is on its first day."""
    settings, clock = terms.settings, Clock.of(terms.settings)
    return replace(
        reading,
        timezone=settings.timezone,
        day=clock.at(0).date() if settings.start else None,
        end=clock.at(settings.horizon),
        equipment=tuple(settings.equipment),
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
        own = replace(own, orders=split(own.orders, own.trucks, settings, notify, largest)[0])
    elif oversize := sum(not largest.holds(replace(o, goods_class=None)) for o in own.orders):
        fact = f"Beyond the call's largest truck: {counted(oversize, 'order')}."
        notify(Advised(fact, " See --split.", Code.SPLIT))
    for line in freight_notes(terms, own):
        notify(line)
    return own
