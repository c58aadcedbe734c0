"""A day that was sent: its receipt while it waits, and then its plan."""

import time
from fractions import Fraction

from audit.encoding.documents import sha256
from audit.encoding.quantities import decimal
from audit.errors import Error, InputError
from audit.system.text import slug
from cfdp.haulier.client.day import Day
from cfdp.haulier.client.exports import plan_files
from cfdp.haulier.client.fetching import fetch
from cfdp.haulier.client.standing import NoPlan, Pending
from cfdp.haulier.desk import wording
from cfdp.haulier.desk.state import Desk
from cfdp.haulier.desk.web import Answer, Ask, File, Page
from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.export.cautions import assurance, schedule_notes
from cfdp.haulier.plan.export.chart import fleet_chart
from cfdp.haulier.plan.export.drivers import LANGUAGES, file_names
from cfdp.haulier.plan.export.itinerary import goal, itineraries, volume
from cfdp.haulier.plan.export.own_orders import customer_times
from cfdp.haulier.plan.statement import statement_notes, statement_rows


def find_day(desk: Desk, ask: Ask) -> Day:
    for known in desk.home.days():
        if known.name == ask.params["day"] and known.submissions():
            return known
    raise InputError("your folder holds no such day")


def listing(desk: Desk, _: Ask) -> Answer:
    rows = [
        (own.name, own.call.label, _state(own), own.planned)
        for own in reversed(desk.home.days())
        if own.submissions()
    ]
    lead = "Every call that you sent freight to, the latest first."
    return Page("list", section="days", title="Plans", lead=lead, heading="Call", rows=rows)


def day(desk: Desk, ask: Ask) -> Answer:
    own = find_day(desk, ask)
    try:
        result = fetch(desk.member, own)
    except Error as error:
        if isinstance(error, NoPlan) and error.own:
            return _plan(own, error.own, error, [])
        return _receipt(desk, own, error)
    return _plan(own, result.plan, result.fault, result.warnings)


def download(desk: Desk, ask: Ask) -> Answer:
    own, name = find_day(desk, ask), ask.params["file"]
    label = slug(own.call.label)
    if name == "receipts.zip":
        paths = [*sorted(own.path.glob("receipts/*.json")), own.network_file, own.transcript_file]
        return File.zipped(f"{label}-{name}", [path for path in paths if path.exists()])
    try:
        plan = fetch(desk.member, own).plan
    except NoPlan as error:
        if error.own is None:
            raise
        plan = error.own
    paths = plan_files(own, plan)
    if name == "drivers.zip":
        return File.zipped(f"{label}-{name}", [path for path in paths if path.parent != own.path])
    for path in paths:
        if path.name == name:
            return File.of(f"{label}-{name}", path)
    raise InputError("this day has no such file")


def _state(own: Day) -> str:
    if own.given_up:
        return "No pool plan: drive your own"
    return "Plan ready" if own.planned else "Sent" if own.receipted() else "No receipt"


def _receipt(desk: Desk, own: Day, why: Error) -> Page:
    kept, latest = own.receipted(), own.submissions()[-1]
    receipts, waiting = kept.receipts() if kept else {}, isinstance(why, Pending)
    state = why.state if isinstance(why, Pending) else None
    is_open = state == "open"
    left = (own.call.cutoff or 0) - time.time() if is_open else 0
    status, *trouble = str(why).split("\n")
    warnings = desk.told.get(own.name, []) if is_open else []
    if kept and kept.path != latest.path:
        warnings = [
            *warnings,
            "your last correction got no receipt; this one is for what came before",
        ]
    title = "Your freight is with the notaries" if kept else "No notary gave a receipt"
    if state == "undecided":
        title = "The day is undecided"
    if is_open:
        status = "Your plan will be here after the cut-off. Until then you can send a correction."
    return Page(
        "receipt",
        title=title if waiting else "There is no plan for you",
        day=own,
        call=own.call,
        header=(kept or latest).header,
        receipts=[
            (card.name, receipts[node].received if node in receipts else None)
            for node, card in enumerate(own.network.nodes)
        ],
        open=is_open,
        demonstration=bool(desk.examples) and is_open,
        status=status,
        fault=None if waiting else wording.fault(why),
        warnings=warnings or (trouble if waiting else []),
        state=sha256(str(why).encode(errors="replace")),
        seconds=desk.pause(left if waiting else 60),
    )


def _plan(own: Day, plan: Plan, fault: Error | None, warnings: list[str]) -> Page:
    tours = itineraries(plan)
    return Page(
        "plan",
        day=own,
        plan=plan,
        tours=tours,
        chart=fleet_chart(plan) if tours else None,
        distance=decimal(sum((tour.distance for tour in tours), Fraction(0))),
        statement=statement_rows(plan.statement) if plan.statement else None,
        remarks=statement_notes(plan.statement) if plan.statement else None,
        fault=fault and wording.fault(fault),
        warnings=[*warnings, *schedule_notes([plan])],
        customer_times=customer_times(plan),
        assurance=assurance(plan),
        sheets=file_names(plan),
        languages=LANGUAGES,
        volume=volume,
        goal=goal,
    )
