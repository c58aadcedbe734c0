"""Secret numbers as bits along the last axis, least significant first.

MPyC's own comparisons leak part of their operands (docs/architecture.md), so these open nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from audit.formats import layout
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import every, prefix_levels, widened
from cfdp.circuit.gates import Shared, Times

_ALL_PAIRS = 24


@dataclass(frozen=True, slots=True)
class Number:
    """An array of secret numbers. Operands may differ in width; their leading axes broadcast."""

    bits: Shared  # (..., width)

    @classmethod
    def public(cls, value: int) -> "Number":
        return cls(layout.bits(np.array(value), max(1, value.bit_length())))

    @property
    def width(self) -> int:
        return int(self.bits.shape[-1])

    def resized(self, width: int) -> "Number":
        """Padded with zeros, or modulo 2^width."""
        return Number(widened(self.bits, width) if width > self.width else self.bits[..., :width])

    async def below(self, other: "Number") -> Shared:
        return await less(*self._aligned(other))

    async def equals(self, other: "Number") -> Shared:
        return await equal(*self._aligned(other))

    async def plus(self, other: "Number") -> "Number":
        """With one more bit than the wider of the two."""
        return Number(await add(*self._aligned(other)))

    async def minus(self, other: "Number") -> tuple["Number", Shared]:
        """The difference, and 1 where it fell below zero and wrapped."""
        difference, wrapped = await subtract(*self._aligned(other))
        return Number(difference), wrapped

    def _aligned(self, other: "Number") -> tuple[Shared, Shared]:
        width = max(self.width, other.width)
        return self.resized(width).bits, other.resized(width).bits


async def less(a: Shared, b: Shared) -> Shared:
    """a < b."""
    both = await Times(a, b)
    lower, equal = b - both, 1 - a - b + 2 * both
    while (paired := lower.shape[-1] // 2 * 2) > 0:
        low, high = np.s_[..., 0:paired:2], np.s_[..., 1:paired:2]
        decided, tied = await Times(equal[high], np.stack([lower[low], equal[low]]))
        lower = np.concatenate([lower[high] + decided, lower[..., paired:]], axis=-1)
        equal = np.concatenate([tied, equal[..., paired:]], axis=-1)
    return lower[..., 0]


async def equal(a: Shared, b: Shared) -> Shared:
    return await every(1 - a - b + 2 * await Times(a, b))


async def add(a: Shared, b: Shared) -> Shared:
    """a + b, with one more bit."""
    carry = await Times(a, b)
    odd = a + b - 2 * carry
    passes = odd.copy()
    for targets, sources in prefix_levels(odd.shape[-1]):
        carried, passed = await Times(
            passes[..., targets], np.stack([carry[..., sources], passes[..., sources]])
        )
        carry[..., targets] += carried
        passes[..., targets] = passed
    upper = odd[..., 1:] + carry[..., :-1] - 2 * await Times(odd[..., 1:], carry[..., :-1])
    return np.concatenate([odd[..., :1], upper, carry[..., -1:]], axis=-1)


async def subtract(a: Shared, b: Shared) -> tuple[Shared, Shared]:
    """a - b, and 1 where that fell below zero and wrapped."""
    total = await add(1 - a, b)
    return 1 - total[..., :-1], total[..., -1]


async def sum_not_negative(digits: Shared, most: int) -> Shared:
    """Whether the sum of digits[..., k] * 2^k is at least zero, however large it is.

    Each digit lies from -most to most, and so does each carry.
    """
    carry = np.zeros_like(digits[..., 0])
    for digit in np.moveaxis(digits, -1, 0):
        carry = await small.apply(lambda v: v // 2, carry + digit + 2 * most, 4 * most) - most
    return await small.not_negative(carry, most)


async def earliest_minimum(keys: Shared) -> Shared:
    """(count, B) -> one-hot (count,). Long lists play in groups, and then the groups' winners."""
    count = len(keys)
    if count <= _ALL_PAIRS:
        winner: Shared = (await _winners(keys[None]))[0]
        return winner
    size = math.isqrt(count - 1) + 1
    padding = np.ones((-count % size, keys.shape[1]), np.int64)
    groups = np.vstack([keys, padding]).reshape(-1, size, keys.shape[1])
    within = await _winners(groups)
    best = await Times(within[:, :, None], groups, axis=1)
    among = await _winners(best[None])
    return (await Times(within, among.T)).ravel()[:count]


async def _winners(groups: Shared) -> Shared:
    """(groups, size, B) -> one-hot (groups, size), by comparing all pairs at once."""
    count, size, _ = groups.shape
    earlier, later = np.triu_indices(size, 1)
    later_wins = await less(groups[:, later], groups[:, earlier])
    beats = np.ones((count, size, size), np.int64)
    beats[:, later, earlier] = later_wins
    beats[:, earlier, later] = 1 - later_wins
    return await every(beats)
