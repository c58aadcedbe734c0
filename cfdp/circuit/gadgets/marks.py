"""One-hot marks for secret numbers that are too large for one table."""

import math
from functools import cache

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import small
from cfdp.circuit.gates import Shared, Times

_ONE_TABLE = 96


async def marked(numbers: Shared, size: int) -> Shared:
    """(...) -> one-hot (..., size), as the product of two digits if one table would be large."""
    if size <= _ONE_TABLE:
        return (await small.one_hot(numbers, size + -size % 16))[..., :size]
    high, low = await digits(numbers, size)
    grid = await Times(high[..., :, None], low[..., None, :])
    return grid.reshape(*numbers.shape, -1)[..., :size]


async def digits(numbers: Shared, size: int) -> tuple[Shared, Shared]:
    """The two one-hot digits of numbers below `size`. Many sizes share one polynomial."""
    base = math.isqrt(size - 1) + 1
    base += -base % max(base.bit_length() - 2, 1)
    both = await small.look_up(numbers, _digit_table(base))
    return both[..., : -(-size // base)], both[..., base:]


@cache
def _digit_table(base: int) -> Array:
    hot = np.eye(base, dtype=np.int64)
    return np.hstack([hot.repeat(base, axis=0), np.tile(hot, (base, 1))])
