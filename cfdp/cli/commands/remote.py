"""A haulier's commands that talk to the notaries' services, and remember in the home folder."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from audit.errors import Error, InputError
from audit.system.terminal import next_command, note, say, table
from audit.system.text import counted, quoted, visible
from cfdp.cli import options as o
from cfdp.cli.reading import FreightFlags

if TYPE_CHECKING:
    from cfdp.haulier.client.folder import Home
    from cfdp.haulier.client.member import Member

T = TypeVar("T")

_PATIENCE = 12 * 3600  # seconds
_Run = Annotated[
    str | None,
    o.option("DAY_OR_ID", "The call's date or label, or the run's id. [default: latest]"),
]


@dataclass
class HomeFlags:
    home: Annotated[
        Path | None, o.option("DIR", "Your own folder. [default: $CFDP_HOME, or ~/cfdp-haulier]")
    ] = None
    network: Annotated[Path | None, o.option("FILE", "The network file; it is remembered.")] = None

    def folder(self) -> "Home":
        from cfdp.haulier.client.folder import Home, default_path

        return Home(self.home or default_path())

    def join(self, home: "Home") -> None:
        from audit.formats.network import Network

        if self.network:
            home.join(Network.trusted(self.network))

    def member(self) -> "Member":
        from audit.crypto.keyfile import load_identity
        from cfdp.haulier.client.member import Member

        if not (home := self.folder()).has_keys:
            raise InputError(
                f"{visible(home.path)} holds no keys; give --home DIR, or make them with "
                "`cfdp desk` or `cfdp keygen`"
            )
        member = Member(home, load_identity(home.path, "haulier"))
        self.join(home)
        return member

    def suggest(self, *words: object) -> None:
        next_command("cfdp", *words, *(("--home", self.home) if self.home else ()))


def send(
    orders: o.OrdersFile = None,
    trucks: o.TrucksFile = None,
    split: Annotated[
        bool | None, typer.Option(help="Cut orders that no truck holds into loads.")
    ] = None,
    forget: Annotated[
        bool, typer.Option("--forget", help="Drop the remembered options for reading tables.")
    ] = False,
    run: Annotated[
        str | None, o.option("DAY_OR_ID", "Send only if this is the call that is open.")
    ] = None,
    *,
    where: HomeFlags,
    flags: FreightFlags,
) -> None:
    """Seal your freight for the open call, send it to the notaries, and keep their receipts."""
    from audit.formats.schedule import moment_text
    from cfdp.cli.preview import show_read
    from cfdp.haulier.client import sending
    from cfdp.haulier.client.folder import is_named
    from cfdp.haulier.client.habits import Habits

    if not (orders or trucks):
        raise InputError("give --orders, --trucks or both")
    member, given = where.member(), flags.reading()
    habits = (Habits() if forget else member.home.habits()).updated(given, split)
    said = Habits().updated(given, split).described()
    if remembered := [line for line in habits.described() if line not in said]:
        note(f"As remembered (see --forget): {'; '.join(remembered)}.")
    call = member.open_call(note)
    if run and not is_named(call, run):
        raise Error(f"nothing was sent: the call that is open is {quoted(call.label)}")
    for last in member.home.days()[-1:]:
        if last.call != call and not (last.planned or last.given_up):
            note(f"Warning: {quoted(last.call.label)} is closed, so this does not correct it.")
    if call.witnesses:
        note(f"The call's witnesses are {', '.join(card.name for card in call.witnesses)}.")
    draft = sending.Draft.read(call, orders, trucks, habits.reading(given), split=habits.split)
    member.home.remember(habits)
    show_read(draft.freight.orders, draft.freight.trucks, call.map)
    corrects = (day := member.home.day_of(call.digest)) and day.receipted()
    kept = sending.send(member, draft, note)
    counts = f"{counted(draft.orders, 'order')} and {counted(draft.trucks, 'truck')}"
    say(f"Sent {counts} for the call {quoted(call.label)}, run {call.digest[:12]}.")
    if corrects:
        say("This replaces all that you sent for it before.")
    names = [kept.day.network.nodes[node].name for node in kept.receipts()]
    say(f"Receipts from {', '.join(names)} are in your home folder.")
    if call.cutoff:
        say(f"You can send a correction until {moment_text(call, call.cutoff)}.")
    where.suggest("fetch", "--wait")


def fetch(
    out: Annotated[Path, o.option("DIR", "The folder for the plan.")] = Path("plan"),
    wait: Annotated[bool, typer.Option("--wait", help="Wait until the plan is made.")] = False,
    run: _Run = None,
    *,
    where: HomeFlags,
) -> None:
    """Get the plan for what you sent last, check it, and write it for Excel and for printing.

    If the notaries sign that the pool has no plan, you get your own, and the status is 1.
    """
    from cfdp.cli.commands.plan import show_checked, show_driving
    from cfdp.haulier.client import exports, fetching
    from cfdp.haulier.client.standing import NoPlan

    member = where.member()
    day = member.home.choose_day(run)
    again = day.planned
    where_it_is = (
        f"is in {out / 'plan.xlsx'}, and ready to print in {out / 'plan.html'}. "
        f"Each driver's own sheet is in {out / 'drivers'}."
    )
    try:
        result = _patiently(lambda: fetching.fetch(member, day), wait, day.call.cutoff)
    except NoPlan as failure:
        if failure.own:
            _copy_out(exports.plan_files(day, failure.own), out)
            show_driving(failure.own, day.call)
            say(f"Your own plan {where_it_is}")
        raise
    _copy_out(exports.plan_files(day, result.plan), out)
    show_checked(result.plan, result.transcript)
    for line in result.warnings:
        note(line)
    if not run and fetching.is_outdated(member, result.transcript):
        note(f"Warning: there is a later run than {quoted(day.call.label)}, without your freight.")
    elif again and not run:
        note(f"You have fetched {quoted(day.call.label)} before, and have sent nothing since.")
    say(f"The plan {where_it_is}")
    if result.fault:
        raise result.fault


def desk(
    port: Annotated[
        int, o.option("N", "The port. [default: any]", min=0, max=65_535, show_default=False)
    ] = 0,
    browser: o.Browser = True,
    *,
    where: HomeFlags,
) -> None:
    """Do a haulier's day on a page in your browser, which only this computer can reach."""
    from cfdp.haulier.desk.server import serve
    from cfdp.haulier.desk.state import Desk

    home = where.folder()
    with Desk.open(home) as opened:
        where.join(home)
        serve(opened, port, say, browser=browser)


