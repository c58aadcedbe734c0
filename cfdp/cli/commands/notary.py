"""A notary's commands."""

import contextlib
import datetime
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audit.errors import Error, InputError
from audit.system import files
from audit.system.terminal import note, say, table
from audit.system.text import counted, quoted
from cfdp.cli import options as o

if TYPE_CHECKING:
    from cfdp.notary.node.notary import Notary
    from cfdp.notary.node.store import Attempt

app = typer.Typer(help="For notaries: run a node, and look after its store.", no_args_is_help=True)

Outbox = Annotated[Path, o.option("DIR", "Where transcripts and sealed outputs go.", "--outbox")]
Timeout = Annotated[float, o.option("SECONDS", "Abort if a peer is silent for this long.", min=0.1)]
Listen = Annotated[
    str | None, o.option("HOST:PORT", "Listen here, behind NAT. [default: your address]")
]


@contextlib.contextmanager
def open_notary(home: Path, network: Path) -> Iterator["Notary"]:
    from audit.crypto.keyfile import load_identity
    from audit.formats.network import Network
    from cfdp.notary.node.notary import Notary

    with Notary.open(home, load_identity(home, "notary"), Network.trusted(network)) as notary:
        yield notary


@app.command()
def run(
    home: o.Home,
    network: o.NetworkFile,
    call: o.CallFile,
    inbox: Annotated[Path, o.option("DIR", "The submissions that reached you.")],
    outbox: Outbox,
    wait: Annotated[float, o.option("SECONDS", "How long to wait for the peers.", min=0.1)] = 600,
    timeout: Timeout = 60,
    listen: Listen = None,
    arithmetic: o.ArithmeticChoice = o.Arithmetic.int64,
) -> None:
    """Take part in one call. After a failure, give the same command again on every node."""
    from audit.formats.call import Call
    from audit.formats.schedule import moment_text
    from cfdp.cli.progress import show_progress
    from cfdp.engine.peers import Deadlines
    from cfdp.notary.node import reserve
    from cfdp.notary.node import run as node
    from cfdp.notary.node.job import Job

    with open_notary(home, network) as notary:
        terms = Call.of_network(call, notary.network)
        if terms.cutoff and time.time() < terms.cutoff:
            until = moment_text(terms, terms.cutoff)
            raise InputError(f"the call is open until {until}; start your node then")
        notary.store.lock()
        notary.store.check()
        node.check_keys(terms, notary.network)
        reserve.keep(home)
        address = listen or notary.network.nodes[notary.index].address or ""
        with node.listen(address) as listener, show_progress() as progress:
            note(f"Listening on {address} for the call {quoted(terms.label)}, up to {wait:g} s")
            deadlines = Deadlines(wait, timeout)
            job = Job(terms, inbox, outbox, note, progress, arithmetic.value, deadlines)
            if deadline := terms.deadline:
                job = replace(job, overdue=lambda: time.time() >= deadline)
            result = node.run_call(notary, listener, job)
        state = "is finished" if result.computed else "had finished already and was not run again"
        say(f"Run {result.number} ({terms.digest[:12]}) {state}.")
        say(f"Head: {notary.head(result.number)}")
        if notary.sat_in(result.number):
            say(f"The transcript and the hauliers' sealed outputs are in {outbox}.")
        else:
            say(f"This node sat out. The transcript is in {outbox}; the others have the outputs.")


@app.command()
def status(home: o.Home, network: o.NetworkFile) -> None:
    """List the runs, dispute decisions and releases in the store."""
    with open_notary(home, network) as notary:
        store = notary.store
        table(
            (">Run", "Id", "State", "Since (UTC)", "Shares"),
            (
                (a.number, a.run[:12], a.state, _time(a.changed), _shares(notary, a))
                for a in store.attempts()
            ),
        )
        say(f"Latest head: {notary.head(store.latest()) or 'none'}")
        for run in store.waived():
            if signed := (waivers := notary.waivers(run)).signed:
                verdict = "has no plan, for good" if waivers.no_plan else "is undecided"
                if not store.finished(run):
                    say(f"Call {run[:12]} {verdict}: waived by {notary.network.names(signed)}.")
        for number, made, summary in store.disclosures():
            say(f"{_time(made)}, run {number}: {summary}")


@app.command()
def export(home: o.Home, network: o.NetworkFile, outbox: Outbox) -> None:
    """Write the transcripts and outputs once more."""
    with open_notary(home, network) as notary:
        notary.export(outbox)
        for run in notary.store.waived():
            notary.export_waivers(outbox, run)
    say(f"Exported to {outbox}.")


@app.command()
def erase(
    home: o.Home,
    network: o.NetworkFile,
    older_than: Annotated[int, o.option("DAYS", "The dispute period.", min=0, max=100_000)],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask, even in a terminal.")] = False,
) -> None:
    """Erase the shares of old runs for good. Their transcripts stay; disputes and replays end."""
    from cfdp.notary.service.erasure import erase_files

    with open_notary(home, network) as notary:
        before = time.time() - older_than * 86_400
        due = notary.store.erasable(before)
        # A script has no terminal, or sends the output elsewhere, and could not answer.
        if due and not yes and sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
            runs = f"{counted(len(due), 'run')}, up to run {due[-1]}"
            say(f"This ends disputes and replays of {runs}.")
            if not typer.confirm("Erase their shares for good?"):
                raise Error("nothing was erased")
        notary.store.lock()
        erase_files(notary, before)  # First, as on a full disk that makes room for the rest.
        erased = notary.store.erase(before)
    say(f"Erased the shares and outputs of {counted(len(erased), 'run')}.")
    say("Delete other copies of their submissions too, as in backups: your key opens them.")


@app.command()
def release(
    home: o.Home,
    network: o.NetworkFile,
    number: Annotated[
        int, o.option("N", "The run's number in `cfdp node status`.", "--run", min=1)
    ],
    auditor: Annotated[str, o.option("NAME", "An auditor of your network file.")],
    out: o.OutFile,
) -> None:
    """Release your shares of one run to an auditor. Enough releases show its data."""
    from cfdp.notary.node import disclosure

    files.refuse_existing(out)
    with open_notary(home, network) as notary:
        files.write(out, disclosure.release(notary, number, auditor).encode() + b"\n")
        needed = notary.network.threshold + 1
    say(
        f"Send {out} to {auditor}. With {needed} such releases the auditor can replay run {number},"
    )
    say("and sees all its orders and trucks, but not their details.")


def _shares(notary: "Notary", attempt: "Attempt") -> str:
    if notary.store.has_shares(attempt.number):
        return "kept"
    if attempt.state != "finished":
        return ""
    return "none" if notary.sat_in(attempt.number) else "sat out"


def _time(seconds: int) -> str:
    return datetime.datetime.fromtimestamp(seconds, datetime.UTC).strftime("%Y-%m-%d %H:%M")
