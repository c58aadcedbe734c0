"""A dispute: the complaint, the notaries' decisions, and the reveal."""

from audit import limits
from audit.errors import InputError
from audit.system import files
from cfdp.haulier.client import disputes
from cfdp.haulier.client.fetching import Result, fetch
from cfdp.haulier.desk.pages.days import find_day
from cfdp.haulier.desk.state import Desk
from cfdp.haulier.desk.web import Answer, Ask, File, Go, Page


def listing(desk: Desk, _: Ask) -> Answer:
    rows = []
    for own in reversed(disputes.cases(desk.home)):
        done = own.reveal_file.exists()
        words = f"{own.about}, {own.day.call.label}"
        rows.append((own.name, words, "Revealed" if done else "Filed", done))
    lead = "To begin one, open the day under Plans and choose “Report a problem”."
    return Page("list", section="disputes", title="Disputes", lead=lead, heading="About", rows=rows)


def form(desk: Desk, ask: Ask) -> Answer:
    day = find_day(desk, ask)
    subjects: dict[str, list[tuple[str, str]]] = {"Your own orders": [], "Orders you carried": []}
    owned, carried = subjects.values()
    for value, (subject, words) in _subjects(fetch(desk.member, day)).items():
        (owned if isinstance(subject, str) else carried).append((value, words))
    return Page("complain", day=day, subjects=subjects, most=limits.REASON_CHARACTERS)


def complain(desk: Desk, ask: Ask) -> Answer:
    day, reason = find_day(desk, ask), ask.fields.get("reason", "").replace("\r\n", "\n").strip()
    chosen = _subjects(fetch(desk.member, day)).get(ask.fields.get("subject", ""))
    if not (chosen and reason and ask.uploads.get("evidence")):
        raise InputError("choose the order, say what went wrong, and add your evidence")
    if len(reason) > limits.REASON_CHARACTERS:
        raise InputError(f"the reason may have {limits.REASON_CHARACTERS:,} characters at most")
    if len(data := ask.uploads["evidence"][0].data) > disputes.EVIDENCE_BYTES:
        raise InputError(
            f"the evidence may have {disputes.EVIDENCE_BYTES // limits.MIB} MiB at most"
        )
    files.write(evidence := desk.scratch / "evidence", data, secret=True, replace=True)
    filed = disputes.complain(desk.member, day, chosen[0], reason, evidence, lambda _: None)
    return Go(f"/disputes/{filed.name}")


def case(desk: Desk, ask: Ask) -> Answer:
    own, warnings = disputes.choose_case(desk.home, ask.params["case"]), list[str]()
    progress = disputes.pursue(desk.member, own, warnings.append)
    return Page(
        "dispute",
        case=own,
        progress=progress,
        warnings=warnings,
        found=disputes.verify(own) if own.reveal_file.exists() else None,
        needed=own.day.network.threshold + 1,
        seconds=desk.pause(15),
    )


def proof(desk: Desk, ask: Ask) -> Answer:
    own = disputes.choose_case(desk.home, ask.params["case"])
    if not own.reveal_file.exists():
        raise InputError("there is no reveal yet")
    # Whoever checks it must not take the notaries' keys from the one who complains.
    return File.zipped("proof.zip", [own.reveal_file, own.day.transcript_file])


def _subjects(result: Result) -> dict[str, tuple[str | int, str]]:
    """By the form's value: the order's id or slot, and its description."""
    found: dict[str, tuple[str | int, str]] = {
        f"own-{number}": (order, order) for number, order in enumerate(result.sent.memo.orders)
    }
    for truck, region, load in result.plan.pickups():
        if load.slot is not None:
            found[f"slot-{load.slot}"] = (load.slot, f"{load.order} on {truck}, from {region}")
    return found
