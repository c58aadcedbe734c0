"""One TLS connection to one peer: who it is, the greeting, and signs of life.

The lower-numbered node dials. Its greeting is its seat, the meeting's label, a fresh key for the
pair, and the PRSS keys; the other side answers with an empty greeting. Until then a connection can
affect nothing.
"""

import asyncio
import secrets
from typing import Protocol

from audit.crypto.keys import Card
from audit.formats.records import CAUSES
from cfdp.engine.adapter import Exchanger, Party
from cfdp.engine.failure import Failure
from cfdp.engine.tape import Tape

# Exchanges count up from 1, and MPyC's own tags are 64-bit hashes.
GREETING, PING, DONE, FAILED = -1, -2, -3, -4
TAPED = -5  # It follows the last frame that belongs on the tapes.

_PAIR_KEY = 32
_GREETING_LIMIT = 1024
_UNKNOWN = 255


class Owner(Protocol):
    party: Party
    cards: list[Card]
    label: bytes

    def joined(self, link: "Link") -> bool: ...

    def lost(self, link: "Link", failure: Failure) -> None: ...

    def turned_away(self, peer: int, why: str) -> None: ...


class Link(Exchanger):
    def __init__(self, owner: Owner, dialled: int | None = None) -> None:
        super().__init__(owner.party)
        self._owner = owner
        self._dialled = dialled
        self.peer = -1
        self.pair_key = b""
        self.established = False
        self.finished = False
        self.quiet_ticks = 0
        self.advanced = False
        self.closed = asyncio.Event()
        self._incoming: Tape | None = None
        self._outgoing: Tape | None = None

    def record(self, tape: Tape) -> None:
        """From the frames on that this node has not used yet; the peer may be ahead."""
        self._incoming = self._outgoing = tape
        for tag, frame in self.buffers.items():
            tape.received(self.peer, tag, frame)

    def send(self, tag: int, payload: bytes) -> None:
        if self._outgoing and tag > 0:
            self._outgoing.sent(self.peer, tag, payload)
        elif tag == TAPED:
            self._outgoing = None
        super().send(tag, payload)

    def connection_made(self, transport: asyncio.Transport) -> None:
        self.transport = transport
        party = self._owner.party
        shown = transport.get_extra_info("ssl_object").getpeercert(binary_form=True)
        allowed = range(party.index) if self._dialled is None else [self._dialled]
        known = [i for i in allowed if self._owner.cards[i].certificate == shown]
        if not known:
            transport.abort()
            return
        self.peer = known[0]
        if self._dialled is not None:
            self.pair_key = secrets.token_bytes(_PAIR_KEY)
            keys = self.pair_key + party.keys_for(self.peer)
            self.send(GREETING, bytes([party.index]) + self._owner.label + keys)

    def frame_limit(self) -> int:
        return super().frame_limit() if self.established else _GREETING_LIMIT

    def data_received(self, data: bytes) -> None:
        self.quiet_ticks = 0
        super().data_received(data)
        if self.bytes:  # A long frame is on its way.
            self.advanced = True

    def on_frame(self, tag: int, payload: bytes) -> None:
        if not self.established:
            self._greeted(tag, payload)
        elif not FAILED <= tag <= GREETING:
            self.advanced = True
            if tag == TAPED:
                self._incoming = None
            elif self._incoming:
                self._incoming.received(self.peer, tag, payload)
            super().on_frame(tag, payload)
        elif tag == DONE:
            self.finished = True
        elif tag == FAILED:
            self._owner.lost(self, self._reported(payload))

    def on_garbage(self, what: str) -> None:
        if self.established:
            self._owner.lost(self, Failure("inconsistent", self.peer, what))
        elif self.peer >= 0:
            self._owner.turned_away(self.peer, f"it sent {what}")
        self.transport.abort()

    def connection_lost(self, error: Exception | None) -> None:
        self.closed.set()
        if self.established and not self.finished:
            self._owner.lost(self, Failure("disconnected", self.peer))

    def say_goodbye(self, failure: Failure | None) -> None:
        """Tell the peer whom this node blames, or it would blame this node for leaving."""
        if failure is None:
            self.send(DONE, b"")
        else:
            node = _UNKNOWN if failure.node is None else failure.node
            self.send(FAILED, bytes([list(CAUSES).index(failure.cause), node]))
        self.transport.close()

    def _greeted(self, tag: int, payload: bytes) -> None:
        if tag != GREETING:
            self.on_garbage("something other than a greeting")
        elif self._dialled is None and payload[:1] != bytes([self.peer]):
            self.on_garbage("another node's index under its certificate")
        elif self._dialled is None and not payload.startswith(self._owner.label, 1):
            self.transport.abort()  # One of the two is a ballot behind.
        elif not self._owner.joined(self):
            self.transport.abort()
        elif self._dialled is not None:
            self.established = True
        else:
            self.established = True
            keys = payload[1 + len(self._owner.label) :]
            self.pair_key, keys = keys[:_PAIR_KEY], keys[_PAIR_KEY:]
            if len(self.pair_key) == _PAIR_KEY and self._owner.party.accept_keys(self.peer, keys):
                self.send(GREETING, b"")
            else:
                self.on_garbage("a greeting with the wrong keys")

    def _reported(self, payload: bytes) -> Failure:
        party, causes = self._owner.party, list(CAUSES)
        if len(payload) != 2 or payload[0] >= len(causes):
            return Failure("inconsistent", self.peer, "a malformed farewell")
        cause, node = causes[payload[0]], payload[1]
        if node == party.index:
            detail = f"it says that this node {CAUSES[cause]}"
            return Failure("disconnected", self.peer, detail, seen=False)
        reporter = self._owner.cards[self.peer].name
        detail = "" if node == self.peer else f"as {reporter} reports"
        return Failure(cause, node if node < party.nodes else None, detail, seen=node == self.peer)
