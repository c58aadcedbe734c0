"""Arrays over GF(2^31 - 1), held as int64.

Sums may stay unreduced: int64 has 32 bits to spare. Every function here reduces what it takes.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

P = 2**31 - 1
Array: TypeAlias = NDArray[np.int64]
MODULUS: Array = np.array(P)  # In a hot loop numpy takes this faster than a Python integer.

_SHORT = 512

# float64 is exact below 2^53: 31 bits of one factor, 11 of the other, and 2^11 terms.
_LIMB = 11
_TERMS = 2048
_SHIFTS = [np.arange(0, 3 * _LIMB, _LIMB).reshape(3, *[1] * axes) for axes in range(3)]
_PLACES = 1 << _SHIFTS[0]


def reduced(values: Array) -> Array:
    """values % P. numpy divides long arrays by a constant far faster than it takes remainders."""
    if values.size < _SHORT:
        return values % MODULUS
    multiples = values // MODULUS
    multiples *= MODULUS
    return np.subtract(values, multiples, out=multiples)


class Matrix:
    """A factor that is converted once and used in many products."""

    __slots__ = ("floats", "shape")

    def __init__(self, values: Array) -> None:
        self.floats = reduced(values).astype(np.float64)
        self.shape: tuple[int, ...] = values.shape


class Windows(Matrix):
    """Entry [u, v] is values[u + v], and zero past the end. A product with it is a convolution."""

    __slots__ = ()

    def __init__(self, values: Array) -> None:
        self.shape = (len(values), len(values))
        padded = np.zeros(2 * len(values))
        padded[: len(values)] = values % MODULUS
        self.floats = np.ndarray(self.shape, np.float64, padded, strides=padded.strides * 2).copy()


def integers(factor: Array | Matrix) -> Array:
    return factor.floats.astype(np.int64) if isinstance(factor, Matrix) else reduced(factor)


def matmul(a: Array | Matrix, b: Array | Matrix) -> Array:
    """a @ b for vectors, matrices and stacks of them, exactly, at the speed of floating point."""
    if len(a.shape) > 2 or len(b.shape) > 2:
        return _stacks_times(a, b)
    if isinstance(b, Matrix):
        return _limbs_times(integers(a), b.floats)
    if not isinstance(a, Matrix) and a.size <= b.size:
        return _limbs_times(a % MODULUS, Matrix(b).floats)
    whole = a if isinstance(a, Matrix) else Matrix(a)
    return _limbs_times(b.T % MODULUS, whole.floats.T).T


def _limbs_times(a: Array, b: NDArray[np.float64]) -> Array:
    if len(b) > _TERMS:
        rest = _limbs_times(a[..., _TERMS:], b[_TERMS:])
        return (_limbs_times(a[..., :_TERMS], b[:_TERMS]) + rest) % P
    limbs = (a >> _SHIFTS[a.ndim] & (1 << _LIMB) - 1).astype(np.float64)
    parts = (limbs @ b).astype(np.int64) % MODULUS
    product: Array = (parts.T @ _PLACES).T % MODULUS
    return product


def _stacks_times(a: Array | Matrix, b: Array | Matrix) -> Array:
    """The limbs of the smaller factor go in as further rows: one call to BLAS for each matrix."""
    if len(a.shape) == 1:
        return _stacks_times(integers(a)[None], b)[..., 0, :]
    if len(b.shape) == 1:
        return _stacks_times(a, integers(b)[:, None])[..., 0]
    if len(b.shape) == 2:
        rows = integers(a).reshape(math.prod(a.shape[:-1]), a.shape[-1])
        return matmul(rows, b).reshape(*a.shape[:-1], b.shape[-1])
    if math.prod(a.shape) <= math.prod(b.shape):
        return _stacked_limbs_times(integers(a), _floats(b))
    return _stacked_limbs_times(integers(b).mT, _floats(a).mT).mT


def _floats(factor: Array | Matrix) -> NDArray[np.float64]:
    return (factor if isinstance(factor, Matrix) else Matrix(factor)).floats


def _stacked_limbs_times(a: Array, b: NDArray[np.float64]) -> Array:
    rows, terms = a.shape[-2:]
    if terms > _TERMS:
        rest = _stacked_limbs_times(a[..., _TERMS:], b[..., _TERMS:, :])
        return reduced(_stacked_limbs_times(a[..., :_TERMS], b[..., :_TERMS, :]) + rest)
    width = 16 if terms <= 64 else _LIMB
    limbs = [a >> shift & (1 << width) - 1 for shift in range(0, 31, width)]
    parts = (np.concatenate(limbs, -2, dtype=np.float64) @ b).astype(np.int64)
    product = parts[..., (len(limbs) - 1) * rows :, :]
    for limb in reversed(range(len(limbs) - 1)):
        product = (reduced(product) << width) + parts[..., limb * rows : (limb + 1) * rows, :]
    return reduced(product)


def uniform(count: int, random_bytes: Callable[[int], bytes]) -> Array:
    """Exactly uniform elements: 31 random bits each, drawn again if they spell P."""
    values = np.frombuffer(random_bytes(4 * count), "<u4").astype(np.int64)
    values &= P
    if values.max(initial=0) < P:
        return values
    kept = values[values < P]
    return np.concatenate([kept, uniform(count - len(kept), random_bytes)])


def to_bytes(values: Array) -> bytes:
    return (values % MODULUS).astype("<u4").tobytes()


def from_bytes(data: bytes, rows: int, columns: int) -> Array:
    """Raise ValueError unless `data` is exactly such a matrix."""
    if len(data) != 4 * rows * columns:
        raise ValueError("the shares have the wrong length")
    values = np.frombuffer(data, "<u4").astype(np.int64).reshape(rows, columns)
    if values.max(initial=0) >= P:
        raise ValueError("a share is outside the field")
    return values
