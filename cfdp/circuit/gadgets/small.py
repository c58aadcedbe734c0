"""Small secret integers, each held in one field element, so that sums of them are free.

On a known range, any function is a polynomial; cfdp.circuit.gadgets.polynomials says what one
costs. Outside the range the result is garbage, which is harmless only where it is then multiplied
by zero.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cached_property, lru_cache

import numpy as np

from audit.crypto.field import Array, Matrix
from cfdp import kernels
from cfdp.circuit.gadgets import interpolation
from cfdp.circuit.gadgets.polynomials import Polynomials
from cfdp.circuit.gates import Shared, Times
from cfdp.circuit.linear import matmul

_GARBAGE = 0x2F5A_C3D1
_PLAIN = ContextVar("plain", default=False)
_TABLES = 512  # That are kept with their polynomials.


@contextlib.contextmanager
def on_plain_values() -> Iterator[None]:
    """For the clear engine: read each function off its table, and skip the polynomial."""
    token = _PLAIN.set(True)
    try:
        yield
    finally:
        _PLAIN.reset(token)


class Rows:
    """A public table of small numbers."""

    def __init__(self, table: Array) -> None:
        self._matrix, self._floats = Matrix(table), table.astype(np.float64)

    def picked_by(self, bits: Shared) -> Shared:
        """bits @ table. Plain bits are too small to need the field's product."""
        if not _PLAIN.get():
            return matmul(bits, self._matrix)
        flat = kernels.narrow(bits).reshape(-1, bits.shape[-1]).astype(np.float64)
        picked: Shared = (flat @ self._floats).astype(np.int64)
        return picked.reshape(*bits.shape[:-1], self._floats.shape[1])


async def not_negative(x: Shared, bound: int, above: int | None = None) -> Shared:
    """x >= 0, for x from -bound to `above`, which is `bound` unless given."""
    return await _step(bound, bound if above is None else above).at(x + bound)


async def not_negative_or(
    excused: Shared, x: Shared, bound: int, above: int | None = None
) -> Shared:
    """The same, but 1 wherever `excused` is. There x may be out of range."""
    return 1 - await Times(1 - excused, 1 - await not_negative(x, bound, above))


async def larger(a: Shared, b: Shared, bound: int, above: int | None = None) -> Shared:
    """For a - b from -bound to `above`, which is `bound` unless given."""
    return b + await _ramp(bound, bound if above is None else above).at(a - b + bound)


async def smaller(a: Shared, b: Shared, bound: int, above: int | None = None) -> Shared:
    """For the same a - b."""
    return a + b - await larger(a, b, bound, above)


async def look_up(x: Shared, table: Array) -> Shared:
    """table[x], for a public table of numbers (n,) or of rows (n, width)."""
    return await _tabulated(table.astype(np.int64, copy=False).tobytes(), table.shape).at(x)


async def apply(function: Callable[[Array], Array], x: Shared, most: int) -> Shared:
    """A function of numpy's, for x from 0 to `most`."""
    return await look_up(x, function(np.arange(most + 1)))


async def is_zero(x: Shared, most: int) -> Shared:
    """For x from 0 to `most`."""
    return (await one_hot(x, 1, most))[..., 0]


async def equal(a: Shared, b: Shared, most: int) -> Shared:
    """For two from 0 to `most`."""
    return await apply(lambda v: v == most, a - b + most, 2 * most)


async def one_hot(x: Shared, size: int, most: int | None = None) -> Shared:
    """(...) -> (..., size). Numbers from `size` to `most` give all zeros."""
    return await _identity(max(size, (most or 0) + 1), size).at(x)


class _Function:
    def __init__(self, table: Array) -> None:
        self._table = table

    async def at(self, x: Shared) -> Shared:
        if _PLAIN.get():
            found: Shared = self._padded.take(kernels.narrow(x), axis=0, mode="clip")
            return found
        return (await self._polynomials.at(x)).reshape(x.shape + self._table.shape[1:])

    @cached_property
    def _padded(self) -> Array:
        return np.concatenate([self._table, np.full_like(self._table[:1], _GARBAGE)])

    @cached_property
    def _polynomials(self) -> Polynomials:
        columns = self._table.reshape(len(self._table), -1).T
        return Polynomials(interpolation.through_integers(columns))


@lru_cache(_TABLES)
def _step(below: int, above: int) -> _Function:
    return _Function((np.arange(-below, above + 1) >= 0).astype(np.int64))


@lru_cache(_TABLES)
def _ramp(below: int, above: int) -> _Function:
    return _Function(np.arange(-below, above + 1).clip(0))


@lru_cache(_TABLES)
def _identity(rows: int, columns: int) -> _Function:
    return _Function(np.eye(rows, columns, dtype=np.int64))


@lru_cache(_TABLES)
def _tabulated(table: bytes, shape: tuple[int, ...]) -> _Function:
    return _Function(np.frombuffer(table, np.int64).reshape(shape))
