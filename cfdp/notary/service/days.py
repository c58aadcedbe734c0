"""From one cut-off to the next: close the inbox, meet the peers until the call is settled, publish.

The nodes need no common timer. Each meets once its own cut-off has passed, and a meeting begins
when all are there. Attempts are counted in the history that they share, and the time to give up
follows from the call. What is due follows from the clock and the disk, also after a restart.
"""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

from audit.errors import Error
from audit.formats.call import Call
from audit.formats.schedule import around, moment_text
from audit.formats.service import Progress, State
from audit.formats.transcript import file_name
from audit.system.text import counted, quoted
from cfdp.notary.node.notary import Notary
from cfdp.notary.service.intake import Intake
from cfdp.notary.service.journal import describe, log
from cfdp.notary.service.meeting import Event, meet
from cfdp.notary.service.outcome import EMPTY, OVERDUE, Outcome
from cfdp.notary.service.recovery import recover
from cfdp.notary.service.setup import Setup

Clock = Callable[[], float]

_TICK = 0.2
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 120.0
_WAIT = 600.0  # seconds for which one meeting waits for the peers
_WAIT_IN_DOUBT = 10.0  # The peers may have finished, and then only their services can tell.
_IDLE = 600.0  # seconds between two looks at the peers' histories


class Days:
    def __init__(self, setup: Setup, notary: Notary, clock: Clock, disk: Executor) -> None:
        self.setup, self.notary, self.clock, self.disk = setup, notary, clock, disk
        self.published = 0  # Every run up to this one is in the outbox.
        self._trouble, self._disk_failed = "", False
        self._calls = around(setup.call, clock())
        self._activity: tuple[State, str] = ("waiting", "")
        self._meeting: str | None = None  # the call's digest
        self._told: dict[str, object] = {}

    @property
    def trouble(self) -> str:
        return "the notary's store or disk failed" if self._disk_failed else self._trouble

    def calls(self) -> tuple[Call | None, Call | None]:
        """The last call whose cut-off has come, and the open one."""
        now, (closed, current) = self.clock(), self._calls
        if (closed and now < (closed.cutoff or 0)) or (current and now >= (current.cutoff or 0)):
            self._calls = around(self.setup.call, now)
        return self._calls

    def progress(self, run: str) -> Progress | None:
        closed, current = self.calls()
        number, folder = self.notary.store.finished(run), self.setup.folders.call(run)
        state: State
        if number:
            state, detail = "finished" if number <= self.published else "running", ""
        elif current and current.digest == run:
            state, detail = "open", ""
        elif self._meeting == run:  # A run that has begun may go past the time to give up.
            state, detail = self._activity
        elif closed and closed.digest == run:
            outcome = self._given_up(closed)
            state, detail = (outcome.state, outcome.detail) if outcome else ("waiting", "")
        elif folder.exists():
            outcome = Outcome.read(folder) or OVERDUE
            state, detail = outcome.state, outcome.detail
        else:
            return None
        number = number if state == "finished" else None
        return Progress(run=run, state=state, number=number, detail=detail[:2_000])

    async def publish(self) -> None:
        """The last run is written again: the peers may have settled on another's abort."""

        def export() -> int:
            with self.setup.notary() as notary:
                outbox, first = self.setup.folders.outbox, 1
                closed = [a for a in notary.store.attempts() if a.state != "open"]
                for attempt in closed:
                    if not (outbox / "transcripts" / file_name(attempt.number)).exists():
                        break
                    first = attempt.number + 1 if attempt.state == "finished" else first
                notary.export(outbox, first)
                return closed[-1].number if closed else 0

        self.published = await asyncio.to_thread(export)

    async def run(self) -> None:
        looked = -_IDLE
        while True:
            try:
                closed, current = self.calls()
                if current and self._news("open", current.digest):
                    until = moment_text(current, current.cutoff or 0)
                    log.info(f"{_name(current)} is open until {until}")
                    await self._on_disk(Intake(self.setup, current).open)
                if closed and self._told.get("settled") != closed.digest:
                    await self._settle(closed)
                    self._told["settled"] = closed.digest
                if time.monotonic() - looked > _IDLE:
                    await self._recover()
                    looked = time.monotonic()
                self._disk_failed = False
                await asyncio.sleep(_TICK)
            except (Error, OSError) as error:  # A full disk may be mended while the service runs.
                self._disk_failed = True
                log.error(describe(error))
                await asyncio.sleep(10)

    async def _settle(self, call: Call) -> None:
        intake, store, pause = Intake(self.setup, call), self.notary.store, _FIRST_PAUSE
        short_wait = _WAIT_IN_DOUBT
        await self._on_disk(intake.close)
        while True:
            latest = store.attempt(store.latest())
            in_doubt = bool(latest and latest.state == "open")
            if in_doubt:
                await self._recover()
            if number := store.finished(call.digest):
                await self.publish()
                self._trouble = ""
                log.info(
                    f"{_name(call)} is finished: run {number}, head {self.notary.head(number)}"
                )
                return
            if outcome := self._given_up(call):
                outcome.write(intake.folder)
                told = f"{_name(call)}: {outcome.detail}"
                self._trouble = told if outcome.state == "failed" else ""
                (log.error if self._trouble else log.info)(told)
                return
            wait = min(short_wait if in_doubt else _WAIT, self._deadline(call) - self.clock())
            began, short_wait = time.monotonic(), min(2 * short_wait, _WAIT)
            self._meeting, self._activity = call.digest, ("waiting", "")
            try:
                await meet(self.setup, call, max(wait, 1), partial(self._hear, intake))
                await self.publish()
            finally:
                self._meeting = None
            if not store.finished(call.digest) and not self._given_up(call):
                if time.monotonic() - began >= wait:  # Nodes that pause long may miss each other.
                    pause = _FIRST_PAUSE
                await asyncio.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE)

    def _hear(self, intake: Intake, event: Event, text: str) -> None:
        if event == "empty":
            EMPTY.write(intake.folder)
        elif event == "progress":
            self._activity = ("running", text)
        elif event == "failed":
            self._trouble = "the last meeting of the nodes failed"
            log.warning(f"{_name(intake.call)}: {text}")
        elif self._news("status", text):
            self._activity = ("waiting", text) if event == "waiting" else ("running", "")
            log.info(text)

    def _given_up(self, call: Call) -> Outcome | None:
        stored = Outcome.read(self.setup.folders.call(call.digest))
        if stored and stored.state == "empty":
            return stored
        if (aborts := self.notary.store.aborts(call.digest)) >= self.setup.attempts:
            return Outcome(
                "failed", f"{counted(aborts, 'attempt')} failed, and no more will be made"
            )
        return OVERDUE if self.clock() >= self._deadline(call) else None

    def _deadline(self, call: Call) -> float:
        """A call is given up before the next is due, so no two nodes meet for different days."""
        closed, current = self.calls()
        if closed is None or closed.digest != call.digest:
            return 0
        end = (call.cutoff or 0) + self.setup.patience
        return min(end, current.cutoff or 0) if current else end

    async def _recover(self) -> None:
        await asyncio.to_thread(recover, self.setup)
        await self.publish()

    async def _on_disk(self, step: Callable[[], None]) -> None:
        await asyncio.get_running_loop().run_in_executor(self.disk, step)

    def _news(self, topic: str, value: object) -> bool:
        fresh, self._told[topic] = self._told.get(topic) != value, value
        return fresh


def _name(call: Call) -> str:
    return f"Call {quoted(call.label)} ({call.digest[:12]})"
