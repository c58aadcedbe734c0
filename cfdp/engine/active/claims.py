"""The products that have not been checked yet. Nothing here talks to a peer."""

from typing import Any

import numpy as np

from audit.crypto.field import Narrow
from cfdp.circuit.gates import Bilinear, Dot, Product, Times
from cfdp.circuit.keystream import Keystream
from cfdp.engine.active.folding import PIECES, Inner, Triples, draw
from cfdp.engine.active.groups import Forms, Sums, reused, weighed

_BUDGET = 128 << 20  # Bytes of claims, after which they are checked.
_TRIPLE = 12  # Bytes for one.
_ROOM = 1 << 21  # Triples. Their memory stays in use, so they get only a part of the budget.
_FEW = 1 << 16  # So few triples do not repay a level of their own.
_WIDE = 4096  # From this size on, a factor that is broadcast is not written out.
_LARGE = 1 << 18  # Bytes from which a gate is weighed by itself, and so without a copy.


class Claims:
    def __init__(self) -> None:
        self._triples = np.empty((3, _ROOM + PIECES), np.uint32)
        self._x, self._y, self._z = self._triples
        self._count = 0
        self._groups: dict[object, Sums | Forms] = {}
        self._bytes = 0

    def __bool__(self) -> bool:
        return self._bytes > 0

    @property
    def full(self) -> bool:
        return self._bytes >= _BUDGET

    def add(self, gate: Product, result: Narrow) -> None:
        """Remember that `result` should be the narrowed gate's product. Neither may change."""
        size, start = result.size, self._count
        if not size:
            return
        if (
            not isinstance(gate, Times)
            or gate.axis is not None
            or (size >= _WIDE and size >= 2 * min(gate.a.size, gate.b.size))
            or start + size > _ROOM
        ):
            self._add_to_group(gate, result)
            return
        span = slice(start, start + size)
        if result.ndim == 1:
            self._x[span], self._y[span], self._z[span] = gate.a, gate.b, result
        else:
            triples = self._triples[:, span].reshape(3, *result.shape)
            triples[0], triples[1], triples[2] = gate.a, gate.b, result
        self._count += size
        self._bytes += _TRIPLE * size

    def take(self, coins: Keystream) -> tuple[list[Inner], Triples | None]:
        """Weigh all claims with coins, and forget them. Use the result before the next `add`."""
        parts = [self._groups.pop(key).weighed(coins) for key in list(self._groups)]
        count, self._count, self._bytes = self._count, 0, 0
        if count <= _FEW:
            x, y, z = self._triples[:, None, :count]
            return [*parts, weighed(x[..., None], y[..., None], z[None], coins)], None
        length = -(-count // PIECES)
        self._triples[:, count : PIECES * length] = 0
        x, y, z = self._triples[:, : PIECES * length].reshape(3, PIECES, length)
        return parts, Triples(x, y, z, draw(coins, length))

    def _add_to_group(self, gate: Product, result: Narrow) -> None:
        if isinstance(gate, Bilinear):
            key: object = (gate.weights.shape, gate.weights.tobytes())
            matrix = None
        else:
            if reused(gate.a) and reused(gate.b):  # One factor must stand for each gate.
                gate = Dot(gate.a.entries, gate.b)
            a, b = gate.a, gate.b
            matrix = a if reused(a) else b if reused(b) else None
            axis = gate.axis if isinstance(gate, Times) else "dot"
            key = (a if a is matrix else a.shape, b if b is matrix else b.shape, axis)
        group: Any = self._groups.get(key)
        if group is None:
            group = Forms(gate) if isinstance(gate, Bilinear) else Sums(gate)
            self._groups[key] = group
            # A matrix is the circuit's own, and a large one must not force a check at every use.
            self._bytes += min(matrix.entries.nbytes, _BUDGET // 8) if matrix else 0
        size = group.add(gate, result)
        self._bytes += size
        if size >= _LARGE and not matrix:
            self._groups[object()] = self._groups.pop(key)
