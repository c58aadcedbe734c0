"""The open call: dropping the tables in, checking them, and sending."""

from audit.encoding.documents import sha256
from audit.errors import Error, InputError
from audit.formats.call import Call
from audit.system import files
from cfdp.haulier.client.day import Day
from cfdp.haulier.client.sending import send
from cfdp.haulier.desk.questions import answered
from cfdp.haulier.desk.review import review
from cfdp.haulier.desk.state import TABLES, Desk
from cfdp.haulier.desk.web import Answer, Ask, File, Go, Page


def today(desk: Desk, ask: Ask) -> Answer:
    """Wherever the next step is."""
    page, last = tables(desk, ask), _last_sent(desk)
    assert isinstance(page, Page)
    if last and (page.values.get("correcting") or (page.template == "closed" and not last.planned)):
        return Go(f"/days/{last.name}")
    return page


def tables(desk: Desk, _: Ask) -> Answer:
    last, warnings = _last_sent(desk), list[str]()
    try:
        call = desk.member.open_call(warnings.append)
    except Error as error:
        return Page("closed", why=str(error), last=last, seconds=desk.pause(30))
    correcting = last is not None and last.call.digest == call.digest
    return Page(
        "tables",
        call=call,
        warnings=warnings,
        held=desk.held,
        correcting=correcting,
        last=None if correcting else last,
        examples=desk.examples,
    )


def take_tables(desk: Desk, ask: Ask) -> Answer:
    if "clear" in ask.fields:
        desk.clear_tables()
        return Go("/tables")
    for table in TABLES:
        for upload in ask.uploads.get(table, [])[:1]:
            files.write(desk.scratch / table, upload.data, secret=True, replace=True)
            desk.held[table] = upload.name
    if not desk.held:
        raise InputError("drop in your orders, your trucks, or both")
    return Go("/check")


def check(desk: Desk, _: Ask) -> Answer:
    if not desk.held:
        return Go("/tables")
    warnings: list[str] = []
    call = desk.member.open_call(warnings.append)
    warnings += [f"you have given no {table}" for table in TABLES if table not in desk.held]
    return Page(
        "check",
        call=call,
        review=review(desk, call),
        warnings=warnings,
        held=desk.held,
        habits=desk.home.habits().described(),
        seen=_seen(desk, call),
    )


def answer_or_send(desk: Desk, ask: Ask) -> Answer:
    if "send" not in ask.fields:
        desk.home.remember(answered(desk.home.habits(), ask.fields))
        return Go("/check")
    if not desk.held:  # The button was pressed twice.
        return Go("/")
    call = desk.member.open_call(lambda _: None)
    if ask.fields["send"] != _seen(desk, call) or not (draft := review(desk, call).draft):
        raise InputError("nothing was sent: the call or your tables have changed, so look again")
    warnings: list[str] = []
    day = send(desk.member, draft, warnings.append).day
    desk.told[day.name] = warnings
    desk.clear_tables()
    return Go(f"/days/{day.name}")


def example(desk: Desk, ask: Ask) -> Answer:
    if path := desk.examples.get(ask.params["table"]):
        return File.of(path.name, path)
    raise InputError("only the demonstration has examples")


def _last_sent(desk: Desk) -> Day | None:
    return next((day for day in reversed(desk.home.days()) if day.receipted()), None)


def _seen(desk: Desk, call: Call) -> str:
    """All that a check rests on, so that what is sent is what was shown, and for that very day."""
    tables = [f"{name} {files.digest(desk.scratch / name)}" for name in sorted(desk.held)]
    return sha256(" ".join([call.digest, desk.home.habits().digest, *tables]).encode())