def send_complaint(
    reason: o.Reason,
    evidence: Annotated[Path, o.option("FILE", "Your proof. The notaries will see it.")],
    order: o.OwnOrder = None,
    slot: o.CarriedSlot = None,
    run: _Run = None,
    *,
    where: HomeFlags,
) -> None:
    """For an order's owner or carrier: sign a complaint, and send it to the notaries."""
    from cfdp.haulier.client.disputes import complain

    subject, member = o.subject(order, slot), where.member()
    day = member.home.choose_day(run, planned=True)
    case = complain(member, day, subject, reason, evidence, note)
    say(f"Complaint {case.name}: {case.about}, of the call {quoted(day.call.label)}.")
    where.suggest("dispute", "fetch", "--wait")


def fetch_reveal(
    out: Annotated[Path, o.option("DIR", "The folder for the proof.")] = Path("reveal"),
    wait: Annotated[bool, typer.Option("--wait", help="Wait until a majority decides.")] = False,
    complaint: Annotated[str | None, o.option("ID", "Which one. [default: latest]")] = None,
    *,
    where: HomeFlags,
) -> None:
    """For whoever complained: get the notaries' decisions, and make and verify the reveal."""
    from cfdp.haulier.client import disputes
    from cfdp.haulier.client.standing import Pending

    member = where.member()
    case = disputes.choose_case(member.home, complaint)

    def attempt() -> disputes.Progress:
        notes: list[str] = []
        progress = disputes.pursue(member, case, notes.append)
        if not (case.reveal_file.exists() or progress.refused):
            states = ", ".join(f"{own.notary}: {own.state}" for own in progress.standings)
            raise Pending("\n".join([f"no majority has agreed yet ({states})", *notes]))
        for line in notes:
            note(line)
        return progress

    progress = _patiently(attempt, wait)
    table(("Notary", "Decision", ""), ((s.notary, s.state, s.why) for s in progress.standings))
    if progress.refused:
        raise Error("a majority of the notaries refused the complaint")
    found = disputes.verify(case)
    _copy_out(case.proof(), out)
    carrier = found["carrier"] or "nobody"
    say(f"Verified: order {quoted(found['order'])} of {found['owner']} was carried by {carrier}.")
    say(
        "Others must check this with a network file that they have from the notaries, not from you."
    )
    reveal, transcript, network = (out / path.name for path in case.proof())
    next_command("cfdp-verify", "dispute", reveal, "--transcript", transcript, "--network", network)


def _copy_out(sources: list[Path], out: Path) -> None:
    from cfdp.haulier.client.exports import copy_out

    if earlier := copy_out(sources, out):
        note(f"The files that were in {out} are kept in {earlier}.")


def _patiently(attempt: Callable[[], T], wait: bool, cutoff: int | None = None) -> T:
    """Ask again soon after the cut-off, then ever more rarely, and say only what is new."""
    from cfdp.haulier.client.standing import Pending

    since, told = time.time(), ""
    deadline = max(since, cutoff or 0) + _PATIENCE
    while True:
        try:
            return attempt()
        except Pending as pending:
            now, hint = time.time(), "" if wait else ", or add --wait"
            if not wait or now > deadline:
                raise Error(f"{pending}\nask again later{hint}") from None
            if str(pending) != told:
                since, told = now, str(pending)
                note(f"Waiting: {'; '.join(told.splitlines())}")
            left = (cutoff or 0) - now if pending.state == "open" else 0
            time.sleep(min(30, max(1, left, (now - since) / 10)))
