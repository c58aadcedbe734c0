"""A node's peers, as its tape remembers them. Nothing on the tape is trusted."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

from audit import limits
from audit.errors import Error
from audit.formats.transcript import Transcript
from audit.formats.views import TapeHead
from cfdp.engine.peers import Deadlines, Peers
from cfdp.engine.tape import ENTRY, Chains, Kind, frame_digest

_AHEAD = 2 * limits.FRAME_BYTES  # as much as a node lets its peers send unasked


class Differs(Error):
    """The view does not show a node that kept to the protocol. It never quotes a share."""


class Playback:
    def __init__(self, pieces: Iterator[bytes], seat: int) -> None:
        self.chains = Chains(seat)
        self._pieces, self._rest = pieces, memoryview(b"")
        self._queues: dict[tuple[Kind, int, int], deque[bytes]] = defaultdict(deque)
        self._held = 0

    def take(self, kind: Kind, peer: int = 0, tag: int = 0) -> bytes | None:
        """The next entry of this kind, peer and tag, if there is one."""
        key = (kind, peer, tag)
        while key not in self._queues:
            if (entry := self._entry()) is None:
                return None
            self._queues[entry[0]].append(entry[1])
            self._held += len(entry[1]) + 256
            if self._held > _AHEAD:
                return None
        data = self._queues[key].popleft()
        self._held -= len(data) + 256
        if not self._queues[key]:
            del self._queues[key]
        return data

    def finish(self) -> list[tuple[int, int]]:
        """Read to the end. Return the peers and tags of frames that it sent, and need not have."""
        surplus = [key[1:] for key in self._queues if key[0] == Kind.SENT][:1]
        self._queues.clear()
        while entry := self._entry():
            surplus += [entry[0][1:]] * (entry[0][0] == Kind.SENT and not surplus)
        return surplus

    def _entry(self) -> tuple[tuple[Kind, int, int], bytes] | None:
        if not (head := self._read(ENTRY.size)):
            return None
        kind, peer, tag, size = ENTRY.unpack(head.ljust(ENTRY.size, b"\xff"))
        if kind > max(Kind) or size > limits.FRAME_BYTES or len(data := self._read(size)) < size:
            raise Differs("its tape is damaged, or breaks off")
        if kind == Kind.RECEIVED:
            self.chains.add(Kind.RECEIVED, peer, tag, frame_digest(data))
        elif kind == Kind.SENT:
            if size != len(frame_digest(b"")):
                raise Differs("its tape is damaged")
            self.chains.add(Kind.SENT, peer, tag, data)
        return (Kind(kind), peer, tag), data

    def _read(self, size: int) -> bytes:
        parts = []
        while size:
            if not self._rest:
                if (piece := next(self._pieces, None)) is None:
                    break
                self._rest = memoryview(piece)
            parts.append(self._rest[:size])
            self._rest, size = self._rest[size:], size - len(parts[-1])
        return b"".join(parts)


class _Link:
    def __init__(self, playback: Playback, peer: int, name: str, pair_key: bytes) -> None:
        self._playback, self._peer, self._name, self.pair_key = playback, peer, name, pair_key

    def send(self, tag: int, payload: bytes) -> None:
        if self._playback.take(Kind.SENT, self._peer, tag) != frame_digest(payload):
            raise Differs(f"its frame {tag:,} to {self._name} is not what the protocol gives")

    def receive(self, tag: int) -> bytes:
        if (frame := self._playback.take(Kind.RECEIVED, self._peer, tag)) is None:
            raise Differs(f"it went on without frame {tag:,} from {self._name}")
        return frame

    def pair_next(self) -> None:
        """When a frame leaves is no part of a view."""


class PlayedPeers(Peers):
    def __init__(self, run: Transcript, node: int, playback: Playback, head: TapeHead) -> None:
        super().__init__(run.network.nodes[node], run.network, Deadlines(), tuple(run.committee))
        self._playback = playback
        links: dict[int, Any] = {}
        for peer in self.missing:
            key = head.keys.get("=".join(map(str, sorted((self.index, peer)))), b"")
            links[peer] = _Link(playback, peer, self.cards[peer].name, key)
        self.links = links
        for members in self.party.majorities():
            self.party.set_key(members, head.keys.get("+".join(map(str, members)), b""))
        self.resume(head.tag, bytes.fromhex(head.heard))

    @property
    def frame(self) -> int:
        return self._tag

    def draw(self, size: int) -> bytes:
        drawn = self._playback.take(Kind.DRAWN)
        if drawn is None or len(drawn) != size:
            raise Differs(f"its tape lacks what it drew before frame {self._tag + 1:,}")
        return drawn
