"""A node's part in one call, from meeting its peers to writing its outbox."""

import asyncio
import contextlib
import os
import signal
import socket
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from audit.crypto.keys import split_address
from audit.errors import Error, InputError
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.records import Round, Stage
from audit.system.text import counted
from cfdp.circuit import estimate
from cfdp.circuit.gates import RoundEnded, StageEnded
from cfdp.circuit.output import solve
from cfdp.engine.active.engine import ActiveEngine
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Absent, Deadlines, Peers
from cfdp.engine.secure import Arithmetic, SecureEngine
from cfdp.notary.node import agreement, inbox
from cfdp.notary.node.admission import admit_submissions
from cfdp.notary.node.delivery import deliver
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.progress import Progress
from cfdp.notary.node.reporter import Reporter
from cfdp.notary.node.scribe import Scribe, abort
from cfdp.notary.node.store import StoreError

_ENGINES = {"active": ActiveEngine, "passive": SecureEngine}


@dataclass(frozen=True)
class Job:
    call: Call
    inbox: Path
    outbox: Path
    status: Callable[[str], None]
    progress: Progress
    arithmetic: Arithmetic = "int64"
    deadlines: Deadlines = field(default_factory=Deadlines)
    attempts: int | None = None  # the most that may be made
    waiting: Callable[[str], None] | None = None  # hears of absent peers, in place of `status`


class NoAttemptLeft(Error):
    """The job allows no further attempt at its call."""


class NothingToPlan(Error):
    """No node had a submission. Nothing is on record, so the call is not used up."""


@dataclass(frozen=True)
class Result:
    """`computed` is false if the call had finished in an earlier attempt."""

    number: int
    computed: bool
    exchanges: int
    bytes_sent: int
    phases: dict[str, int]  # exchanges


class _Meter:
    """Exchanges by phase. Those that only check make a phase of their own."""

    def __init__(self, peers: Peers) -> None:
        self._peers = peers
        self.phases: dict[str, int] = {}

    def ended(self, phase: str) -> None:
        self.phases["checks"] = self._peers.checks
        uncounted = self._peers.exchanges - sum(self.phases.values())
        self.phases[phase] = self.phases.get(phase, 0) + uncounted


def listen(address: str) -> socket.socket:
    """A socket on exactly this address."""
    try:
        family, _, _, _, place = socket.getaddrinfo(*split_address(address))[0]
        return socket.create_server(place, family=family)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"cannot listen on {address}: {error}") from None


def check_keys(call: Call, network: Network) -> None:
    """Anybody can write a call, so it must not bring in a key that the notary has not accepted."""
    hauliers, auditors = ({c.identity for c in cs} for cs in (network.hauliers, network.auditors))
    treasurer = [(call.treasurer, auditors)] if call.treasurer else []
    for card, known in [*((card, hauliers) for card in call.hauliers), *treasurer]:
        if card.identity not in known:
            who = f"{card.name} ({card.fingerprint})"
            raise InputError(f"the call lists {who}, who is not in your network file")


def run_call(notary: Notary, listener: socket.socket, job: Job) -> Result:
    store = notary.store
    store.lock()
    check_keys(job.call, notary.network)
    notary.check_lineage()
    inbox.list_inbox(job.inbox)
    abort(notary, Failure("restarted", notary.index))
    first = store.finished(job.call.digest) or store.latest()
    notary.export(job.outbox, first)
    _check_attempts(notary, job)
    try:
        with asyncio.Runner(loop_factory=_event_loop) as runner:
            result = runner.run(_take_part(notary, listener, job))
    except Error:
        with contextlib.suppress(Error):  # The first error is the one to report.
            notary.export(job.outbox, first)
        raise
    notary.export(job.outbox, first)
    return result


def _check_attempts(notary: Notary, job: Job) -> None:
    if job.attempts and notary.store.aborts(job.call.digest) >= job.attempts:
        raise NoAttemptLeft("the call has had all its attempts")


def _event_loop() -> asyncio.AbstractEventLoop:
    if os.name == "nt":
        return asyncio.new_event_loop()
    import uvloop

    return uvloop.new_event_loop()


