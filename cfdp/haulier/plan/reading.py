"""From a haulier's reconstructed rows to its schedule and its plan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, TypeVar

from audit.checks import Check
from audit.encoding.documents import Format
from audit.errors import CheckFailed
from audit.formats.call import Call, Terms
from audit.formats.columns import STAYS
from audit.formats.records import Tally
from audit.formats.settlement import Account
from audit.formats.transcript import Entry, Transcript
from cfdp.circuit.output import HaulierShares
from cfdp.haulier.clock import Clock
from cfdp.haulier.plan.cargo import Item, check, read_items
from cfdp.haulier.plan.direct import direct_rides
from cfdp.haulier.plan.model import Plan, Ride, Schedule, Statement, Stop
from cfdp.haulier.plan.placements import placements
from cfdp.haulier.plan.shifts import by_shift
from cfdp.haulier.plan.statement import make_statement
from cfdp.haulier.plan.tour import Tour
from cfdp.haulier.submission.rows import Memo

_Entry = TypeVar("_Entry", Ride, Stop)


def make_plan(transcript: Transcript, entry: Entry, memo: Memo, rows: HaulierShares) -> Plan:
    """`rows` are in the clear, and have been checked against the commitments."""
    call, settings, tally = transcript.call, transcript.call.settings, transcript.the(Tally)
    format = transcript.start.format
    recent = format > 1
    slots = [slot for slot, carrier in enumerate(tally.order_slots) if carrier == entry.haulier]
    names = [card.name for card in call.hauliers]
    schedule = read_schedule(call, memo, rows, names, slots if recent else (), format)
    return Plan(
        format=format,
        haulier=entry.card.name,
        head=transcript.head,
        label=call.label if recent else None,
        statement=_statement(transcript, schedule, rows) if settings.rate else None,
        **_of_call(call) | dict(schedule),
    )


def plan_without_pool(call: Call, haulier: str, schedule: Schedule) -> Plan:
    return Plan(haulier=haulier, head=None, label=call.label, **_of_call(call) | dict(schedule))


def _of_call(call: Call) -> dict[str, Any]:
    settings = call.settings
    return {
        "run": call.digest,
        "day": Clock.of(settings).at(0).date().isoformat() if settings.start else None,
        "measure": settings.measure,
        "weight_measure": settings.weight_measure,
    }


def read_schedule(
    terms: Terms,
    memo: Memo,
    rows: HaulierShares,
    hauliers: Sequence[str] = (),
    slots: Sequence[int] = (),
    format: Format = 3,
) -> Schedule:
    """Raise Error unless the haulier's trucks can drive the rides. `format` is the run's."""
    drives: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
    for truck, number, origin, destination in rows.drives.tolist():
        check(number not in drives[truck], "two empty drives have one number")
        drives[truck][number] = (origin, destination)
    items: dict[int, list[Item]] = defaultdict(list)
    for item in (carried := read_items(terms, rows.carried, rows.details, slots, format)):
        items[item.truck].append(item)
    check(
        max([*drives, *items], default=-1) < len(memo.trucks), "it names a truck that is not yours"
    )
    rides: list[Ride] = []
    stops: list[Stop] = []
    stranded: list[str] = []
    earlier = Counter[str]()  # each truck's rides in its earlier shifts
    for number, ((name, shift), own) in enumerate(by_shift(memo.trucks).items()):
        if terms.settings.strategy == "tours":
            tour = Tour(terms, own, items[number], drives[number], format)
            stops += [_in_shift(stop, shift, "after_ride", earlier[name]) for stop in tour.stops]
            stranded += [name] * tour.stranded
            driven = tour.rides
        else:
            driven = direct_rides(terms, own, items[number], drives[number])
        rides += [_in_shift(ride, shift, "number", earlier[name]) for ride in driven]
        earlier[name] += len(driven)
    return Schedule(
        rides=rides,
        orders=placements(terms, memo, rows.owned, hauliers, {item.print for item in carried}),
        stops=stops,
        stranded=list(dict.fromkeys(stranded)),
        clock=Clock.of(terms.settings) if terms.settings.windows else None,
        within_limits=format > 2
        and all(_states_limits(memo.trucks[item.truck].fields) for item in carried)
        and all(item.facts[stay] for item in carried for stay in STAYS),
    )


def _states_limits(truck: dict[str, int]) -> bool:
    return not (truck["any_driving"] or truck.get("any_home", 1))


def _in_shift(entry: _Entry, shift: int, counter: str, earlier: int) -> _Entry:
    return entry.model_copy(update={"shift": shift, counter: getattr(entry, counter) + earlier})


def _statement(transcript: Transcript, schedule: Schedule, rows: HaulierShares) -> Statement:
    total = Account.on_record(transcript.the(Tally), transcript.call.settings)
    if rows.account is None or total is None:
        raise CheckFailed(Check.STATEMENT_TOTALS, "the call has a rate, and the run no accounts")
    own = Account(*rows.account[0].tolist())
    return make_statement(transcript.call, schedule, own, total, len(transcript.entries))
