"""Who is there, as far as the peers' unsigned news tells, and so how long to wait for whom."""

import time

from audit.errors import Error
from audit.formats.records import Cause
from cfdp.notary.node.attempt import TICK
from cfdp.notary.node.council.gossip import Gossip, News
from cfdp.notary.node.job import Job
from cfdp.notary.node.notary import Notary

_SPREAD = 0.5  # seconds for the peers to hear a node's last news


class Presence:
    def __init__(self, notary: Notary, job: Job, gossip: Gossip, grace: float) -> None:
        self._notary, self._job, self._gossip, self._grace = notary, job, gossip, grace
        self._network, self._me = notary.network, notary.index
        self.assembled = False  # All are there, or enough have waited for the rest.
        self.found_empty = False
        self._quorate: float | None = None  # since when
        self._told: object = None
        self.progressed()

    def progressed(self) -> None:
        self._progressed = time.monotonic()

    def is_up(self, node: int) -> bool:
        return node == self._me or self._gossip.peers[node].news is not None

    def is_ready(self, node: int) -> bool:
        """Whether it would join a committee for this call."""
        if node == self._me:
            return True
        news = self._gossip.peers[node].news
        waived = self._notary.waivers(self._job.call.digest).signed
        return news is not None and news.setup == self._gossip.setup and node not in waived

    @property
    def is_empty(self) -> bool:
        """Whether this node's committee, or an honest peer's, found no submission."""
        told = sum(news.state == "empty" for news in self._news(alike=True))
        return self.found_empty or told > self._network.threshold

    def cause(self) -> Cause:
        """Why the open attempt failed: in this node's words, or else in a member's."""
        gossip = self._gossip
        told = (n.cause for n in self._news(alike=False) if n.number == gossip.ledger.number)
        return gossip.failure.cause if gossip.failure else next(filter(None, told), "restarted")

    def check(self) -> None:
        """Take stock and tell of it. Raise Error once nothing has moved for too long."""
        now, peers, deadlines = time.monotonic(), self._gossip.peers, self._job.deadlines
        missing = [node for node in peers if not self.is_ready(node)]
        if sum(map(self.is_up, peers)) + 1 >= self._network.quorum:
            self._quorate = self._quorate or now
            fetching = any(peer.fetching for peer in peers.values())
            waited = now - self._quorate > (deadlines.timeout if fetching else self._grace)
            self.assembled |= waited or not (missing or fetching)
        if (
            sum(news.state == "running" for news in self._news(alike=True))
            > self._network.threshold
        ):
            self.progressed()
            if self._is_new(number := self._gossip.ledger.number):
                self._job.status(f"Run {number}: the others plan, and this node sits out")
        elif missing and self._is_new(who := self._described(missing)):
            self._job.tell_waiting(f"Waiting for {who}", missing)
        if now - self._progressed > deadlines.wait:
            why = (
                f"no connection with {self._described(missing)}" if missing else "no committee met"
            )
            outcome = "the outcome is open" if self._gossip.ledger.accounts else "no plan was made"
            raise Error(f"{why} in {deadlines.wait:g} s; {outcome}")

    async def see_off(self, number: int, *, everyone: bool) -> None:
        """Stay until the peers that are asking have the run too; or until all have."""
        gossip = self._gossip
        end = time.monotonic() + (self._job.deadlines.wait if everyone else self._grace)

        def is_behind(node: int) -> bool:
            asking = node in gossip.port.callers and not gossip.port.callers[node].done()
            return gossip.peers[node].reached < number and (asking or everyone)

        while any(map(is_behind, gossip.peers)) and time.monotonic() < end:
            gossip.arrived = []
            await gossip.change(TICK)

    async def let_the_news_spread(self) -> None:
        end = time.monotonic() + _SPREAD
        while time.monotonic() < end:
            await self._gossip.change(TICK)

    def _news(self, *, alike: bool) -> list[News]:
        told = (peer.news for peer in self._gossip.peers.values())
        return [news for news in told if news and (news.setup == self._gossip.setup or not alike)]

    def _described(self, nodes: list[int]) -> str:
        def why(node: int) -> str:
            peer, own = self._gossip.peers[node], self._gossip.setup
            if peer.news is None:
                return peer.trouble and f" ({peer.trouble})"
            other = next((name for name in own if peer.news.setup.get(name) != own[name]), None)
            return f" (it runs with another {other})" if other else " (it has given the call up)"

        return " and ".join(self._network.nodes[node].name + why(node) for node in nodes)

    def _is_new(self, told: object) -> bool:
        fresh, self._told = told != self._told, told
        return fresh
