"""Logic on secret bits, in logarithmic depth."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gates import Shared, Times, together


@lru_cache(maxsize=64)
def prefix_levels(length: int) -> list[tuple[Array, Array]]:
    """Sklansky's prefix network: at each level, these targets take in these sources."""
    places = np.arange(length)
    levels = []
    for level in range((length - 1).bit_length()):
        targets = places[(places >> level) & 1 == 1]
        levels.append((targets, (targets >> level << level) - 1))
    return levels


async def first(bits: Shared) -> Shared:
    """Keep only the first 1 along axis 0."""
    none_yet = 1 - bits
    for targets, sources in prefix_levels(len(bits)):
        none_yet[targets] = await Times(none_yet[targets], none_yet[sources])
    found = -none_yet
    found[0] += 1
    found[1:] += none_yet[:-1]
    return found


async def all_of(factors: Sequence[Shared]) -> Shared:
    """The product of a few arrays."""
    while len(factors) > 1:
        pairs = [Times(a, b) for a, b in zip(factors[::2], factors[1::2], strict=False)]
        factors = [*await together(*pairs), *factors[2 * len(pairs) :]]
    return factors[0]


async def every(bits: Shared) -> Shared:
    """AND along the last axis."""
    while (half := bits.shape[-1] // 2) > 0:
        both = await Times(bits[..., :half], bits[..., half : 2 * half])
        bits = np.concatenate([both, bits[..., 2 * half :]], axis=-1)
    return bits[..., 0]


async def some(bits: Shared) -> Shared:
    """OR along the last axis."""
    return 1 - await every(1 - bits)


async def one_hot(bits: Shared, size: int) -> Shared:
    """(..., B) -> (..., size), for numbers below `size`."""
    if bits.shape[-1] == 1:
        return widened(np.concatenate([1 - bits, bits], axis=-1)[..., :size], size)
    half = bits.shape[-1] // 2
    low, high = await together(
        one_hot(bits[..., :half], 1 << half), one_hot(bits[..., half:], -(-size >> half))
    )
    grid = await Times(high[..., :, None], low[..., None, :])
    return widened(grid.reshape(*bits.shape[:-1], grid.shape[-2] << half)[..., :size], size)


def widened(bits: Shared, width: int) -> Shared:
    padding = np.zeros((*bits.shape[:-1], width - bits.shape[-1]), np.int64)
    return np.concatenate([bits, padding], axis=-1)


def at_least(hot: Shared) -> Shared:
    """One-hot -> thermometer: entry v is 1 if the number is v or more."""
    return hot[..., ::-1].cumsum(axis=-1)[..., ::-1]


def shifted(hot: Shared) -> Shared:
    """A one-hot vector's number plus one; all zeros past the end."""
    following = np.zeros_like(hot)
    following[1:] = hot[:-1]
    return following
