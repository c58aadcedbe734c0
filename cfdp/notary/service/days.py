"""From one cut-off to the next: close the inbox, meet the peers until the call is settled, publish.

The nodes need no common timer. Each meets once its own cut-off has passed, and goes on until the
call is finished, or a majority has waived it. What is due follows from the clock and the disk, also
after a restart.
"""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from audit.errors import Error
from audit.formats.call import Call
from audit.formats.schedule import moment_text
from cfdp.notary.node import reserve, trail
from cfdp.notary.node.recording import erase_tapes
from cfdp.notary.node.waiving import waive
from cfdp.notary.service.board import UNDECIDED, Activity, Board
from cfdp.notary.service.calendar import name
from cfdp.notary.service.intake import Intake
from cfdp.notary.service.journal import describe, log
from cfdp.notary.service.meeting import Event, hold_port, meet
from cfdp.notary.service.outcome import Outcome
from cfdp.notary.service.watch import Watch

_TICK = 0.2
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 120.0
_FIRST_LOOK = 5.0  # seconds for the peers' answers at the start
_OVERTAKEN = 3.0  # for a solver to find out by itself that the others are done
_TIDYING = 30.0
_BACKLOG = 7  # earlier calls without a result


class Days:
    def __init__(self, board: Board, disk: Executor) -> None:
        self._board, self._calendar, self._notary = board, board.calendar, board.notary
        self._disk = disk
        self._port: asyncio.Server | None = None
        self._told: dict[str, object] = {}
        self._backlog: list[str] = []
        self._tidied = -_TIDYING

    async def run(self) -> None:
        board = self._board
        with contextlib.ExitStack() as watching:
            board.concerns.calls = [call.digest for call in self._calendar.calls()[:1] if call]
            for watch in board.watches:
                watching.callback(watch.start())
            await asyncio.gather(self._forever(self._keep_open), self._work())

    async def _work(self) -> None:
        """A notary that was away, or restored, must know what it has missed before it acts."""
        end = time.monotonic() + _FIRST_LOOK
        while time.monotonic() < end and not all(watch.looks for watch in self._board.watches):
            await asyncio.sleep(_TICK / 4)
        await self._forever(self._step)

    async def _forever(self, step: Callable[[], Awaitable[None]]) -> None:
        while True:
            try:
                await step()
                await asyncio.sleep(_TICK)
            except (Error, OSError) as error:  # A full disk may be mended while the service runs.
                self._board.disk_failed = True
                log.error(describe(error))
                await asyncio.sleep(5)
                self._board.disk_failed = False

    async def _keep_open(self) -> None:
        self._calendar.refresh()
        if self._port is None and not self._board.concerns.meeting:
            self._port = await hold_port(self._board.setup)
        if (current := self._calendar.calls()[1]) and self._told.get("open") != current.digest:
            await self._on_disk(Intake(self._board.setup, current).open)
            self._told["open"] = current.digest
            log.info(f"{name(current)} is open until {moment_text(current, current.cutoff or 0)}")

    async def _step(self) -> None:
        await self._catch_up()
        closed = self._calendar.calls()[0]
        unsettled = closed and self._told.get("settled") != closed.digest
        self._board.concerns.calls = (
            [*self._backlog, closed.digest] if closed and unsettled else self._backlog
        )
        if closed and unsettled and self._was_called(closed):
            try:
                await self._settle(closed)
            finally:
                self._board.concerns.since, self._tidied = None, -_TIDYING
        elif time.monotonic() - self._tidied > _TIDYING:
            self._tidied = time.monotonic()
            await self._board.publish()
            await asyncio.to_thread(self._tidy)

    def _was_called(self, call: Call) -> bool:
        """A template may reach back to days on which no service showed it."""
        elsewhere = any(call.digest in watch.knows for watch in self._board.watches)
        return elsewhere or self._board.setup.folders.call(call.digest).exists()

    async def _settle(self, call: Call) -> None:
        board, pause, due = self._board, _FIRST_PAUSE, 0.0
        await self._on_disk(Intake(board.setup, call).close)
        while not await self._is_concluded(call) and self._is_last(call):
            if board.concerns.since is None:
                board.concerns.since = time.monotonic()
            overdue = board.is_overdue(call)
            # Without a spare, a node that has waived has no further part to play.
            waived = self._notary.index in self._notary.waivers(call.digest).signed
            fresh = self._news("overdue", (call.digest, overdue))
            if (fresh or time.monotonic() >= due) and (
                self._notary.network.has_spare or not waived
            ):
                began = time.monotonic()
                await self._meet(call)
                if time.monotonic() - began > _LONGEST_PAUSE:  # Long pauses may miss each other.
                    pause = _FIRST_PAUSE
                due, pause = time.monotonic() + pause, min(2 * pause, _LONGEST_PAUSE)
            else:
                self._warn_if_undecided(call)
                await asyncio.sleep(_TICK)
            await self._catch_up()

    async def _is_concluded(self, call: Call) -> bool:
        board, waivers = self._board, self._notary.waivers(call.digest)
        if number := self._notary.store.finished(call.digest):
            await board.publish()
            board.trouble = ""
            log.info(f"{name(call)} is finished: run {number}, head {self._notary.head(number)}")
        elif waivers.no_plan:
            outcome = Outcome.of(waivers.reason)
            outcome.write(board.setup.folders.call(call.digest))
            told = f"{name(call)} has no plan, for good: {outcome.detail}"
            board.trouble = told if outcome.state == "failed" else ""
            (log.error if board.trouble else log.info)(told)
        else:
            return False
        self._told["settled"] = call.digest
        return True

    async def _meet(self, call: Call) -> None:
        board, overdue = self._board, asyncio.Event()
        board.concerns.meeting, board.activity = True, Activity(call.digest)
        if self._port:
            self._port.close()
        self._port, overtaken = None, 0.0
        if board.is_overdue(call):
            overdue.set()
        meeting = asyncio.create_task(meet(board.setup, call, overdue, partial(self._hear, call)))
        try:
            while overtaken < _OVERTAKEN and not (await asyncio.wait([meeting], timeout=_TICK))[0]:
                if board.is_overdue(call) and not overdue.is_set():
                    overdue.set()
                    board.concerns.since = time.monotonic()
                idle = board.activity.state != "running"
                overtaken += _TICK * (
                    self._finished_elsewhere(call) or (idle and not self._is_last(call))
                )
                if idle:
                    self._warn_if_undecided(call)
        finally:
            meeting.cancel()
            await asyncio.wait([meeting])
            board.concerns.meeting, board.activity = False, None
        if not meeting.cancelled():
            meeting.result()
        await board.publish()

    def _hear(self, call: Call, event: Event, text: str, nodes: list[int]) -> None:
        board, run = self._board, call.digest
        if event == "failed":
            board.trouble, board.activity = "the last attempt of the nodes failed", Activity(run)
            log.warning(f"{name(call)}: {text}")
        elif event == "waiting":
            board.activity = Activity(run, "waiting", text, nodes)
        else:
            board.activity = Activity(run, "running", text if event == "progress" else "")
        if event in ("waiting", "status") and self._news("status", text):
            log.info(text)
        # While it computes, the node leaves the peers' services alone.
        computing = event == "progress"
        board.concerns.since = None if computing else board.concerns.since or time.monotonic()

    def _warn_if_undecided(self, call: Call) -> None:
        """Only once the peers' waivers have had time to come."""
        board = self._board
        late = time.monotonic() - (board.concerns.since or time.monotonic()) > 2 * _OVERTAKEN
        if late and board.is_overdue(call) and self._news("undecided", call.digest):
            board.trouble = f"{name(call)} is {UNDECIDED}"
            log.error(board.trouble)

    def _finished_elsewhere(self, call: Call) -> bool:
        runs = (run for watch in self._board.watches for run in watch.runs)
        return any(run.finished and run.start.run == call.digest for run in runs)

    def _is_last(self, call: Call) -> bool:
        closed = self._calendar.calls()[0]
        return closed is not None and closed.digest == call.digest

    async def _catch_up(self) -> None:
        def take(watch: Watch) -> None:
            with self._board.setup.notary() as notary:
                notary.store.lock()
                for run in trail.take(notary, watch.runs, log.warning)[-1:]:
                    log.info(f"Took the signed record of run {run.start.number} from {watch.name}")

        for watch in self._board.watches:
            if watch.runs:
                await asyncio.to_thread(take, watch)
                watch.runs = []
                await self._board.publish()

    def _tidy(self) -> None:
        """Erase old views, and waive the earlier calls that are left, as after days away."""
        setup, calendar = self._board.setup, self._calendar
        due = {call.digest for call in calendar.calls() if call}
        with setup.notary() as notary:
            erase_tapes(notary, time.time() - setup.keep_views)
            left = [
                path.parent
                for path in sorted(setup.folders.root.glob("calls/*/call.json"), key=_age)
                if path.parent.name not in due
                and not (notary.store.finished(path.parent.name) or Outcome.read(path.parent))
            ][-_BACKLOG:]
            for folder in left:
                if (waivers := notary.waivers(folder.name)).no_plan:
                    Outcome.of(waivers.reason).write(folder)
                elif notary.index not in waivers.signed:
                    call = Call.load(folder / "call.json")
                    if call.network == notary.network.id and self._board.is_overdue(call):
                        waive(notary, folder.name, "deadline")
        self._backlog = [folder.name for folder in left]
        reserve.keep(setup.home)

    async def _on_disk(self, step: Callable[[], None]) -> None:
        await asyncio.get_running_loop().run_in_executor(self._disk, step)

    def _news(self, topic: str, value: object) -> bool:
        fresh, self._told[topic] = self._told.get(topic) != value, value
        return fresh


def _age(path: Path) -> float:
    return path.stat().st_mtime
