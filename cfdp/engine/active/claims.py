"""The products that have not been checked yet, and how they become one inner product.

Nothing here talks to a peer. Shares are kept reduced, as int32. They are copies, because a circuit
may change an array after its gate.
"""

import math
from dataclasses import dataclass, field
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from audit.crypto.field import Array, Matrix, Windows, integers, reduced
from cfdp.circuit.gates import Dot, Product, Shared, Times
from cfdp.circuit.keystream import Keystream
from cfdp.engine.active.folding import (
    PIECES,
    REPEATS,
    Inner,
    Narrow,
    Triples,
    combine,
    draw,
)

_BUDGET = 24 << 20  # Bytes of claims, after which they are checked.
_TRIPLE = 12  # Bytes for one.
_TERM = 32  # And for one term of the inner product, while it is checked.
_ROOM = 2 * _BUDGET // _TRIPLE
_FEW = 1 << 16  # So few triples do not repay a level of their own.
_WIDE = 4096  # From this size on, a factor that is broadcast is not written out.


class Claims:
    def __init__(self) -> None:
        self._triples = np.empty((3, _ROOM + PIECES), np.int32)  # Memory only as far as it is used.
        self._x, self._y, self._z = self._triples
        self._count = 0
        self._groups: dict[tuple[object, ...], _Group] = {}
        self._bytes = 0

    def __bool__(self) -> bool:
        return self._bytes > 0

    @property
    def full(self) -> bool:
        return self._bytes >= _BUDGET

    def add(self, gate: Product, result: Shared) -> None:
        """Remember that `result` should be the gate's product. All three are reduced."""
        size, start = result.size, self._count
        if not size:
            return
        if (
            isinstance(gate, Dot)
            or gate.axis is not None
            or (size >= _WIDE and size >= 4 * min(gate.a.size, gate.b.size))
            or start + size > _ROOM
        ):
            self._add_to_group(gate, result)
            return
        span = slice(start, start + size)
        if result.ndim == 1:
            self._x[span], self._y[span], self._z[span] = gate.a, gate.b, result
        else:
            x, y, z = self._triples[:, span].reshape(3, *result.shape, 1)
            x[..., 0], y[..., 0], z[..., 0] = gate.a, gate.b, result
        self._count += size
        self._bytes += _TRIPLE * size

    def take(self, coins: Keystream) -> tuple[list[Inner], Triples | None]:
        """Weigh all claims with coins, and forget them. Use the result before the next `add`."""
        parts = [self._groups.pop(key).weighed(coins) for key in list(self._groups)]
        count, self._count, self._bytes = self._count, 0, 0
        if count <= _FEW:
            x, y, z = self._triples[:, :count]
            return [
                *parts,
                _weighed(x[None, :, None], y[None, :, None], z[None, None], coins),
            ], None
        length = -(-count // PIECES)
        self._triples[:, count : PIECES * length] = 0
        x, y, z = self._triples[:, : PIECES * length].reshape(3, PIECES, length)
        return parts, Triples(x, y, z, draw(coins, length))

    def _add_to_group(self, gate: Product, result: Shared) -> None:
        if _reused(gate.a) and _reused(gate.b):  # One factor must stand for each gate.
            gate = Dot(integers(gate.a), gate.b)
        axis = gate.axis if isinstance(gate, Times) else "dot"
        key = (_kind(gate.a), _kind(gate.b), axis)
        group = self._groups.get(key)
        if group is None:
            group = self._groups[key] = _Group.like(gate)
            # A matrix is the circuit's own, and a large one must not force a check at every use.
            sizes = [m.floats.nbytes for m in (gate.a, gate.b) if _reused(m)]
            self._bytes += min(sum(sizes), _BUDGET // 8)
        _keep(group.a, gate.a)
        _keep(group.b, gate.b)
        group.results.append(result.astype(np.int32))
        self._bytes += group.bytes_each + 4 * result.size


@dataclass
class _Group:
    """Gates of one shape. Each is a sum along `axis` of a product of arrays that broadcast."""

    a_shape: tuple[int, ...]
    b_shape: tuple[int, ...]
    axis: int
    bytes_each: int
    a: list[NDArray[Any]] = field(default_factory=list)  # A reused matrix stands only once.
    b: list[NDArray[Any]] = field(default_factory=list)
    results: list[Narrow] = field(default_factory=list)

    @classmethod
    def like(cls, gate: Product) -> "_Group":
        a, b = gate.a.shape, gate.b.shape
        if isinstance(gate, Dot):  # (..., n, k, 1) times (..., 1, k, m)
            a, b = (*a, 1), ((*b[:-2], 1, *b[-2:]) if len(b) > 1 else (*b, 1))
            axis = -2
        elif gate.axis is None:
            a, b, axis = (*a, 1), (*b, 1), -1
        else:
            axis = gate.axis
        rank = max(len(a), len(b))
        a, b = (1,) * (rank - len(a)) + a, (1,) * (rank - len(b)) + b
        kept = sum(math.prod(v.shape) for v in (gate.a, gate.b) if not _reused(v))
        return cls(a, b, axis % rank, 4 * kept + _TERM * math.prod(map(min, a, b)))

    def weighed(self, coins: Keystream) -> Inner:
        a, b = _stacked(self.a, self.a_shape), _stacked(self.b, self.b_shape)
        axis, shape = self.axis + 1, list(np.broadcast_shapes(a.shape, b.shape))
        terms, shape[axis] = shape[axis], 1
        z = _stacked(self.results, tuple(shape[1:]))
        others = [i for i in range(len(shape)) if i != axis]
        both = [i for i in others if a.shape[i] == b.shape[i]]
        only_a = [i for i in others if a.shape[i] > b.shape[i]]
        only_b = [i for i in others if a.shape[i] < b.shape[i]]
        count, n, m = (math.prod(shape[i] for i in axes) for axes in (both, only_a, only_b))
        if n < m:
            a, b, n, m, only_a, only_b = b, a, m, n, only_b, only_a
        order = (*only_a, *only_b, *both, axis)
        x = np.broadcast_to(a.transpose(order).reshape(n, count, a.shape[axis]), (n, count, terms))
        y = np.broadcast_to(b.transpose(order).reshape(m, count, b.shape[axis]), (m, count, terms))
        return _weighed(x, y, z.transpose(order).reshape(n, m, count), coins)


def _weighed(x: NDArray[Any], y: NDArray[Any], z: NDArray[Any], coins: Keystream) -> Inner:
    """z[i, j, g] = x[i, g] . y[j, g] for all i, j and g, summed with the weights u[i] v[j] w[g]."""
    (n, count, terms), m = x.shape, len(y)
    x, y, z = x.reshape(n, count * terms), y.reshape(m, count * terms), z.reshape(n, m * count)
    if n > 1:
        u = draw(coins, n)
        x, z = combine(u, x), combine(u, z)
    if m > 1:
        v = draw(coins, m)
        y, z = combine(v, y), combine(v[:, None], z.reshape(REPEATS, m, count))[:, 0]
    w = draw(coins, count)
    weighed: Array = reduced(
        x.reshape(len(x), count, terms).astype(np.int64, copy=False) * w[:, :, None]
    )
    total = reduced(reduced(z * w).sum(axis=1))
    return Inner(weighed.reshape(REPEATS, count * terms).astype(np.int32), y, total)


def _reused(factor: Shared | Matrix) -> TypeGuard[Matrix]:
    return isinstance(factor, Matrix) and not isinstance(factor, Windows)


def _kind(factor: Shared | Matrix) -> object:
    return factor if _reused(factor) else factor.shape


def _keep(kept: list[NDArray[Any]], factor: Shared | Matrix) -> None:
    if not _reused(factor):
        kept.append((factor.floats if isinstance(factor, Matrix) else factor).astype(np.int32))
    elif not kept:
        kept.append(factor.floats)


def _stacked(arrays: list[NDArray[Any]], shape: tuple[int, ...]) -> NDArray[Any]:
    return (arrays[0] if len(arrays) == 1 else np.array(arrays)).reshape(len(arrays), *shape)
