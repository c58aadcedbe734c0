"""A node's connections for one attempt: meeting its peers, watching them, and parting.

Here, in the engines, and in a `Failure` that comes from them, a node goes by its seat in the
committee. Without a spare that is its index in the network.
"""

import asyncio
import contextlib
import hashlib
import secrets
import socket
import ssl
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, TypeVar

from audit.crypto.keys import Card, Identity
from audit.errors import Error
from audit.formats.network import Network
from cfdp.engine import tls
from cfdp.engine.adapter import Party
from cfdp.engine.failure import Failure
from cfdp.engine.link import PING, TAPED, Link
from cfdp.engine.tape import Kind, Tape

T = TypeVar("T")

_TICKS = 8  # Pings in one timeout.
_STALL = 3  # Timeouts for which a peer may send pings and nothing else.
_GRACE = 0.2  # Seconds to use what has arrived already, before a failure takes effect.
_HANDSHAKE = 10.0
_PARTING = 2.0


@dataclass(frozen=True)
class Deadlines:
    """Seconds to wait for all peers to appear, and then for any sign of life from one."""

    wait: float = 600.0
    timeout: float = 60.0


class Absent(Error):
    """A peer never came, so no attempt began."""


class Peers:
    def __init__(
        self,
        identity: Identity | Card,
        network: Network,
        deadlines: Deadlines,
        committee: tuple[int, ...] = (),
        label: bytes = b"",
    ) -> None:
        """Only nodes with the same `label` meet. With a mere card, nobody does."""
        card = identity.card if isinstance(identity, Identity) else identity
        self.network, self.label = network, label
        self.committee = committee or network.committees[0]
        self.cards = [network.nodes[node] for node in self.committee]
        self.index = self.committee.index(network.node_index(card))
        self.party = Party(self.index, [node + 1 for node in self.committee], self._mpyc_failed)
        self.links: dict[int, Link] = {}
        self.exchanges = 0
        self.checks = 0  # Those of the exchanges that only check.
        self.heard = hashlib.sha256()  # Of all that every node should have been told alike.
        self._identity = identity
        self._deadlines = deadlines
        self._tag = 0
        self._tape: Tape | None = None
        self._complete = False
        self._changed = asyncio.Event()
        self._problems: dict[int, str] = {}
        self._failure: asyncio.Future[Failure] = asyncio.get_running_loop().create_future()
        self._background: list[asyncio.Task[None]] = []

    @property
    def pair_keys(self) -> dict[int, bytes]:
        return {peer: link.pair_key for peer, link in self.links.items()}

    @property
    def bytes_sent(self) -> int:
        return sum(link.nbytes_sent for link in self.links.values())

    @property
    def missing(self) -> list[int]:
        """The seats of the peers that have not come."""
        return [peer for peer in range(self.party.nodes) if peer not in (self.index, *self.links)]

    async def meet(self, listener: socket.socket | None, status: Callable[[str], None]) -> None:
        """Wait for all peers. Afterwards no connection can join.

        Without a `listener`, the caller accepts the connections, and gives each a `Link`.
        """
        nodes = self.cards
        assert isinstance(self._identity, Identity)
        server = listener and await asyncio.get_running_loop().create_server(
            lambda: Link(self),
            sock=listener.dup(),
            ssl=tls.context(self._identity, nodes[: self.index], server=True),
            ssl_handshake_timeout=_HANDSHAKE,
        )
        try:
            higher = range(self.index + 1, len(nodes))
            contexts = {p: tls.context(self._identity, [nodes[p]], server=False) for p in higher}
            jobs = [self._watch(), *(self._dial(peer, c) for peer, c in contexts.items())]
            self._background = [asyncio.create_task(job) for job in jobs]
            async with asyncio.timeout(self._deadlines.wait):
                while not self._complete:
                    status(f"Waiting for {self._missing()}")
                    await self._changed.wait()
                    self._changed.clear()
        except TimeoutError:
            seconds = self._deadlines.wait
            raise Absent(f"no connection with {self._missing()} in {seconds:g} s") from None
        finally:
            if server:
                server.close()

    async def guard(self, work: Coroutine[Any, Any, T]) -> T:
        """Do `work`, unless a peer fails first. Every kind of failure ends up here."""
        task = asyncio.create_task(work)
        try:
            either: list[asyncio.Future[Any]] = [task, self._failure]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            await asyncio.wait([task], timeout=_GRACE)
            if not task.done():
                raise self._failure.result()
            return task.result()
        finally:
            task.cancel()

    async def part(self, failure: Failure | None) -> None:
        for task in self._background:
            task.cancel()
        self._complete = True
        links = list(self.links.values())
        for link in links:
            link.say_goodbye(failure)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_PARTING if failure else self._deadlines.timeout):
                for link in links:
                    await link.closed.wait()
        for link in links:
            link.transport.abort()

    @property
    def keys(self) -> dict[str, bytes]:
        """All that this node has for the attempt, under their names in the record `links`."""
        pairs = {(min(self.index, p), max(self.index, p)): key for p, key in self.pair_keys.items()}
        own = [members for members in self.party.majorities() if self.index in members]
        return {
            **{"=".join(map(str, pair)): key for pair, key in pairs.items()},
            **{"+".join(map(str, members)): self.party.key(members) for members in own},
        }

    def draw(self, size: int) -> bytes:
        """The one source of a node's own chance in a run, so that a witness can repeat it."""
        drawn = secrets.token_bytes(size)
        if self._tape:
            self._tape.write(Kind.DRAWN, drawn)
        return drawn

    def resume(self, tag: int, heard: bytes) -> None:
        """Go on from a place that a tape's head can state."""
        self._tag, self.heard = tag, hashlib.sha256(heard)

    def record(self, tape: Tape) -> None:
        self._tape = tape
        for link in self.links.values():
            link.record(tape)

    async def stop_recording(self) -> None:
        for link in self.links.values():
            link.send(TAPED, b"")
        for peer in self.links:
            await self.receive(peer, TAPED)
        self._tape = None

    def next_tag(self) -> int:
        self._tag += 1
        return self._tag

    def broadcast(self, payload: bytes) -> int:
        tag = self.next_tag()
        for link in self.links.values():
            link.send(tag, payload)
        return tag

    async def gather(self, payload: bytes) -> list[bytes]:
        """Every node's payload for this step, in the nodes' order."""
        tag = self.broadcast(payload)
        self.exchanges += 1
        payloads = {self.index: payload}
        for peer in self.links:
            payloads[peer] = await self.receive(peer, tag)
        frames = [payloads[node] for node in range(self.party.nodes)]
        for frame in frames:
            self.heard.update(len(frame).to_bytes(8, "big"))
            self.heard.update(frame)
        return frames

    async def receive(self, peer: int, tag: int) -> bytes:
        frame = self.links[peer].receive(tag)
        return frame if isinstance(frame, bytes) else await frame

    def joined(self, link: Link) -> bool:
        if self._complete:
            return False
        earlier, self.links[link.peer] = self.links.get(link.peer), link
        if earlier:  # The peer has restarted.
            earlier.transport.abort()
        self.party.attach(link.peer, link)
        self._problems.pop(link.peer, None)
        self._complete = len(self.links) == self.party.nodes - 1
        self._changed.set()
        return True

    def lost(self, link: Link, failure: Failure) -> None:
        if self.links.get(link.peer) is not link:
            return
        if self._complete:
            self._fail(failure)
        else:  # Nothing has begun, so the peer may come again.
            del self.links[link.peer]
            link.transport.abort()
            self._changed.set()

    def turned_away(self, peer: int, why: str) -> None:
        if self._problems.get(peer) != why:
            self._problems[peer] = why
            self._changed.set()

    def _fail(self, failure: Failure) -> None:
        if not self._failure.done():
            self._failure.set_result(failure)

    def _mpyc_failed(self) -> None:
        self._fail(Failure("inconsistent", None, "MPyC could not use a message"))

    def _missing(self) -> str:
        return " and ".join(
            self.cards[peer].name + (f" ({self._problems[peer]})" if peer in self._problems else "")
            for peer in self.missing
        )

    async def _dial(self, peer: int, context: ssl.SSLContext) -> None:
        node, pause = self.cards[peer], 0.01
        while not self._complete:
            try:
                async with asyncio.timeout(_HANDSHAKE):
                    transport, link = await asyncio.get_running_loop().create_connection(
                        lambda: Link(self, peer), *node.endpoint, ssl=context
                    )
            except ssl.SSLError:
                self.turned_away(peer, f"{node.address} does not show its certificate")
            except OSError:
                self.turned_away(peer, f"nothing answers at {node.address}")
            else:
                try:
                    await link.closed.wait()
                finally:
                    if not link.established:
                        transport.abort()
                if not link.established:
                    self.turned_away(peer, "it is not ready, or its network file differs")
            await asyncio.sleep(pause)
            pause = min(2 * pause, 0.5)

    async def _watch(self) -> None:
        """Count ticks, not seconds: this node's own long computation is no peer's silence."""
        stalled = 0
        while True:
            await asyncio.sleep(self._deadlines.timeout / _TICKS)
            links = list(self.links.values())
            moving = not self._complete or any(link.advanced for link in links)
            stalled = 0 if moving else stalled + 1
            for link in links:
                link.advanced = False
                link.quiet_ticks += 1
                link.send(PING, b"")
                stuck = link.awaited and stalled > _STALL * _TICKS
                dead = link.quiet_ticks > _TICKS and not link.finished
                if stuck or dead:  # One that is only stuck may be waiting for a third.
                    self.lost(link, Failure("silent", link.peer, seen=dead))
