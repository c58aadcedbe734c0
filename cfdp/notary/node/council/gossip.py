"""Each node keeps asking every other what it knows, and passes on what it learns.

So a link that is cut hides no vote. Whatever decides anything is signed. The rest of the news
only helps a node to choose whom to wait for.
"""

import asyncio
import contextlib
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from audit import VERSION, limits
from audit.crypto.envelope import Envelope
from audit.encoding import canonical
from audit.encoding.documents import Count, Hex32, Model, sha256
from audit.errors import Error
from audit.formats.records import Cause
from audit.formats.transcript import Transcript
from cfdp.engine.failure import Failure
from cfdp.notary.node import inbox
from cfdp.notary.node.council.ledger import Ledger
from cfdp.notary.node.council.wire import Line, Port, dialling
from cfdp.notary.node.job import Job
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.trail import Trail

_ACCOUNTS = 16
_POLL = 1.0  # seconds after which a node answers, even without news
_REST = 0.01  # before it asks again a peer that told it nothing new


class Question(Model):
    """For news, `number` is the asker's open run and `key` the hash of the last answer."""

    what: Literal["news", "run", "account", "file"]
    number: Count = 0
    key: str = ""


class News(Model):
    setup: dict[str, str]  # what a committee must have in common
    final: Count
    number: Count
    accounts: Annotated[list[Hex32], Field(max_length=_ACCOUNTS)]  # their heads
    votes: list[Envelope]
    waivers: Annotated[list[Envelope], Field(max_length=max(limits.NODES))]
    files: Annotated[list[Hex32], Field(max_length=limits.HAULIERS)]
    state: Literal["waiting", "running", "empty"]
    cause: Cause | None  # of its last attempt's failure


@dataclass
class Peer:
    news: News | None = None  # while the line is up
    fetching: bool = False  # its submissions
    reached: int = 0  # the last run that it is known to have closed
    trouble: str = ""


