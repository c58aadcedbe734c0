"""The clear engine: the same circuit on plain values, for a haulier's own data and for tests."""

import contextlib
import random
from collections.abc import Coroutine, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, cast

import numpy as np

from audit.crypto.field import Array, Matrix, Narrow, P, uniform
from cfdp import kernels
from cfdp.circuit.gadgets.small import on_plain_values
from cfdp.circuit.gates import Gate, Open, Opening, Powers, RoundEnded, Shared, StageEnded, Times
from cfdp.engine.base import Engine, Multiplying, OnRound, T, to_open
from cfdp.engine.products import doublings, local_product, narrowed


class ClearEngine(Engine):
    every_gate = False  # Otherwise it looks up what the nodes must compute as polynomials.

    def __init__(self, seed: int | None = None) -> None:
        """With a `seed` every draw repeats. Nothing here is secret from whoever runs it."""
        self._random = random.Random(seed)
        self.rounds: list[RoundEnded] = []
        self.stages: list[StageEnded] = []

    def compute(self, circuit: Coroutine[Any, Any, T]) -> T:
        """Nothing here ever waits, so no event loop is needed."""

        async def remember(ended: RoundEnded | StageEnded) -> None:
            if isinstance(ended, RoundEnded):
                self.rounds.append(ended)
            elif ended.phase:  # The others only tell of progress.
                self.stages.append(ended)

        try:
            with contextlib.nullcontext() if self.every_gate else on_plain_values():
                self.run(circuit, remember).send(None)
        except StopIteration as stop:
            result: T = stop.value
            return result
        raise AssertionError("the clear engine waited for something")

    async def multiply(self, gates: Sequence[Multiplying]) -> list[Any]:
        return list(map(_multiplied, gates))

    async def open(self, gates: Sequence[Open], alongside: Sequence[Multiplying]) -> list[Any]:
        return list(map(to_open, gates)) + await self.multiply(alongside)

    async def consistent(self, value: Shared) -> Array:
        return np.ones_like(value)

    async def shuffle(self, rows: Shared) -> Shared:
        order = self._random.sample(range(len(rows)), len(rows))
        return rows[np.array(order, np.int64)] % P

    async def random(self, count: int) -> Shared:
        return uniform(count, self._random.randbytes)

    async def random_places(self, count: int, size: int) -> Shared:
        return np.eye(size, dtype=np.int64)[[self._random.randrange(size) for _ in range(count)]]


def _multiplied(gate: Multiplying) -> Array | Narrow:
    if isinstance(gate, Times) and gate.axis is None:
        return kernels.wide_times(gate.a, gate.b)
    if not isinstance(gate, Powers):
        return local_product(narrowed(gate)).astype(np.int64)
    powers = np.ones((gate.highest + 1, len(gate.x)), np.uint32)
    powers[1] = kernels.narrow(gate.x)
    for level in range((gate.highest - 1).bit_length()):
        product, following = doublings(powers, 1 << level)
        following[...] = local_product(product)
    return powers


@dataclass
class Trace:
    """All that a node could observe: each exchange's gates and shapes, and the openings."""

    exchanges: list[list[tuple[object, ...]]] = field(default_factory=list)
    openings: list[tuple[Opening, Array]] = field(default_factory=list)


class TracingEngine(ClearEngine):
    every_gate = True

    def __init__(self, seed: int | None = None) -> None:
        super().__init__(seed)
        self.trace = Trace()

    async def evaluate(self, gates: list[Any], on_round: OnRound | None) -> Sequence[Any]:
        results = await super().evaluate(gates, on_round)
        self.trace.exchanges.append([_outline(gate) for gate in gates])
        for gate, result in zip(gates, results, strict=True):
            if isinstance(gate, Open):
                self.trace.openings.append((gate.kind, result))
        return results


def _outline(gate: Gate[Any]) -> tuple[object, ...]:
    arguments = (getattr(gate, slot.name) for slot in fields(cast(Any, gate)))
    shapes = (a.shape if isinstance(a, np.ndarray | Matrix) else a for a in arguments)
    return (type(gate).__name__, *shapes)
