"""Small secret integers, each held in one field element, so that sums of them are free.

On a known range, any function is a polynomial. One of degree n takes about 4 * n^(1/3) products,
in log2(n) + 2 exchanges, and opens nothing. Outside the range the result is garbage, which is
harmless only where it is then multiplied by zero.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache, lru_cache

import numpy as np

from audit.crypto.field import Array, Matrix, P, matmul, reduced
from cfdp.circuit.gadgets import interpolation
from cfdp.circuit.gates import Shared, Times, together

_TERMS_AT_ONCE = 1 << 21
_GARBAGE = 0x2F5A_C3D1
_PLAIN = ContextVar("plain", default=False)


@contextlib.contextmanager
def on_plain_values() -> Iterator[None]:
    """For the clear engine: read each function off its table, and skip the polynomial."""
    token = _PLAIN.set(True)
    try:
        yield
    finally:
        _PLAIN.reset(token)


async def not_negative(x: Shared, bound: int) -> Shared:
    """x >= 0, for x from -bound to bound."""
    if _PLAIN.get():
        raised = reduced(x + bound)
        return np.where(raised > 2 * bound, _GARBAGE, raised >= bound)
    odd = 2 * x + 1
    sign = await _step(bound + 1).at(await Times(odd, odd), odd)
    return reduced((sign[..., 0] + 1) * ((P + 1) // 2))


async def not_negative_or(excused: Shared, x: Shared, bound: int) -> Shared:
    """The same, but 1 wherever `excused` is. There x may be out of range."""
    return 1 - await Times(1 - excused, 1 - await not_negative(x, bound))


async def larger(a: Shared, b: Shared, bound: int) -> Shared:
    """Of two that differ by at most `bound`."""
    return b + await Times(await not_negative(a - b, bound), a - b)


async def smaller(a: Shared, b: Shared, bound: int) -> Shared:
    return a + b - await larger(a, b, bound)


async def look_up(x: Shared, table: Array) -> Shared:
    """table[x], for a public table of numbers (n,) or of rows (n, width)."""
    if _PLAIN.get():
        padded = np.concatenate([table, np.full_like(table[:1], _GARBAGE, np.int64)])
        return padded[np.minimum(reduced(x), len(table))]
    rows = table.astype(np.int64).reshape(len(table), -1)
    values = await _tabulated(rows.tobytes(), len(rows)).at(x)
    return values.reshape(*x.shape, *table.shape[1:])


async def apply(function: Callable[[Array], Array], x: Shared, most: int) -> Shared:
    """A function of numpy's, for x from 0 to `most`."""
    return await look_up(x, function(np.arange(most + 1)))


async def is_zero(x: Shared, most: int) -> Shared:
    """For x from 0 to `most`."""
    return await apply(lambda v: v == 0, x, most)


async def equal(a: Shared, b: Shared, most: int) -> Shared:
    """For two from 0 to `most`."""
    return await apply(lambda v: v == most, a - b + most, 2 * most)


async def one_hot(x: Shared, size: int, most: int | None = None) -> Shared:
    """(...) -> (..., size). Numbers from `size` to `most` give all zeros."""
    return await look_up(x, np.eye(max(size, (most or 0) + 1), size, dtype=np.int64))


class _Polynomials:
    """In three digits of the exponent: x^(a + A * b + A * B * c).

    A sum over a is public, and so free. A sum over b or c is one dot product.
    """

    def __init__(self, coefficients: Array, digits: tuple[int, int, int]) -> None:
        self._digits, self._count = digits, len(coefficients)
        padded = np.zeros((self._count, int(np.prod(digits))), np.int64)
        padded[:, : coefficients.shape[1]] = coefficients
        self._coefficients = Matrix(padded.reshape(-1, digits[0]))

    async def at(self, x: Shared, factor: Shared | None = None) -> Shared:
        """(...) -> (..., count), each times `factor`. Long arrays go in turns, to bound memory."""
        step = max(1, _TERMS_AT_ONCE // self._coefficients.shape[0])
        flat, factors = x.ravel(), None if factor is None else factor.ravel()
        parts = [np.zeros((self._count, 0), np.int64)]
        for span in (np.s_[start : start + step] for start in range(0, len(flat), step)):
            parts.append(await self._at(flat[span], None if factors is None else factors[span]))
        return np.concatenate(parts, axis=1).T.reshape(*x.shape, self._count)

    async def _at(self, x: Shared, factor: Shared | None) -> Shared:
        low, middle, high = self._digits
        powers = await _powers(x, low + (middle * high > 1))
        values = matmul(self._coefficients, powers[:low]).reshape(-1, high, middle, len(x))
        if middle * high == 1:
            return values[:, 0, 0] if factor is None else await Times(values[:, 0, 0], factor)
        powers = await _powers(powers[-1], middle + (high > 1))
        inner, outer = await together(
            Times(values, powers[:middle], axis=2), _multiples(powers[-1], high, factor)
        )
        return inner[:, 0] if high == 1 and factor is None else await Times(inner, outer, axis=1)


async def _powers(x: Shared, count: int) -> Shared:
    """(count, n): x^0 to x^(count - 1), doubling their number in each exchange."""
    powers = np.ones((max(count, 2), len(x)), np.int64)
    powers[1], known = x, 1
    while (more := min(known, count - 1 - known)) > 0:
        powers[known + 1 : known + 1 + more] = await Times(powers[1 : 1 + more], powers[known])
        known += more
    return powers[:count]


async def _multiples(x: Shared, count: int, factor: Shared | None) -> Shared:
    """(count, n): the same, each times `factor`."""
    if factor is None:
        return await _powers(x, count)
    multiples = factor[None]
    while (more := min(len(multiples), count - len(multiples))) > 0:
        square = [x[None]] * (len(multiples) + more < count)
        products = await Times(np.concatenate([multiples[:more], *square]), x)
        multiples, x = np.concatenate([multiples, products[:more]]), products[-1]
    return multiples


def _step(count: int) -> _Polynomials:
    return _step_of(_digits(count, 1))


@lru_cache(maxsize=64)
def _step_of(digits: tuple[int, int, int]) -> _Polynomials:
    return _Polynomials(interpolation.odd_step(int(np.prod(digits)))[None], digits)


@lru_cache(maxsize=128)
def _tabulated(table: bytes, rows: int) -> _Polynomials:
    values = np.frombuffer(table, np.int64).reshape(rows, -1).T
    return _Polynomials(interpolation.through_integers(values), _digits(rows, len(values)))


@cache
def _digits(terms: int, count: int) -> tuple[int, int, int]:
    """The cheapest way to evaluate `count` polynomials, in products; other costs are converted."""

    def cost(digits: tuple[int, int, int]) -> int:
        low, middle, high = digits
        products = low + middle + high + count * (high * (middle > 1) + (high > 1))
        exchanges = sum((digit - 1).bit_length() for digit in digits)
        return 8 * products + count * middle * high + 16 * exchanges

    sizes = [*range(1, 9), 10, 12, 16, 24, 32, 48, 64, 128, 256]
    ways = [(a, b, -(-terms // (a * b))) for a in sizes for b in sizes]
    return min((way for way in ways if way[1] > 1 or way[2] == 1), key=cost)
