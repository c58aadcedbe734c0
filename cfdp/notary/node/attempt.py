"""One attempt by a committee that has met, from its start to its stored outputs."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from audit.errors import Error
from audit.formats.records import Round, Stage
from audit.system.text import counted
from cfdp.circuit import estimate
from cfdp.circuit.gates import RoundEnded, StageEnded
from cfdp.circuit.output import solve
from cfdp.engine.active.engine import ActiveEngine
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.engine.secure import SecureEngine
from cfdp.notary.node import inbox
from cfdp.notary.node.admission import admit_submissions
from cfdp.notary.node.delivery import deliver
from cfdp.notary.node.job import Job, NothingToPlan, Result
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.reporter import Reporter
from cfdp.notary.node.scribe import Scribe
from cfdp.notary.node.store import StoreError

TICK = 0.1  # seconds between two looks at the clock and the store

_ENGINES = {"active": ActiveEngine, "passive": SecureEngine}


class Meter:
    """Exchanges by phase. Those that only check make a phase of their own."""

    def __init__(self, peers: Peers) -> None:
        self._peers = peers
        self.phases: dict[str, int] = {}

    def ended(self, phase: str) -> None:
        self.phases["checks"] = self._peers.checks
        uncounted = self._peers.exchanges - sum(self.phases.values())
        self.phases[phase] = self.phases.get(phase, 0) + uncounted

    def result(self, number: int, *, computed: bool) -> Result:
        return Result(number, computed, self._peers.exchanges, self._peers.bytes_sent, self.phases)


async def unless(over: Callable[[], bool], meeting: Coroutine[Any, Any, None]) -> bool:
    """Wait for the meeting, unless the reason for it ends first. Return whether it came about."""
    task = asyncio.create_task(meeting)
    try:
        while not (await asyncio.wait([task], timeout=TICK))[0]:
            if over():
                return False
        task.result()
        return True
    finally:
        task.cancel()


async def compute(
    notary: Notary, peers: Peers, job: Job, meter: Meter, held: dict[str, bytes], number: int
) -> None:
    """`held` is as `inbox.read_inbox` gives it."""
    call = job.call
    if not await inbox.anybody_submitted(peers, held, call):
        raise NothingToPlan
    scribe = Scribe(notary, peers, call, number)
    await scribe.start()
    job.status(f"Run {scribe.number}, attempt {scribe.about['attempt']}: checking submissions")
    reporter = Reporter(job.progress)
    reporter.checking()
    engine = _ENGINES[call.settings.security](peers, job.arithmetic)
    engine.before_slots = lambda: notary.store.add_draw(call.digest, peers.committee)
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


def as_failure(error: BaseException, node: int) -> Failure:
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
