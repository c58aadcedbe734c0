"""The cheapest of several choices, where costs are small integers and some choices are barred."""

from collections.abc import Awaitable
from functools import cache

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import every, widened
from cfdp.circuit.gates import Shared, Times, together

_ALL_PAIRS = 8


async def known(value: Shared) -> Shared:
    return value


async def cheapest(costs: Shared, allowed: Awaitable[Shared], bound: int, heat: int = 4) -> Shared:
    """(..., n) -> one-hot: the first of the cheapest that are allowed, or all zeros.

    Allowed costs differ by at most `bound`. The first comparisons, within heats of `heat`, do not
    wait for `allowed`.
    """
    *stack, count = costs.shape
    size = count if count <= _ALL_PAIRS else heat
    shape = (*stack, -(-count // size), size)
    heats = widened(costs, shape[-2] * size).reshape(shape)
    earlier, later, rivals, matches = _pairs(size)
    holds, able = await together(
        small.not_negative(heats[..., later] - heats[..., earlier], bound), allowed
    )
    able = widened(able, shape[-2] * size).reshape(shape)
    loses = np.concatenate([1 - holds, holds], axis=-1)[..., matches]
    beaten = await Times(loses, able[..., rivals])
    wins = await every(np.concatenate([able[..., None], 1 - beaten], axis=-1))
    if size < count:
        best = await Times(wins, heats, axis=-1)
        among = await cheapest(best, known(wins.sum(axis=-1)), bound, heat=6)
        wins = await Times(wins, among[..., None])
    return wins.reshape(*stack, -1)[..., :count]


@cache
def _pairs(size: int) -> tuple[Array, Array, Array, Array]:
    """All pairs; and (size, size - 1) each choice's rivals, and its side of their matches."""
    earlier, later = np.triu_indices(size, 1)
    sides = np.zeros((size, size), np.int64)
    sides[earlier, later] = np.arange(len(earlier))
    sides[later, earlier] = np.arange(len(earlier)) + len(earlier)
    rivals = np.nonzero(1 - np.eye(size))[1].reshape(size, size - 1)
    return earlier, later, rivals, np.take_along_axis(sides, rivals, axis=1)