class Gossip:
    def __init__(self, notary: Notary, job: Job, ledger: Ledger, patience: float) -> None:
        self._notary, self._job, self._patience = notary, job, patience
        self.ledger = ledger
        self.state: Literal["waiting", "running", "empty"] = "waiting"
        self.failure: Failure | None = None
        self.arrived: list[list[Transcript]] = []  # closed runs, for the owner to adopt
        self.peers = {n: Peer() for n in range(len(notary.network.nodes)) if n != notary.index}
        self.port = Port(notary.identity, notary.network, self._answer)
        self.setup = {
            "version": VERSION,
            "network": notary.network.id,
            "call": job.call.digest,
            "arithmetic": job.arithmetic,
        }
        self.held = inbox.read_inbox(job.inbox, job.call, notary.network)
        self._latest: dict[int, inbox.Candidate] = {}  # each haulier's intact submission
        self._tried: set[tuple[int, str]] = set()
        for digest, data in self.held.items():
            self._consider(digest, data)
        self._told: bytes | None = None
        self._changed = asyncio.Event()

    def changed(self) -> None:
        self._told = None
        self._changed.set()
        self._changed = asyncio.Event()

    async def change(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._changed.wait()

    async def follow(self, node: int) -> None:
        card, peer, pause = self._notary.network.nodes[node], self.peers[node], _REST
        context = dialling(self._notary.identity, card)
        while True:
            try:
                patience = self._patience + _POLL
                with contextlib.closing(await Line.dial(context, card, patience)) as line:
                    await self._listen(node, line)
            except (Error, OSError, EOFError) as error:
                peer.trouble = _trouble(error, card.address)
            pause = _REST if peer.news else min(2 * pause, 0.5)
            peer.news, peer.fetching = None, False
            self.changed()
            await asyncio.sleep(pause)

    async def _listen(self, node: int, line: Line) -> None:
        peer, seen = self.peers[node], ""
        while True:
            while self.state == "running" or self.arrived:
                await self._changed.wait()
            question = Question(what="news", number=self.ledger.number, key=seen)
            data = await _ask(line, question, limits.DOCUMENT_BYTES)
            news, fresh, seen = News.from_json(canonical.decode(data)), seen, sha256(data)
            peer.reached = max(peer.reached, news.final)
            learnt = await self._take(node, line, news)
            if peer.news is None or fresh != seen or learnt:
                peer.news, peer.trouble = news, ""
                self.changed()
            if not learnt:
                await asyncio.sleep(_REST)

    async def _take(self, node: int, line: Line, news: News) -> bool:
        notary, ledger, run = self._notary, self.ledger, self._job.call.digest
        if news.setup.get("network") != notary.network.id:
            return False
        if news.setup.get("call") == run:
            notary.take_waivers(run, news.waivers)
            await self._fetch_files(node, line, news.files)
        learnt = False
        if news.number == ledger.number:
            for head in news.accounts:
                if not ledger.holds(head):
                    question = Question(what="account", key=head)
                    if data := await _ask(line, question, limits.TRANSCRIPT_BYTES):
                        ledger.learn_account(data)
            learnt = any([ledger.learn(envelope) for envelope in news.votes])  # noqa: C419
        if news.final > notary.last_final:
            trail = Trail(notary, news.final)
            while number := trail.wanted:
                question = Question(what="run", number=number)
                trail.add(await _ask(line, question, limits.TRANSCRIPT_BYTES))
            if not trail.confirmed:
                raise Error("it tells of a run that is not closed")
            self.arrived.append(trail.confirmed)
        return learnt or bool(self.arrived)

    async def _fetch_files(self, node: int, line: Line, digests: list[str]) -> None:
        """What reached only a notary that sits out must reach the committee too."""
        for digest in digests:
            if digest not in self.held and (node, digest) not in self._tried:
                self.peers[node].fetching = True
                data = await _ask(line, Question(what="file", key=digest), limits.SHARES_BYTES)
                self._tried.add((node, digest))
                if sha256(data) == digest and self._consider(digest, data):
                    self.held[digest] = data
        self.peers[node].fetching = False

    def _consider(self, digest: str, data: bytes) -> bool:
        found = inbox.examine(digest, data, self._job.call, self._notary.network)
        if not (isinstance(found, inbox.Candidate) and found.intact):
            return False
        if (earlier := self._latest.get(found.haulier)) and earlier.rank >= found.rank:
            return False
        self._latest[found.haulier] = found
        return True

    async def _answer(self, node: int, data: bytes) -> bytes:
        question, peer = Question.from_json(canonical.decode(data)), self.peers.get(node, Peer())
        if question.what == "run":
            return b"\n".join(self._notary.store.lines(question.number))
        if question.what == "account":
            return b"".join(a.encode() for a in self.ledger.accounts if a.head == question.key)
        if question.what == "file":
            offered = (candidate.file for candidate in self._latest.values())
            return self.held[question.key] if question.key in offered else b""
        if question.number - 1 > peer.reached:
            peer.reached = question.number - 1
            self.changed()
        if sha256(self._news()) == question.key:
            await self.change(_POLL)
        return self._news()

    def _news(self) -> bytes:
        notary, ledger, failure = self._notary, self.ledger, self.failure
        self._told = (
            self._told
            or News(
                setup=self.setup,
                final=notary.last_final,
                number=ledger.number,
                accounts=[account.head for account in ledger.accounts[:_ACCOUNTS]],
                votes=ledger.envelopes,
                waivers=list(map(Envelope.decode, notary.store.waivers(self._job.call.digest))),
                files=sorted(candidate.file for candidate in self._latest.values()),
                state=self.state,
                cause=failure.cause if failure else None,
            ).encode()
        )
        return self._told


async def _ask(line: Line, question: Question, limit: int) -> bytes:
    await line.send(question.encode())
    return await line.receive(limit)


def _trouble(error: Exception, address: str | None) -> str:
    if isinstance(error, Error):
        return "it sent something that does not fit"
    if isinstance(error, TimeoutError):
        return f"{address} is silent"
    return f"nothing answers at {address}" if isinstance(error, ConnectionRefusedError) else ""