async def _take_part(notary: Notary, listener: socket.socket, job: Job) -> Result:
    peers = Peers(notary.identity, notary.network, job.deadlines)
    if (task := asyncio.current_task()) and os.name != "nt":
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    failure, computed, meter = None, False, _Meter(peers)
    try:
        await peers.meet(listener, job.waiting or job.status)
        computed = await peers.guard(_attempt(notary, peers, job, meter))
    except (NothingToPlan, NoAttemptLeft):
        raise
    except Absent as error:
        failure = Failure("stopped", notary.index)
        # A node that has finished waits only to help a peer that has not.
        if not notary.store.finished(job.call.digest):
            raise Error(f"{error}; nothing was computed") from None
    except (Exception, asyncio.CancelledError) as error:
        failure = _as_failure(error, notary.index)
        if not notary.store.finished(job.call.digest):
            raise Error(f"{failure.describe(notary.network)}\n{_close(notary, failure)}") from error
    finally:
        await peers.part(failure)
    number = notary.store.finished(job.call.digest) or 0
    return Result(number, computed, peers.exchanges, peers.bytes_sent, meter.phases)


async def _attempt(notary: Notary, peers: Peers, job: Job, meter: _Meter) -> bool:
    call = job.call
    await agreement.compare_setup(notary, peers, call, job.arithmetic)
    await agreement.catch_up(notary, peers, job.status)
    if notary.store.finished(call.digest):
        return False
    _check_attempts(notary, job)
    if notary.network.at(notary.store.latest() + 1) is not notary.network:
        raise Failure("inconsistent", None, "no node has all the runs from before the succession")
    held = inbox.read_inbox(job.inbox, call, notary.network)
    if not await inbox.anybody_submitted(peers, held, call):
        raise NothingToPlan(
            "no node's inbox has a submission for this call, so nothing was computed\n"
            "the call is not used up: start the nodes again once the submissions are in"
        )
    scribe = Scribe(notary, peers, call, notary.store.latest() + 1)
    await scribe.start()
    job.status(f"Run {scribe.number}, attempt {scribe.about['attempt']}: checking submissions")
    reporter = Reporter(job.progress)
    reporter.checking()
    engine = _ENGINES[call.settings.security](peers, job.arithmetic)
    admitted, admission = await admit_submissions(notary, peers, engine, scribe, call, held)
    for refusal in admission.refusals:
        who = "unknown" if refusal.haulier is None else call.hauliers[refusal.haulier].name
        job.status(f"Refused file {refusal.file[:12]} ({who}): {refusal.explain(notary.network)}")
    meter.ended("admission")
    inputs = [entry.input for entry in admitted]
    orders = sum(len(i.orders) for i in inputs)
    job.status(f"Planning {counted(orders, 'order')} of {counted(len(inputs), 'haulier')}")
    if text := estimate.warning(call, orders, sum(len(i.trucks) for i in inputs)):
        job.status(text)
    reporter.planning(orders)

    async def record(ended: RoundEnded | StageEnded) -> None:
        if isinstance(ended, RoundEnded):
            await scribe.sign(
                Round, batch=ended.batch, loaded=ended.loaded, empty_drives=ended.empty_drives
            )
            meter.ended("loading" if ended.loaded else "empty drives")
        elif ended.phase:  # Without one it tells only of progress.
            await scribe.sign(Stage, phase=ended.phase, counts=ended.counts)
            meter.ended(ended.phase)
        reporter.hear(ended)

    outcome = await engine.run(solve(call, inputs), record)
    reporter.delivering()
    meter.ended("output")
    await deliver(notary, peers, scribe, call, admitted, outcome, engine)
    meter.ended("delivery")
    return True


def _as_failure(error: BaseException, node: int) -> Failure:
    if isinstance(error, Failure):
        return error
    if isinstance(error, asyncio.CancelledError):
        return Failure("stopped", node)
    if isinstance(error, StoreError):
        return Failure("storage", node, str(error))
    # The text of an unforeseen error could quote a share, so only its type is told.
    return Failure(
        "internal", node, str(error) if isinstance(error, Error) else type(error).__name__
    )


def _close(notary: Notary, failure: Failure) -> str:
    """Put the abort on record if this node may, and say what comes next."""
    if isinstance(failure, agreement.Mismatch):
        return f"nothing was computed; {failure.advice}"
    again = "run the same command again on every node"
    try:
        if abort(notary, failure):
            return f"the attempt is on record as aborted; {again}"
        latest = notary.store.attempt(notary.store.latest())
    except StoreError:
        return f"the abort could not be stored; mend the store, then {again}"
    if latest and latest.promise:
        return f"this node has signed its part, so the outcome is open; {again} to settle it"
    return f"nothing was computed; {again}"
