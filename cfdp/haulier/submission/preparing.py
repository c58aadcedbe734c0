"""Getting one haulier's freight ready for a call."""

from dataclasses import replace
from pathlib import Path

from audit.formats.call import Terms
from audit.system.text import counted
from cfdp.freight import Instance, Notify
from cfdp.haulier.clock import Clock
from cfdp.haulier.submission.gaps import assumable, gap_notes
from cfdp.haulier.submission.notices import freight_notes
from cfdp.haulier.submission.splitting import largest_truck, split
from cfdp.tables.advice import Advised, Code
from cfdp.tables.assuming import Assumed
from cfdp.tables.instance import load_own
from cfdp.tables.source import Reading

_SMALL_BATCH = 100


def reading_for_call(reading: Reading, terms: Terms) -> Reading:
    """Tables are read in the call's zone and measures, and a bare time is on its first day."""
    settings, clock = terms.settings, Clock.of(terms.settings)
    Assumed.read(reading.assumed)  # What the call has no use for must still make sense.
    return replace(
        reading,
        timezone=settings.timezone,
        day=clock.at(0).date() if settings.start else None,
        end=clock.at(settings.horizon),
        equipment=tuple(settings.equipment),
        measure=settings.measure,
        weight_measure=settings.weight_measure,
        tours=settings.strategy == "tours",
        assumed=tuple(pair for pair in reading.assumed if pair[0] in assumable(settings)),
        stays=(settings.handling_minutes, settings.unloading_minutes),
        other_days=reading.other_days if settings.windows else None,
    )


def read_for_call(
    terms: Terms,
    orders: Path | None,
    trucks: Path | None,
    owner: str,
    reading: Reading,
    *,
    cut: bool,
) -> Instance:
    """A haulier's tables, ready to be encoded. It hears all that it should before it seals."""
    own = load_own(orders, trucks, terms.map, owner, reading_for_call(reading, terms))
    own = prepare_for_call(own, terms, reading.notify, cut=cut)
    for line in gap_notes(terms.settings, own, dict(reading.assumed)):
        reading.notify(line)
    return own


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
