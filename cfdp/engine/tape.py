"""All that a node's part in a run depends on, in the order in which it came about.

That is the frames that it received and the bytes that it drew at random. Of a frame that it sent,
the tape has only the hash: a witness computes the frame, and can so tell the first that differs.
"""

import hashlib
import struct
from collections import defaultdict
from collections.abc import Callable
from enum import IntEnum

from blake3 import blake3

ENTRY = struct.Struct("<BBqI")  # the kind, the peer's seat, the tag, and the length of what follows


class Kind(IntEnum):
    NOTE = 0
    RECEIVED = 1
    SENT = 2
    DRAWN = 3


class Chains:
    """A running hash of the frames on each of one node's links, in each direction."""

    def __init__(self, seat: int) -> None:
        self._seat = seat
        self._hashes: dict[tuple[Kind, int], hashlib._Hash] = defaultdict(hashlib.sha256)

    def add(self, kind: Kind, peer: int, tag: int, digest: bytes) -> None:
        self._hashes[kind, peer].update(tag.to_bytes(8, "little", signed=True) + digest)

    def digests(self, peer: int) -> dict[str, str]:
        return {
            f"{self._seat}>{peer}": self._hashes[Kind.SENT, peer].hexdigest(),
            f"{peer}>{self._seat}": self._hashes[Kind.RECEIVED, peer].hexdigest(),
        }


def frame_digest(frame: bytes) -> bytes:
    """A run has gigabytes of frames, and BLAKE3 takes under half the time of SHA-256."""
    return blake3(frame).digest()


def key_digest(name: str, key: bytes) -> str:
    return hashlib.sha256(b"cfdp key " + name.encode() + b" " + key).hexdigest()


class Tape:
    """A write that fails must not pass for a peer's fault, so it only leaves a `failure`."""

    def __init__(self, write: Callable[[bytes], object], seat: int) -> None:
        self.chains, self._write = Chains(seat), write
        self.failure: OSError | None = None
        self._last = (b"", frame_digest(b""))  # A frame to all is hashed once.

    def write(self, kind: Kind, data: bytes, peer: int = 0, tag: int = 0) -> None:
        try:
            if not self.failure:
                self._write(ENTRY.pack(kind, peer, tag, len(data)))
                self._write(data)
        except OSError as error:
            self.failure = error

    def close(self) -> None:
        """Frames may still come in, after a failure."""
        self._write = lambda _: None

    def received(self, peer: int, tag: int, frame: bytes) -> None:
        self.chains.add(Kind.RECEIVED, peer, tag, frame_digest(frame))
        self.write(Kind.RECEIVED, frame, peer, tag)

    def sent(self, peer: int, tag: int, frame: bytes) -> None:
        if frame is not self._last[0]:
            self._last = (frame, frame_digest(frame))
        self.chains.add(Kind.SENT, peer, tag, self._last[1])
        self.write(Kind.SENT, self._last[1], peer, tag)
