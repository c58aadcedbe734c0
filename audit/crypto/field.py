"""Arrays over GF(2^31 - 1), held as int64.

Sums may stay unreduced: int64 has 32 bits to spare. A function here reduces what it takes,
unless its name says otherwise.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit import limits

P = limits.FIELD
Array: TypeAlias = NDArray[np.int64]
Narrow: TypeAlias = NDArray[np.uint32]  # Reduced values, in half the memory.
MODULUS: Array = np.array(P)  # In a hot loop numpy takes this faster than a Python integer.

_SHORT = 2048

# float64 is exact below 2^53: 31 bits of one factor, 11 of the other, and 2^11 terms.
_LIMB, _TERMS = 11, 2048
_WIDE_LIMB, _FEW_TERMS = 16, 64
_SHIFTS = {width: np.arange(0, 31, width)[:, None] for width in (_LIMB, _WIDE_LIMB)}
_PLACES = {width: 1 << shifts[:, 0] for width, shifts in _SHIFTS.items()}


def reduced(values: Array) -> Array:
    """values % P. numpy divides long arrays by a constant far faster than it takes remainders."""
    if values.size < _SHORT:
        return values % MODULUS
    if not values.flags.forc:  # It is fast only without gaps.
        values = values.copy()
    multiples: Array = values // MODULUS
    multiples *= MODULUS
    np.subtract(values, multiples, out=multiples)
    return multiples


class Matrix:
    """A factor that is converted once and used in many products."""

    def __init__(self, values: Array) -> None:
        self.entries: Narrow = reduced(values).astype(np.uint32, order="C")
        self.shape: tuple[int, ...] = values.shape


class Windows(Matrix):
    """Entry [u, v] is values[u + v], and zero past the end. A product with it is a convolution."""

    def __init__(self, values: Array) -> None:
        self.shape = (len(values), len(values))
        padded = np.zeros(2 * len(values), np.uint32)
        padded[: len(values)] = values % MODULUS
        self.entries = np.ndarray(self.shape, np.uint32, padded, strides=padded.strides * 2)


def matmul(a: Array | Matrix, b: Array | Matrix) -> Array:
    """a @ b for vectors, matrices and stacks of them, exactly, at the speed of floating point."""
    return matmul_reduced(*(v.entries if isinstance(v, Matrix) else reduced(v) for v in (a, b)))


def matmul_reduced(a: NDArray[Any], b: NDArray[Any]) -> Array:
    """The same for entries from 0 to P - 1, of any integer type. One factor is cut into limbs."""
    if a.size <= b.size:
        return _limbs_times(a, b)
    if a.ndim > 1 and b.ndim > 1:
        return _limbs_times(b.mT, a.mT).mT
    return _limbs_times(b.mT if b.ndim > 1 else b, a.mT if a.ndim > 1 else a)


def _limbs_times(a: NDArray[Any], b: NDArray[Any]) -> Array:
    """The limbs go in as further rows, so each matrix of a stack takes one call to BLAS."""
    terms = a.shape[-1]
    if b.ndim == 1:
        return _limbs_times(a, b[:, None])[..., 0]
    if terms != b.shape[-2]:
        raise ValueError(f"cannot multiply the shapes {a.shape} and {b.shape}")
    if terms > _TERMS:
        spans = (slice(start, start + _TERMS) for start in range(0, terms, _TERMS))
        return reduced(reduce(np.add, (_limbs_times(a[..., s], b[..., s, :]) for s in spans)))
    width = _WIDE_LIMB if terms <= _FEW_TERMS else _LIMB
    shifts, mask, whole = _SHIFTS[width], (1 << width) - 1, b.astype(np.float64, copy=False)
    if a.ndim == 1:
        parts = ((a >> shifts & mask).astype(np.float64) @ whole).astype(np.int64)
        return reduced(_PLACES[width] @ reduced(parts))
    *stack, rows, _ = a.shape
    if stack and b.ndim == 2:
        flat = _limbs_times(a.reshape(math.prod(stack) * rows, terms), whole)
        return flat.reshape(*stack, rows, b.shape[1])
    limbs = a[..., None, :, :] >> shifts[:, None].astype(a.dtype, copy=False)
    limbs &= mask
    floats = limbs.astype(np.float64, order="C").reshape(*stack, len(shifts) * rows, terms)
    parts = (floats @ whole).astype(np.int64)
    product: Array
    if parts.ndim == 2 and parts.size < _SHORT:  # Fewer calls, though slower ones.
        product = _PLACES[width] @ (parts % MODULUS).reshape(len(shifts), rows * b.shape[1])
        return reduced(product).reshape(rows, b.shape[1])
    product = parts[..., (len(shifts) - 1) * rows :, :]
    for limb in reversed(range(len(shifts) - 1)):
        product = reduced(product)
        product <<= width
        product += parts[..., limb * rows : (limb + 1) * rows, :]
    return reduced(product)


def uniform(count: int, random_bytes: Callable[[int], bytes]) -> Array:
    """Exactly uniform elements: 31 random bits each, drawn again if they spell P."""
    values: NDArray[np.uint32] = np.frombuffer(random_bytes(4 * count), "<u4") & np.uint32(P)
    if values.max(initial=0) < P:
        return values.astype(np.int64)
    kept = values[values < P].astype(np.int64)
    return np.concatenate([kept, uniform(count - len(kept), random_bytes)])


def to_bytes(values: Array) -> bytes:
    return reduced(values).astype("<u4").tobytes()


def from_bytes(data: bytes, rows: int, columns: int) -> Array:
    """Raise ValueError unless `data` is exactly such a matrix."""
    if len(data) != 4 * rows * columns:
        raise ValueError("the shares have the wrong length")
    values = np.frombuffer(data, "<u4").astype(np.int64).reshape(rows, columns)
    if values.max(initial=0) >= P:
        raise ValueError("a share is outside the field")
    return values
