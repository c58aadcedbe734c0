"""One attempt by a committee that has met, from its start to its stored outputs."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from audit.errors import Error
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.notary.node import inbox
from cfdp.notary.node.admission import receive
from cfdp.notary.node.delivery import deliver
from cfdp.notary.node.job import Job, NothingToPlan, Result
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.planning import ENGINES, plan
from cfdp.notary.node.recording import recording
from cfdp.notary.node.reporter import Reporter
from cfdp.notary.node.scribe import Scribe
from cfdp.notary.node.store import StoreError

TICK = 0.1  # seconds between two looks at the clock and the store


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
    received = await receive(notary, peers, call, held)
    async with recording(notary, peers, scribe, call, received):
        engine = ENGINES[call.settings.security](peers, job.arithmetic)
        engine.before_slots = lambda: notary.store.add_draw(call.digest, peers.committee)
        holding = await plan(
            peers, engine, scribe, call, received, reporter, job.status, meter.ended
        )
    await deliver(notary, peers, scribe, holding)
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
