"""The one module that touches MPyC. It leans on private names of version 0.11.

docs/architecture.md lists each behaviour of MPyC that is handled here, and
tests/engine/test_adapter.py tests each assumption.
"""

import asyncio
import contextlib
import hashlib
import itertools
import logging
import os
import struct
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from audit import limits
from audit.crypto.field import Array, Narrow, P
from cfdp import kernels
from cfdp.circuit.gates import Bilinear, Dot, Product, Times
from cfdp.engine.products import factors, local_product

_OPTIONS = ["--no-log", "--no-uvloop", "--mix32-64bit"]
_FRAME = struct.Struct("<qI")
_MOST_UNREAD_FRAMES = 10_000


@contextlib.contextmanager
def _sheltered() -> Iterator[None]:
    """Importing MPyC parses argv, sets up logging, edits the environment and makes a loop."""
    root = logging.getLogger()
    argv, environment, handlers, level = sys.argv, dict(os.environ), root.handlers[:], root.level
    sys.argv = ["cfdp", *_OPTIONS]
    for name in environment:
        if name.startswith("MPYC_") or name == "READTHEDOCS":
            del os.environ[name]
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            yield
    finally:
        sys.argv, root.handlers[:] = argv, handlers
        root.setLevel(level)
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)


with _sheltered():
    import mpyc
    import mpyc.runtime
    from mpyc import asyncoro, sectypes, thresha

_reconcile = asyncoro._reconcile


class Exchanger(asyncoro.MessageExchanger):  # type: ignore[misc]
    """MPyC's framing with size limits, and without its unauthenticated greeting.

    A subclass says who the peer is and what a failure means.
    """

    def __init__(self, party: "Party") -> None:
        super().__init__(party.runtime)
        self.unread = 0
        self._held: bytes | None = None

    def on_frame(self, tag: int, payload: bytes) -> None:
        waiting = self.buffers.pop(tag, None)
        if waiting is None:
            self.buffers[tag] = payload
            self.unread += len(payload)
            if self.unread > 2 * limits.FRAME_BYTES or len(self.buffers) > _MOST_UNREAD_FRAMES:
                self.on_garbage("too many frames that nobody asked for")
        elif isinstance(waiting, bytes):
            self.on_garbage("the same frame twice")
        elif not waiting.done():
            waiting.set_result(payload)

    def on_garbage(self, what: str) -> None:
        raise NotImplementedError

    def frame_limit(self) -> int:
        return limits.FRAME_BYTES

    def send(self, tag: int, payload: bytes) -> None:
        held, header = self._held, _FRAME.pack(tag, len(payload))
        if held == b"":
            self._held = header + payload
        elif not self.transport.is_closing():
            self._held, data = None, b"".join((held or b"", header, payload))
            self.transport.write(data)
            self.nbytes_sent += len(data)

    def pair_next(self) -> None:
        """The next frame waits for the one after it: a write costs more than a short frame."""
        self._held = b""

    def receive(self, tag: int) -> "bytes | asyncio.Future[bytes]":
        frame: bytes | asyncio.Future[bytes] = super().receive(tag)
        if isinstance(frame, bytes):
            self.unread -= len(frame)
        return frame

    def data_received(self, data: bytes) -> None:
        pending = self.bytes
        if not pending and len(data) >= _FRAME.size and not self.transport.is_closing():
            tag, size = _FRAME.unpack_from(data)
            if len(data) == _FRAME.size + size and size <= self.frame_limit():  # The usual case.
                self.on_frame(tag, data[_FRAME.size :])
                return
        pending += data
        while len(pending) >= _FRAME.size and not self.transport.is_closing():
            tag, size = _FRAME.unpack_from(pending)
            if size > self.frame_limit():
                self.on_garbage("an oversized frame")
                return
            end = _FRAME.size + size
            if len(pending) < end:
                return
            payload = bytes(memoryview(pending)[_FRAME.size : end])
            del pending[:end]
            self.on_frame(tag, payload)

    @property
    def awaited(self) -> bool:
        return any(not isinstance(frame, bytes) for frame in self.buffers.values())


class _Sharing:
    """MPyC's `thresha` for its runtime, which takes party i to be at the point i + 1."""

    def __init__(self, points: tuple[int, ...]) -> None:
        self._points = points

    def __getattr__(self, name: str) -> Any:
        return getattr(thresha, name)

    def random_split(self, field: Any, secrets: Any, degree: int, _: int) -> list[Any]:
        shares = thresha.random_split(field, secrets, degree, max(self._points))
        return [shares[point - 1] for point in self._points]

    def recombine(self, field: Any, shares: list[tuple[int, Any]]) -> Any:
        return thresha.recombine(field, [(self._points[x - 1], share) for x, share in shares])


