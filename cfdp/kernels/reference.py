"""The kernels in numpy: what each computes, and what runs where they could not be compiled.

A `Narrow` argument must be reduced, unless the kernel says otherwise. Every result is.
"""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.crypto.field import Array, Narrow, P, matmul_reduced, reduced

_FEW = 4  # Products that fit into 64 bits.
_CACHED = 1 << 16  # Entries that are worked on at once.


def narrow(values: Array | Narrow, /) -> Narrow:
    """A reduced copy of any values."""
    return reduced(_wide(values)).astype(np.uint32)


def plus(a: Narrow, b: Narrow, /) -> Narrow:
    """a + b, for any 32 bits: a peer's frame may hold them."""
    return narrow(_wide(a) + b)


def times(a: Narrow, b: Narrow, /) -> Narrow:
    return narrow(_wide(a) * b)


def wide_times(a: Array | Narrow, b: Array | Narrow, /) -> Array:
    """a * b, for any values."""
    return reduced(reduced(_wide(a)) * reduced(_wide(b)))


def dot(a: Narrow, b: Narrow, /, *, axis: int = -1) -> Narrow:
    """The sum of a * b along an axis that both have in full. It counts from the end."""
    return narrow(reduced(_wide(a) * b).sum(axis=axis))


def matmul(a: Narrow, b: Narrow, /) -> Narrow:
    if b.ndim > 1 and b.shape[-1] > (step := max(2048, _CACHED // max(1, b.shape[-2]))):
        starts = range(0, b.shape[-1], step)
        return np.concatenate([matmul(a, b[..., at : at + step]) for at in starts], axis=-1)
    if a.ndim == b.ndim == 2 and 0 < len(b) == a.shape[1] <= _FEW:
        total = reduce(np.add, a.T[:, :, None].astype(np.uint64) * b[:, None])
        return narrow((total & np.uint64(P)) + (total >> np.uint64(31)))
    return matmul_reduced(a, b).astype(np.uint32)


def shift(y: Narrow, powers: Narrow, /) -> Narrow:
    """From y (n,) and r^0 to r^(k - 1) (k, n), the same powers of y - r. It is linear in them."""
    rows, shifted = _wide(powers), np.empty(powers.shape, np.uint32)
    for exponent in range(len(powers)):  # Row j holds (y - r)^exponent * r^j.
        shifted[exponent] = rows[0]
        rows = reduced(rows[:-1] * y - rows[1:])
    return shifted


def bilinear(weights: Narrow, low: Narrow, high: Narrow, /) -> Narrow:
    """(o, b, a), (a, n), (b, n) -> (o, n): the sum of weights[o, b, a] * low[a] * high[b]."""
    outputs, rows, terms = weights.shape
    flat, step = weights.reshape(outputs * rows, terms), 1 + _CACHED // max(1, outputs * rows)
    result = np.empty((outputs, low.shape[1]), np.uint32)
    for span in (np.s_[:, at : at + step] for at in range(0, low.shape[1], step)):
        values = matmul(flat, low[span]).reshape(outputs, rows, low[span].shape[1])
        result[span] = dot(values, high[span], axis=-2)
    return result


def _wide(values: NDArray[Any]) -> Array:
    return np.asarray(values, np.int64)
