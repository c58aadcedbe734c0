"""The interface of an engine, and the loop that feeds it a circuit's gates."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from typing import Any, TypeAlias, TypeVar

from audit.crypto.field import Array, reduced
from cfdp import kernels
from cfdp.circuit.gates import (
    Bilinear,
    Consistent,
    Dot,
    Gate,
    Open,
    Powers,
    Product,
    Random,
    RandomPlaces,
    RoundEnded,
    Shared,
    Shuffle,
    StageEnded,
    Times,
)

T = TypeVar("T")
OnRound = Callable[[RoundEnded | StageEnded], Awaitable[None]]

Multiplying: TypeAlias = Product | Powers

_PRODUCTS = frozenset((Times, Dot, Bilinear, Powers))


class Engine(ABC):
    @abstractmethod
    async def multiply(self, gates: Sequence[Multiplying]) -> list[Any]: ...

    @abstractmethod
    async def open(self, gates: Sequence[Open], alongside: Sequence[Multiplying]) -> list[Any]:
        """Open, and multiply in the same exchange. The results come in that order."""

    @abstractmethod
    async def consistent(self, value: Shared) -> Array: ...

    @abstractmethod
    async def shuffle(self, rows: Shared) -> Shared: ...

    @abstractmethod
    async def random(self, count: int) -> Shared: ...

    @abstractmethod
    async def random_places(self, count: int, size: int) -> Shared: ...

    async def run(self, circuit: Coroutine[Any, Any, T], on_round: OnRound | None = None) -> T:
        replies: Sequence[Any] | None = None
        try:
            while True:
                replies = await self.evaluate(circuit.send(replies), on_round)
        except StopIteration as stop:
            result: T = stop.value
            return result
        finally:
            circuit.close()

    def evaluate(
        self, gates: list[Any], on_round: OnRound | None
    ) -> Coroutine[Any, Any, Sequence[Any]]:
        """The one gateway: whatever a circuit multiplies, shuffles or opens passes through here."""
        if _PRODUCTS.issuperset(map(type, gates)):
            return self.multiply(gates)
        return self._evaluate_mixed(gates, on_round)

    async def _evaluate_mixed(self, gates: list[Gate[Any]], on_round: OnRound | None) -> list[Any]:
        products = [gate for gate in gates if isinstance(gate, Multiplying)]
        openings = [gate for gate in gates if isinstance(gate, Open)]
        results: dict[int, Any] = {}
        if openings or products:
            values = await (self.open(openings, products) if openings else self.multiply(products))
            results.update(zip(map(id, [*openings, *products]), values, strict=True))
        for gate in gates:
            if isinstance(gate, Shuffle):
                results[id(gate)] = await self.shuffle(gate.rows)
            elif isinstance(gate, Random):
                results[id(gate)] = await self.random(gate.count)
            elif isinstance(gate, RandomPlaces):
                results[id(gate)] = await self.random_places(gate.count, gate.size)
            elif isinstance(gate, Consistent):
                results[id(gate)] = await self.consistent(gate.value)
            elif isinstance(gate, RoundEnded | StageEnded) and on_round:
                await on_round(gate)
        return [results.get(id(gate)) for gate in gates]


def to_open(gate: Open) -> Array:
    """What this party holds of the opened value, reduced. With a factor it has degree 2t."""
    if gate.factor is None:
        return reduced(gate.value)
    return kernels.wide_times(gate.value, gate.factor)
