"""The cheapest of several choices, where costs are small integers and some choices are barred."""

import math
from collections.abc import Awaitable
from functools import cache

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import widened
from cfdp.circuit.gates import Shared, Times, together

_FIRST_HEAT, _HEAT = 3, 4
_ALL_PAIRS = 2_400  # So many comparisons cost about as much as the exchanges of a further round.


async def known(value: Shared) -> Shared:
    return value


async def cheapest(costs: Shared, allowed: Awaitable[Shared], least: int, most: int) -> Shared:
    """(..., n) -> one-hot: the first of the cheapest that are allowed, or all zeros.

    All costs lie from `least` to `most`. The first comparisons do not wait for `allowed`.
    """
    return (await _lowest(costs - (most + 1), most + 1 - least, allowed))[..., : costs.shape[-1]]


async def _lowest(
    costs: Shared, depth: int, allowed: Awaitable[Shared] | None = None, below: Shared | None = None
) -> Shared:
    """Choices play in heats. Costs go from -depth to 0, that of a heat without a winner.

    Each stands for the one-hot `below` (..., n, k) of earlier heats, and so does the result.
    """
    *stack, count = costs.shape
    few = count <= _HEAT + 1 or math.prod(stack) * math.comb(count, 2) <= _ALL_PAIRS
    size = count if few else _FIRST_HEAT if allowed else _HEAT
    shape = (*stack, -(-count // size), size)
    heats = widened(costs, shape[-2] * size).reshape(shape)
    earlier, later, rivals, matches = _pairs(size)
    compared = small.not_negative(heats[..., later] - heats[..., earlier], depth)
    holds, *able = await together(compared, *filter(None, [allowed]))
    loses = np.concatenate([1 - holds, holds], axis=-1)[..., matches]
    if able:
        playing = widened(able[0], shape[-2] * size).reshape(shape)
        defeats = 1 - playing + await Times(loses, playing[..., rivals], axis=-1)
    else:
        defeats = loses.sum(axis=-1)
    wins = await small.is_zero(defeats, size)
    if below is None:
        marks: Awaitable[Shared] = known(wins)
    else:
        padded = widened(below.mT, shape[-2] * size).mT.reshape(*shape, -1)
        marks = Times(wins[..., None], padded)
    if size == count:
        return (await marks).reshape(*stack, -1)
    best, winners = await together(Times(wins, heats, axis=-1), marks)
    return await _lowest(best, depth, below=winners.reshape(*shape[:-1], -1))


@cache
def _pairs(size: int) -> tuple[Array, Array, Array, Array]:
    """All pairs; and (size, size - 1) each choice's rivals, and its side of their matches."""
    earlier, later = np.triu_indices(size, 1)
    sides = np.zeros((size, size), np.int64)
    sides[earlier, later] = np.arange(len(earlier))
    sides[later, earlier] = np.arange(len(earlier)) + len(earlier)
    rivals = np.nonzero(1 - np.eye(size))[1].reshape(size, size - 1)
    return earlier, later, rivals, np.take_along_axis(sides, rivals, axis=1)
