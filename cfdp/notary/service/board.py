"""What the service tells of its calls and of itself. It follows from the clock and the disk."""

import asyncio
from dataclasses import dataclass, field

from audit.formats.call import Call
from audit.formats.service import Progress, Standing, State
from audit.formats.transcript import file_name
from cfdp.notary.node.notary import Notary
from cfdp.notary.service.calendar import Calendar
from cfdp.notary.service.outcome import Outcome
from cfdp.notary.service.setup import Setup
from cfdp.notary.service.watch import Concerns, Watch

UNDECIDED = (
    "undecided: the deadline has passed, and too few notaries have signed that it has no plan"
)


@dataclass(frozen=True)
class Activity:
    """What the solver is at."""

    run: str
    state: State = "waiting"
    detail: str = ""
    waiting_for: list[int] = field(default_factory=list)


class Board:
    def __init__(self, calendar: Calendar, notary: Notary) -> None:
        self.calendar, self.notary = calendar, notary
        self.published = 0  # Every run up to this one is in the outbox.
        self.activity: Activity | None = None
        self.trouble, self.disk_failed = "", False
        self.concerns = Concerns()
        peers = (node for node in range(len(notary.network.nodes)) if node != notary.index)
        self.watches = [Watch(calendar, node, self.concerns) for node in peers]

    @property
    def setup(self) -> Setup:
        return self.calendar.setup

    @property
    def problems(self) -> list[str]:
        own = "the notary's store or disk failed" if self.disk_failed else self.trouble
        return [own] * bool(own) + [p for watch in self.watches for p in watch.problems[:2]]

    def is_overdue(self, call: Call) -> bool:
        """A call that an earlier release gave up stays so."""
        given_up = Outcome.read(self.setup.folders.call(call.digest))
        return bool(given_up) or self.calendar.clock() >= self.calendar.deadline(call)

    def outcome(self, run: str) -> Outcome | None:
        if (waivers := self.notary.waivers(run)).no_plan:
            return Outcome.of(waivers.reason)
        return Outcome.read(self.setup.folders.call(run))

    def progress(self, run: str) -> Progress | None:
        closed, current = self.calendar.calls()
        number, activity = self.notary.store.finished(run), self._activity(run)
        state: State
        if number:
            state, detail = "finished" if number <= self.published else "running", ""
        elif current and current.digest == run:
            state, detail = "open", ""
        elif not self.setup.folders.call(run).exists():
            return None
        elif outcome := self.outcome(run):
            state, detail = outcome.state, outcome.detail
        elif activity.state == "running":  # A run that has begun may go past the deadline.
            state, detail = activity.state, activity.detail
        else:
            in_time = closed and closed.digest == run and not self.is_overdue(closed)
            state, detail = "waiting", activity.detail if in_time else UNDECIDED
        number = number if state == "finished" else None
        return Progress(run=run, state=state, number=number, detail=detail[:2_000])

    def standing(self, run: str) -> Standing | None:
        if self.progress(run) is None:
            return None
        call = next((call for call in self.calendar.calls() if call and call.digest == run), None)
        return Standing(
            run=run,
            deadline=self.calendar.deadline(call) if call else None,
            overdue=call is None or self.is_overdue(call),
            waiting_for=self._activity(run).waiting_for,
            waivers=list(self.notary.waivers(run).signed.values()),
        )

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

    def _activity(self, run: str) -> Activity:
        return self.activity if self.activity and self.activity.run == run else Activity(run)