class Party:
    """A fresh MPyC runtime for one attempt. It is never started: the node makes the connections."""

    def __init__(self, index: int, points: Sequence[int], on_failure: Callable[[], None]) -> None:
        """`points` has, for each party, where its shares lie on the polynomials."""
        nodes, self.points = len(points), tuple(points)
        options = mpyc._get_arg_parser().parse_args(_OPTIONS)
        options.threshold = (nodes - 1) // 2
        loop = asyncio.get_running_loop()
        handler = loop.get_exception_handler()
        parties = [mpyc.runtime.Party(i) for i in range(nodes)]
        self.runtime = mpyc.runtime.Runtime(index, parties, options)
        loop.set_exception_handler(handler)
        self.index, self.nodes, self.threshold = index, nodes, options.threshold
        sectypes.runtime = asyncoro.runtime = self.runtime

        def reconcile(declared: Any, task: "asyncio.Task[Any]") -> None:
            # MPyC would stop the event loop here, and leave every peer waiting.
            if task.cancelled():
                return
            if task.exception():
                on_failure()
            else:
                _reconcile(declared, task)

        asyncoro._reconcile = reconcile
        mpyc.runtime.thresha = _Sharing(self.points)

    def attach(self, peer: int, exchanger: Exchanger) -> None:
        self.runtime.parties[peer].protocol = exchanger

    def keys_for(self, peer: int) -> bytes:
        """The PRSS keys that this node made for the sets that include the higher-numbered peer."""
        return b"".join(self.runtime._prss_keys_to_peer(peer))

    def accept_keys(self, peer: int, keys: bytes) -> bool:
        if len(keys) != self.runtime._prss_keys_from_peer(peer):
            return False
        self.runtime._prss_keys_from_peer(peer, keys)
        return True

    def majorities(self) -> Iterator[tuple[int, ...]]:
        """The sets of m - t nodes. Each has a PRSS key that the other t do not know."""
        return itertools.combinations(range(self.nodes), self.nodes - self.threshold)

    def key(self, members: tuple[int, ...]) -> bytes:
        return bytes(self.runtime._prss_keys[members])

    def set_key(self, members: tuple[int, ...], key: bytes) -> None:
        self.runtime._prss_keys[members] = key

    def common_keys_digest(self, peer: int) -> bytes:
        common = (m for m in self.majorities() if self.index in m and peer in m)
        return hashlib.sha256(b"cfdp keys" + b"".join(map(self.key, common))).digest()

    def permutation(self, members: tuple[int, ...], label: bytes, size: int) -> Array:
        """A pseudorandom permutation that just the `members` can compute."""
        ranks = hashlib.shake_128(self.key(members) + b"shuffle" + label).digest(16 * size)
        return np.lexsort(np.frombuffer(ranks, "<u8").reshape(2, size))

    def draws(self, members: tuple[int, ...], label: bytes, count: int, bound: int) -> Array:
        """Pseudorandom numbers below `bound` that just the `members` can compute."""
        function = thresha.PRF(self.key(members), bound)
        return np.array(function(b"draws" + label, count), np.int64)

    async def multiply(self, gates: Sequence[Product]) -> list[Narrow]:
        """Evaluate narrowed gates with MPyC's own secure arrays and resharing."""
        products = [self._product(gate) for gate in gates]
        results = []
        for product in products:
            if not isinstance(product, np.ndarray):
                product = np.array((await self.runtime.gather(product)).value, np.uint32)
            results.append(product)
        return results

    @cached_property
    def _secure(self) -> Any:
        return sectypes.SecFld(P)

    def _product(self, gate: Product) -> Any:
        if isinstance(gate, Bilinear):
            gate = Times(kernels.matmul(gate.weights, gate.low), gate.high, axis=1)
        a, b = factors(gate)
        if not (a.size and b.size):  # MPyC cannot reshare an empty array.
            return local_product(gate)
        secure = self._secure
        x, y = (secure.array(secure.field.array(v.astype(object))) for v in (a, b))
        if isinstance(gate, Dot):
            return x @ y
        return x * y if gate.axis is None else (x * y).sum(axis=gate.axis)
