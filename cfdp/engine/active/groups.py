"""Claims of gates that are alike, and how coins weigh them down to one inner product."""

import math
from typing import TypeGuard

import numpy as np

from audit.crypto.field import Matrix, Narrow, Windows
from cfdp import kernels
from cfdp.circuit.gates import Bilinear, Dot, Times
from cfdp.circuit.keystream import Keystream
from cfdp.engine.active.folding import REPEATS, Inner, draw
from cfdp.engine.products import factors

_TERM = 16  # Bytes for one term of the inner product, while it is checked.
_ROW = 16  # Entries from which a row fills the kernels' lanes.


class Sums:
    """Gates of one shape. Each is a sum along an axis of a product of arrays that broadcast."""

    def __init__(self, gate: Times | Dot) -> None:
        a, b = gate.a.shape, gate.b.shape
        if isinstance(gate, Dot):  # (..., n, k, 1) times (..., 1, k, m)
            a, b = (*a, 1), ((*b[:-2], 1, *b[-2:]) if len(b) > 1 else (*b, 1))
            axis = -2
        elif gate.axis is None:
            a, b, axis = (*a, 1), (*b, 1), -1
        else:
            axis = gate.axis
        rank = max(len(a), len(b))
        self._shapes = a, b = (1,) * (rank - len(a)) + a, (1,) * (rank - len(b)) + b
        self._axis = axis % rank
        self._reused = reused(gate.a), reused(gate.b)  # Such a matrix stands only once.
        kept = sum(math.prod(v.shape) for v in (gate.a, gate.b) if not reused(v))
        self._bytes_each = 4 * kept + _TERM * math.prod(map(min, a, b))
        self._gates: list[tuple[Narrow, Narrow]] = []
        self._results: list[Narrow] = []

    def add(self, gate: Times | Dot, result: Narrow) -> int:
        """Return the bytes that it takes."""
        self._gates.append(factors(gate))
        self._results.append(result)
        return self._bytes_each + 4 * result.size

    def weighed(self, coins: Keystream) -> Inner:
        a, b = (
            _stacked(arrays[: 1 if once else None], shape)
            for arrays, once, shape in zip(
                zip(*self._gates, strict=True), self._reused, self._shapes, strict=True
            )
        )
        axis = self._axis + 1
        shape = [n if m == 1 else m for n, m in zip(a.shape, b.shape, strict=True)]
        terms, shape[axis] = shape[axis], 1
        z = _stacked(tuple(self._results), tuple(shape[1:]))
        others = [i for i in range(len(shape)) if i != axis]
        both = [i for i in others if a.shape[i] == b.shape[i]]
        only_a = [i for i in others if a.shape[i] > b.shape[i]]
        only_b = [i for i in others if a.shape[i] < b.shape[i]]
        count, n, m = (math.prod([shape[i] for i in axes]) for axes in (both, only_a, only_b))
        if n < m:
            a, b, n, m, only_a, only_b = b, a, m, n, only_b, only_a
        order = (*only_a, *only_b, *both, axis)
        x = a.transpose(order).reshape(n, count, a.shape[axis])
        y = b.transpose(order).reshape(m, count, b.shape[axis])
        if x.shape[2] != y.shape[2]:
            x, y = (np.broadcast_to(v, (len(v), count, terms)) for v in (x, y))
        return weighed(x, y, z.transpose(order).reshape(n, m, count), coins)


class Forms:
    """`Bilinear` gates with the same weights."""

    def __init__(self, gate: Bilinear) -> None:
        self._weights = gate.weights
        self._gates: list[Bilinear] = []
        self._results: list[Narrow] = []

    def add(self, gate: Bilinear, result: Narrow) -> int:
        self._gates.append(gate)
        self._results.append(result)
        return 4 * (gate.low.size + result.size) + _TERM * gate.high.size

    def weighed(self, coins: Keystream) -> Inner:
        """With coins u for the outputs and w for the values. The weights' sum over u is public."""
        weights = self._weights
        low = _side_by_side([gate.low for gate in self._gates])
        high = _side_by_side([gate.high for gate in self._gates])
        u, w = draw(coins, len(weights)), draw(coins, low.shape[1])
        summed = kernels.matmul(u, weights.reshape(len(weights), -1)).reshape(-1, len(low))
        x = kernels.times(kernels.matmul(summed, low).reshape(REPEATS, *high.shape), w[:, None])
        z = kernels.dot(kernels.matmul(u, _side_by_side(self._results)), w)
        return Inner(x.reshape(REPEATS, -1), high.reshape(1, -1), z)


def weighed(x: Narrow, y: Narrow, z: Narrow, coins: Keystream) -> Inner:
    """z[i, j, g] = x[i, g] . y[j, g] for all i, j and g, summed with the weights u[i] v[j] w[g]."""
    (n, count, terms), m = x.shape, len(y)
    if n > 1:
        u = draw(coins, n)
        x, z = _combined(u, x), _combined(u, z)
    if m > 1:
        v = draw(coins, m)
        y, z = _combined(v, y), kernels.matmul(v[:, None], z)
    w = draw(coins, count)
    weights = w[:, :, None]
    if terms < min(count, _ROW):  # The longer axis goes last. The order of the terms is free.
        x, y, weights = x.mT, y.mT, weights.mT
    x = kernels.times(np.ascontiguousarray(x), weights)
    total = kernels.dot(z[:, 0], w)
    return Inner(x.reshape(REPEATS, count * terms), y.reshape(len(y), count * terms), total)


def reused(factor: object) -> TypeGuard[Matrix]:
    return isinstance(factor, Matrix) and not isinstance(factor, Windows)


def _combined(weights: Narrow, arrays: Narrow) -> Narrow:
    """(REPEATS, n), (n, a, b) -> (REPEATS, a, b), if possible without a copy of the arrays."""
    n, a, b = arrays.shape
    if b >= _ROW and not arrays[0].flags.c_contiguous:
        return kernels.matmul(weights, arrays.swapaxes(0, 1)).swapaxes(0, 1)
    return kernels.matmul(weights, arrays.reshape(n, a * b)).reshape(REPEATS, a, b)


def _stacked(arrays: tuple[Narrow, ...], shape: tuple[int, ...]) -> Narrow:
    return (arrays[0] if len(arrays) == 1 else np.array(arrays)).reshape(len(arrays), *shape)


def _side_by_side(arrays: list[Narrow]) -> Narrow:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=1)
