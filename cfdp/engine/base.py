"""The interface of an engine, and the loop that feeds it a circuit's gates."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from typing import Any, TypeVar

from audit.field import Array, P, matmul
from cfdp.circuit.gates import (
    Consistent,
    Dot,
    Gate,
    Open,
    Product,
    Random,
    RoundEnded,
    Shared,
    Shuffle,
    Times,
)

T = TypeVar("T")
OnRound = Callable[[RoundEnded], Awaitable[None]]


class Engine(ABC):
    @abstractmethod
    async def exchange(self, products: list[Product], openings: list[Open]) -> Sequence[Array]:
        """Multiply and open, all in one exchange. The results of the products come first."""

    @abstractmethod
    async def consistent(self, value: Shared) -> Array: ...

    @abstractmethod
    async def shuffle(self, rows: Shared) -> Shared: ...

    @abstractmethod
    def random(self, count: int) -> Shared: ...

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

    async def evaluate(self, gates: list[Gate[Any]], on_round: OnRound | None) -> Sequence[Any]:
        """The one gateway: whatever a circuit multiplies, shuffles or opens passes through here."""
        products = [gate for gate in gates if isinstance(gate, Times | Dot)]
        if len(products) == len(gates):
            return await self.exchange(products, [])
        openings = [gate for gate in gates if isinstance(gate, Open)]
        results: dict[int, Any] = {}
        if joint := [*products, *openings]:
            results.update(
                zip(map(id, joint), await self.exchange(products, openings), strict=True)
            )
        for gate in gates:
            if isinstance(gate, Shuffle):
                results[id(gate)] = await self.shuffle(gate.rows)
            elif isinstance(gate, Random):
                results[id(gate)] = self.random(gate.count)
            elif isinstance(gate, Consistent):
                results[id(gate)] = await self.consistent(gate.value)
            elif isinstance(gate, RoundEnded) and on_round:
                await on_round(gate)
        return [results.get(id(gate)) for gate in gates]


def local_product(gate: Product) -> Array:
    """The product of what this party holds. On shares it has degree 2t, and must be reshared."""
    if isinstance(gate, Dot):
        return matmul(gate.a, gate.b)
    product = (gate.a % P) * (gate.b % P)
    product %= P
    return product if gate.axis is None else product.sum(axis=gate.axis) % P
