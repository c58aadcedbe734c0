"""All that a node's part in a run depends on, in the order in which it came about.

That is the frames that it received and the bytes that it drew at random. Of a frame that it sent,
the tape has only the hash: a witness computes the frame, and can so tell the first that differs.
"""

import contextlib
import hashlib
import os
import struct
import sys
from collections import defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from enum import IntEnum

from blake3 import blake3

ENTRY = struct.Struct("<BBqI")  # the kind, the peer's seat, the tag, and the length of what follows
_BATCH_BYTES, _BATCHES = 1 << 20, 64  # So much may wait for the thread.


class Kind(IntEnum):
    NOTE = 0
    RECEIVED = 1
    SENT = 2
    DRAWN = 3


_Entry = tuple[Kind, bytes, int, int]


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
    """A thread hashes and writes in the time in which the node waits for its peers.

    `chains` and `failure` are complete once it is closed. A write that fails must not pass for a
    peer's fault, so it only leaves that `failure`.
    """

    def __init__(self, write: Callable[[bytes], object], seat: int) -> None:
        self.chains, self._write = Chains(seat), write
        self.failure: OSError | None = None
        self._last = (b"", frame_digest(b""))  # A frame to all is hashed once.
        self._batch: list[_Entry] = []
        self._bytes = 0
        self._worker: ThreadPoolExecutor | None = ThreadPoolExecutor(1, initializer=_give_way)
        self._pending = deque[Future[None]]()

    def write(self, kind: Kind, data: bytes, peer: int = 0, tag: int = 0) -> None:
        if self._worker:
            self._batch.append((kind, data, peer, tag))
            self._bytes += len(data)
            if self._bytes >= _BATCH_BYTES:
                self._hand_over(self._worker, _BATCHES)

    def received(self, peer: int, tag: int, frame: bytes) -> None:
        self.write(Kind.RECEIVED, frame, peer, tag)

    def sent(self, peer: int, tag: int, frame: bytes) -> None:
        self.write(Kind.SENT, frame, peer, tag)

    def close(self) -> None:
        """Frames may still come in, after a failure."""
        worker, self._worker = self._worker, None
        if worker:
            with worker:
                self._hand_over(worker, 0)

    def _hand_over(self, worker: ThreadPoolExecutor, most: int) -> None:
        self._pending.append(worker.submit(self._work_off, self._batch))
        self._batch, self._bytes = [], 0
        while len(self._pending) > most:
            self._pending.popleft().result()

    def _work_off(self, batch: list[_Entry]) -> None:
        for kind, data, peer, tag in batch:
            if kind in (Kind.SENT, Kind.RECEIVED):
                if data is not self._last[0]:
                    self._last = (data, frame_digest(data))
                self.chains.add(kind, peer, tag, self._last[1])
            kept = self._last[1] if kind is Kind.SENT else data
            try:
                if not self.failure:
                    self._write(ENTRY.pack(kind, peer, tag, len(kept)))
                    self._write(kept)
            except OSError as error:
                self.failure = error


def _give_way() -> None:
    """Only Linux ranks threads by themselves."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(10)
