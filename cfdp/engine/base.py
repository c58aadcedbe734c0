"""The interface of an engine, and the loop that feeds it a circuit's gates."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from typing import Any, TypeVar

from audit.crypto.field import Array, Matrix, matmul_reduced, reduced
from cfdp.circuit.gates import (
    Consistent,
    Dot,
    Gate,
    Open,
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

_PRODUCTS = frozenset((Times, Dot))


class Engine(ABC):
    @abstractmethod
    async def multiply(self, gates: Sequence[Product]) -> list[Array]: ...

    @abstractmethod
    async def open(self, gates: Sequence[Open], alongside: Sequence[Product]) -> list[Array]:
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
        products = [gate for gate in gates if isinstance(gate, Times | Dot)]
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
    value = reduced(gate.value)
    return value if gate.factor is None else reduced(value * reduced(gate.factor))


def with_reduced_factors(gate: Product) -> Product:
    if isinstance(gate, Times):
        return Times(reduced(gate.a), reduced(gate.b), gate.axis)
    a, b = gate.a, gate.b
    return Dot(
        a if isinstance(a, Matrix) else reduced(a), b if isinstance(b, Matrix) else reduced(b)
    )


def local_product(gate: Product) -> Array:
    """The product of reduced factors. On shares it has degree 2t, and must be reshared."""
    if isinstance(gate, Times):
        product = reduced(gate.a * gate.b)
        return product if gate.axis is None else reduced(product.sum(axis=gate.axis))
    a, b = gate.a, gate.b
    return matmul_reduced(
        a.floats if isinstance(a, Matrix) else a, b.floats if isinstance(b, Matrix) else b
    )
