"""The gates: all that a circuit can ask of an engine.

A circuit is a coroutine that awaits gates. Sums and multiples of shares need no gate, as each node
computes them alone with numpy. A gate costs one message exchange, and gates that are awaited
`together` share one.
"""

from collections.abc import Awaitable, Generator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Generic, TypeAlias, TypeVar

from audit.crypto.field import Array, Matrix, Narrow

Shared: TypeAlias = Array

T = TypeVar("T")


class Opening(StrEnum):
    """Every kind of value that nodes ever learn. SECURITY.md says why each is safe."""

    COINS = "coins"
    CONSISTENT = "consistent"
    MASKED = "masked"
    WELL_FORMED = "well-formed"
    PERMUTATION = "permutation"
    SEARCH = "search"
    ROUND_OVER = "round-over"
    DRIVE_FOUND = "drive-found"
    SLOTS = "slots"
    COUNTS = "counts"
    TOTALS = "totals"


class Gate(Generic[T]):
    __slots__ = ()

    def __await__(self) -> Generator[list["Gate[Any]"], list[Any], T]:
        result: T = (yield [self])[0]
        return result


@dataclass(slots=True)
class Times(Gate[Shared]):
    """a * b, with numpy's broadcasting. A sum along `axis` adds nothing to the messages."""

    a: Shared | Narrow
    b: Shared | Narrow
    axis: int | None = None


@dataclass(slots=True)
class Dot(Gate[Shared]):
    """a @ b, for vectors, matrices and stacks of matrices."""

    a: Shared | Narrow | Matrix
    b: Shared | Narrow | Matrix


@dataclass(slots=True)
class Powers(Gate[Narrow]):
    """(n,) -> (highest + 1, n): x^0 to x^highest. The nodes open x plus a mask."""

    x: Shared | Narrow
    highest: int


@dataclass(slots=True)
class Bilinear(Gate[Shared]):
    """(count, n): the sum over a and b of weights[:, b, a] * low[a] * high[b].

    The engine keeps all three without a copy, so they must not change afterwards.
    """

    weights: Narrow  # (count, B, A), public
    low: Narrow  # (A, n)
    high: Narrow  # (B, n)


@dataclass(slots=True)
class Open(Gate[Array]):
    """Tell every node the value, or only its product with `factor`."""

    kind: Opening
    value: Shared
    factor: Shared | None = None


@dataclass(slots=True)
class Consistent(Gate[Array]):
    """Open shares that may be off the polynomial; the result is 1 where they are on it."""

    value: Shared


@dataclass(slots=True)
class Shuffle(Gate[Shared]):
    """Fresh shares of the rows, in an order that no minority of nodes knows."""

    rows: Shared


@dataclass(slots=True)
class Random(Gate[Shared]):
    """Shares of uniform values that nobody knows."""

    count: int


@dataclass(slots=True)
class RandomPlaces(Gate[Shared]):
    """(count, size): one-hot rows, each at a uniform place that no minority of nodes knows."""

    count: int
    size: int


@dataclass(slots=True)
class RoundEnded(Gate[None]):
    """Not a computation: it hands a round's public counts to the transcript."""

    batch: int
    loaded: int
    empty_drives: int


@dataclass(slots=True)
class StageEnded(Gate[None]):
    """The same for `tours`. `done` of `total` is for a progress bar, and tells nothing more."""

    phase: str
    counts: dict[str, int]
    done: int
    total: int


Product: TypeAlias = Times | Dot | Bilinear


class together:
    """Run independent gates and circuits in step, so that they share their exchanges."""

    __slots__ = ("parts",)

    def __init__(self, *parts: Awaitable[Any]) -> None:
        self.parts = parts

    def __await__(self) -> Generator[list[Gate[Any]], list[Any], list[Any]]:
        results: list[Any] = [None] * len(self.parts)
        running: list[tuple[int, Generator[Any, Any, Any], Any]] = [
            (index, part.__await__(), None) for index, part in enumerate(self.parts)
        ]
        while True:
            gates: list[Gate[Any]] = []
            waiting = []
            for index, part, reply in running:
                start = len(gates)
                try:
                    gates += part.send(reply)
                    waiting.append((index, part, slice(start, len(gates))))
                except StopIteration as stop:
                    results[index] = stop.value
            if not waiting:
                return results
            if len(waiting) == 1:  # The last part needs no bookkeeping.
                index, part, _ = waiting[0]
                try:
                    while True:
                        gates = part.send((yield gates))
                except StopIteration as stop:
                    results[index] = stop.value
                    return results
            replies = yield gates
            running = [(index, part, replies[span]) for index, part, span in waiting]
