"""Public polynomials at secret values, in one to four exchanges.

An exponent has up to three digits: x^(a + A * b + A * B * c). The sum over a has public weights,
and so is free. The sum over b is one product, and so is that over c. More digits take fewer
products but more exchanges, so a wide batch gets three, and a narrow one may get a single digit.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from audit.crypto.field import Narrow
from cfdp import kernels
from cfdp.circuit.gates import Bilinear, Powers, Shared, Times, together

# The highest powers that are asked for. They are few, as the nodes keep a stock for each.
_HIGHEST = (*range(1, 13), 14, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256)
_EXCHANGE = 16_000  # What one is worth, in field elements sent.
_LOCAL = 1 / 256  # And one multiplication that a node does alone.
_TERM = 64  # The multiplications that check one term of a `Bilinear`.
_POWERS_AT_ONCE = 1 << 22

Digits = tuple[int, ...]  # How many values each takes, from the lowest.


class Polynomials:
    def __init__(self, coefficients: Narrow) -> None:
        """(count, terms), the lowest first."""
        self._coefficients = coefficients
        self._count, terms = coefficients.shape
        self._ways = _best_ways(terms, self._count)
        self._layouts: dict[Digits, Narrow] = {}

    async def at(self, x: Shared) -> Shared:
        """(...) -> (..., count). Long arrays go in turns, to bound memory."""
        flat = x.ravel()
        digits = min(self._ways, key=lambda way: way.cost(len(flat))).digits
        step = _POWERS_AT_ONCE // sum(digits)
        parts = [await self._at(flat[at : at + step], digits) for at in range(0, len(flat), step)]
        if len(parts) != 1:
            parts = [np.hstack([np.zeros((self._count, 0), np.int64), *parts])]
        return parts[0].T.reshape(*x.shape, self._count)

    async def _at(self, x: Shared, digits: Digits) -> Shared:
        weights = self._layout(digits)
        if len(digits) == 1:
            low = await _powers(x, digits[0] - 1)
            return kernels.matmul(weights[:, 0], low).astype(np.int64)
        low = await _powers(x, digits[0])
        if len(digits) == 2:
            return await Bilinear(weights, low[:-1], await _powers(low[-1], digits[1] - 1))
        middle = await _powers(low[-1], digits[1])
        inner, high = await together(
            Bilinear(weights, low[:-1], middle[:-1]), _powers(middle[-1], digits[2] - 1)
        )
        return await Times(inner.reshape(self._count, digits[2], len(x)), high, axis=1)

    def _layout(self, digits: Digits) -> Narrow:
        """(count * C, B, A)"""
        if digits not in self._layouts:
            padded = np.zeros((self._count, math.prod(digits)), np.uint32)
            padded[:, : self._coefficients.shape[1]] = self._coefficients
            self._layouts[digits] = padded.reshape(-1, (*digits, 1)[1], digits[0])
        return self._layouts[digits]


async def _powers(x: Shared | Narrow, highest: int) -> Narrow:
    """(highest + 1, n), from x^0 on. A square alone is cheaper without a mask."""
    if highest > 2:
        return await Powers(x, highest)
    powers = np.ones((highest + 1, len(x)), np.uint32)
    powers[1] = kernels.narrow(x)
    if highest == 2:
        powers[2] = await Times(x, x)
    return powers


@dataclass(frozen=True)
class _Way:
    digits: Digits
    exchanges: int
    each: float  # The cost of one value, in field elements sent.

    def cost(self, values: int) -> float:
        return self.exchanges * _EXCHANGE + values * self.each


@cache
def _best_ways(terms: int, count: int) -> list[_Way]:
    """The cheapest for each number of exchanges."""
    best: dict[int, _Way] = {}
    sizes = _HIGHEST[:0:-1]
    for lower in [(), *zip(sizes), *itertools.combinations_with_replacement(sizes, 2)]:
        needed = -(-terms // math.prod(lower))
        if needed <= _HIGHEST[-1] + 1 and (needed > 1 or not lower):
            way = _way((*lower, next(n for n in _HIGHEST if n + 1 >= needed) + 1), count)
            if way.exchanges not in best or way.each < best[way.exchanges].each:
                best[way.exchanges] = way
    return list(best.values())


def _way(digits: Digits, count: int) -> _Way:
    highest = [*digits[:-1], digits[-1] - 1]
    # A mask's k powers are k - 1 products, and an opening sends as much as two.
    sent = sum(k + 1 if k > 2 else k - 1 for k in highest)
    sent += count * (len(digits) > 1) + count * sum(digits[2:])
    local = count * math.prod(digits) + sum(k * k // 2 for k in highest) + _TERM * sum(digits[1:2])
    exchanges = sum(k > 1 for k in highest[:2]) + len(digits) - 1
    return _Way(digits, exchanges, sent + local * _LOCAL)
