"""A node's way through the ballots, until its call is finished or given up.

Each ballot has a committee and a leader. While no attempt at the open run is known, the committee
meets and makes one. Once one is known, the leader proposes how to close it. Only after an abort
counts does the next run begin, with the next committee. Timing decides only when to move on.
"""

import asyncio
import socket
import time

from audit.crypto.envelope import Envelope
from audit.errors import Error
from audit.formats.records import Start
from audit.formats.transcript import Transcript
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Absent, Deadlines, Peers
from cfdp.notary.node import agreement, trail
from cfdp.notary.node.attempt import TICK, Meter, as_failure, compute, unless
from cfdp.notary.node.council.gossip import Gossip
from cfdp.notary.node.council.ledger import Ledger
from cfdp.notary.node.council.presence import Presence
from cfdp.notary.node.job import Job, NothingToPlan, Result
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.waiving import given_up, may_draw, reason_to_waive, waive

_GRACE = 1 / 6  # of the timeout: how long a ballot lasts at first, and an absent node is awaited


class Session:
    def __init__(self, notary: Notary, job: Job) -> None:
        self._notary, self._job, self._network = notary, job, notary.network
        self._run, self._grace = job.call.digest, _GRACE * job.deadlines.timeout
        self._gossip = Gossip(notary, job, Ledger(notary, _open_number(notary)), self._grace)
        self._presence = Presence(notary, job, self._gossip, self._grace)
        self._meter: Meter | None = None
        self._background: list[asyncio.Task[None]] = []
        self._aborts = notary.store.aborts(self._run)
        self._begin_run()

    async def sit(self, listener: socket.socket) -> Result:
        gossip, store = self._gossip, self._notary.store
        earlier = store.finished(self._run)
        try:
            async with gossip.port.open(listener):
                self._background += [asyncio.create_task(gossip.follow(n)) for n in gossip.peers]
                try:
                    number = await self._until_finished()
                except Error:
                    await self._presence.let_the_news_spread()
                    raise
                await self._presence.see_off(number, everyone=bool(earlier))
        except asyncio.CancelledError:
            if not (number := store.finished(self._run) or 0):
                raise Error(
                    Failure("stopped", self._notary.index).describe(self._network)
                ) from None
        finally:
            for task in self._background:
                task.cancel()
        if self._meter:
            return self._meter.result(number, computed=True)
        return Result(number, computed=not earlier)

    async def _until_finished(self) -> int:
        gossip = self._gossip
        while True:
            self._take_closed_runs()
            if number := self._notary.store.finished(self._run):
                return number
            self._stop_if_due()
            if self._vote():
                gossip.changed()
                await asyncio.sleep(0)
            elif self._is_to_meet():
                await self._attempt()
            else:
                await gossip.change(TICK)

    def _begin_run(self) -> None:
        self._ballot, self._ballots, self._met, self._since = -1, 0, False, time.monotonic()
        self._gossip.failure = None
        self._first_committee = _first_committee(self._notary, self._run)

    @property
    def _committee(self) -> tuple[int, ...]:
        committees = self._network.committees
        return committees[(self._first_committee + self._ballot) % len(committees)]

    def _take_closed_runs(self) -> None:
        gossip, notary = self._gossip, self._notary
        trails, gossip.arrived = gossip.arrived, []
        own = [closed] if (closed := gossip.ledger.closed()) else []
        for runs in (own, *trails):
            for run in trail.take(notary, runs, self._job.status):
                self._tell(run)
        if (number := _open_number(notary)) != gossip.ledger.number:
            gossip.ledger = Ledger(notary, number)
            self._presence.progressed()
            self._begin_run()
            gossip.changed()
        elif trails:
            gossip.changed()

    def _tell(self, run: Transcript) -> None:
        if run.start.run == self._run and not run.finished:
            who = self._network.names(run.committee)
            text = f"Run {run.start.number}, by {who}, is on record as aborted"
            (self._job.failed or self._job.status)(text)

    def _stop_if_due(self) -> None:
        notary, gossip = self._notary, self._gossip
        waivers, reason = notary.waivers(self._run), reason_to_waive(notary, self._job)
        in_doubt = any(account.start.run == self._run for account in gossip.ledger.accounts)
        due = reason and not in_doubt and notary.index not in waivers.signed
        if reason and due and waive(notary, self._run, reason):
            gossip.changed()
            waivers = notary.waivers(self._run)
        if waivers.no_plan:
            raise given_up(waivers.reason)
        if self._presence.is_empty:
            raise NothingToPlan
        aborts = notary.store.aborts(self._run)
        if aborts > self._aborts and not aborts % len(self._network.committees):
            raise Error(
                f"{aborts} attempts are on record as aborted\n"
                "mend the cause, and run the same command again on every node"
            )
        self._presence.check()

    def _vote(self) -> bool:
        """Cast the next vote that is due, if there is one."""
        ledger, now = self._gossip.ledger, time.monotonic()
        if ledger.ballot != self._ballot:
            self._ballot, self._since, self._met = ledger.ballot, now, False
            self._ballots += 1
        # In the ballot of the attempt itself, the leader has not heard how far the others got.
        if ledger.act(None if self._met else self._presence.cause()):
            return True
        if ledger.wish(max(ledger.wanted, 0 if self._presence.assembled else -1)):
            return True
        if self._ballot < 0:
            return False
        # A ballot that cannot succeed is left at once, but only in the first turn through all.
        hurried = self._ballots <= len(self._network.nodes) and self._is_hopeless()
        return (hurried or now - self._since > self._length) and ledger.wish(self._ballot + 1)

    @property
    def _length(self) -> float:
        turns = 1 + self._ballots // len(self._network.nodes)
        return min(turns * self._grace, self._job.deadlines.timeout)

    def _is_hopeless(self) -> bool:
        ledger, presence = self._gossip.ledger, self._presence
        if self._gossip.failure and self._met:
            return True
        if not presence.assembled:
            return False
        if ledger.accounts:
            return not presence.is_up(ledger.leader)
        return not all(map(presence.is_ready, self._committee)) or (
            self._notary.index in self._committee and not self._may_join()
        )

    def _may_join(self) -> bool:
        notary, job = self._notary, self._job
        return may_draw(notary, job, self._committee) and not reason_to_waive(notary, job)

    def _is_to_meet(self) -> bool:
        """A node that holds a complete start joins no other attempt at this run."""
        if self._ballot < 0 or self._met or self._gossip.ledger.accounts:
            return False
        member = self._notary.index in self._committee
        return member and self._may_join() and not self._is_hopeless()

    async def _attempt(self) -> None:
        notary, gossip, ledger, committee = (
            self._notary,
            self._gossip,
            self._gossip.ledger,
            self._committee,
        )
        deadlines = Deadlines(self._length, self._job.deadlines.timeout)
        label = ledger.number.to_bytes(8, "big") + bytes(committee)
        peers = Peers(notary.identity, self._network, deadlines, committee, label)
        failure, self._met, gossip.port.meeting = None, True, peers

        def over() -> bool:
            return bool(ledger.wanted > self._ballot or ledger.accounts or gossip.arrived)

        try:
            if not await unless(over, peers.meet(None, lambda _: None)):
                raise Absent
            gossip.state = "running"
            gossip.changed()
            await peers.guard(self._compute(peers, ledger.number))
        except Absent:
            failure = Failure("stopped", peers.index)
            ledger.wish(self._ballot + 1)
        except NothingToPlan:
            self._presence.found_empty = True
        except (Exception, asyncio.CancelledError) as error:
            failure = as_failure(error, peers.index)
            if isinstance(error, asyncio.CancelledError):
                await peers.part(failure)
                raise
            blamed = None if failure.node is None else committee[failure.node]
            gossip.failure = Failure(failure.cause, blamed, failure.detail)
            (self._job.failed or self._job.status)(gossip.failure.describe(self._network))
        finally:
            gossip.state = "empty" if self._presence.found_empty else "waiting"
            gossip.port.meeting = None
            self._background.append(asyncio.create_task(peers.part(failure)))
        ledger.add_own_account()
        if ledger.accounts:
            self._since = time.monotonic()
            self._presence.progressed()
        gossip.changed()

    async def _compute(self, peers: Peers, number: int) -> None:
        notary, job = self._notary, self._job
        await agreement.compare_setup(notary, peers, job.call, job.arithmetic)
        if self._network.at(number - 1) is not self._network and number > 1:
            await agreement.catch_up(notary, peers, job.status)
        self._meter = Meter(peers)
        await compute(notary, peers, job, self._meter, dict(self._gossip.held), number)


def _open_number(notary: Notary) -> int:
    """A newcomer may lack runs from before the succession, and still votes on the next."""
    closed = notary.store.latest() - bool(notary.store.open_attempt())
    return max([closed, *(succession.runs for succession in notary.network.lineage)]) + 1


def _first_committee(notary: Notary, run: str) -> int:
    """The place of the one after the committee that failed last at this call."""
    failed = [a.number for a in notary.store.attempts() if (a.run, a.state) == (run, "aborted")]
    line = notary.store.first_line(failed[-1]) if failed else None
    committee = tuple(Envelope.decode(line).unverified(Start).committee) if line else None
    return notary.network.committees.index(committee) + 1 if committee else 0
