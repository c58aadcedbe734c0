"""Scans over runs of rows whose bounds are secret. `first` (..., rows) is 1 where a run begins."""

from collections.abc import Awaitable, Sequence
from typing import Any

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import prefix_levels
from cfdp.circuit.gates import Shared, Times, together


def ahead(values: Shared, steps: int = 1) -> Shared:
    """Along the last axis, the value so many steps on, or back if negative; zero past the ends."""
    size, moved = values.shape[-1], np.zeros_like(values)
    count = max(size - abs(steps), 0)
    if steps >= 0:
        moved[..., :count] = values[..., size - count :]
    else:
        moved[..., size - count :] = values[..., :count]
    return moved


def lasts(first: Shared) -> Shared:
    """1 where a run ends."""
    return 1 - ahead(1 - first)


async def spread(first: Shared, values: Shared) -> Shared:
    """(..., rows, width): give every row the values of the first of its run."""
    both = np.concatenate([await Times(first[..., None], values), 1 - first[..., None]], axis=-1)
    for targets, sources in prefix_levels(first.shape[-1]):
        carried = await Times(both[..., targets, -1:], both[..., sources, :])
        both[..., targets, -1] = 0
        both[..., targets, :] += carried
    return both[..., :-1]


async def spread_back(first: Shared, values: Shared) -> Shared:
    """The same with the last of its run."""
    return (await spread(lasts(first)[..., ::-1], values[..., ::-1, :]))[..., ::-1, :]


async def totals(first: Shared, values: Shared) -> Shared:
    """(..., rows, width): give every row the sums over its run."""
    sums = values.cumsum(axis=-2)
    before, after = await together(spread(first, sums - values), spread_back(first, sums))
    total: Shared = after - before
    return total


async def anywhere(first: Shared, bits: Shared) -> Shared:
    """(..., rows, width): give every row the OR over its run."""
    so_far, to_come = await together(
        _running_or(first, bits), _running_or(lasts(first)[..., ::-1], bits[..., ::-1, :])
    )
    return 1 - await Times(1 - so_far, 1 - to_come[..., ::-1, :])


async def running_maximum(first: Shared, values: Shared, bound: int) -> Shared:
    """(..., rows). A value and the greatest before it in its run differ by at most `bound`."""
    both = np.stack(np.broadcast_arrays(values, 1 - first))
    for targets, sources in prefix_levels(first.shape[-1]):
        change = both[..., sources]
        change[0] -= both[0][..., targets]
        gain, both[1][..., targets] = await Times(both[1][..., targets], change)
        both[0][..., targets] += await small.larger(gain, np.array(0), bound)
    return np.asarray(both[0])


async def running_least(
    first: Shared,
    values: Shared,
    bound: int,
    reach: int | None = None,
    keeps: Awaitable[Shared] | None = None,
) -> Shared:
    """(width, ..., rows): for each row, the last so far of its run with the least first value.

    First values differ by at most `bound`. With a `reach`, a power of two, only so many rows count.
    Then `keeps` (..., rows - 1) can tell, sooner, which values are no greater than the one before.
    """
    both, rows = np.concatenate([values, [1 - first]]), first.shape[-1]
    levels: Sequence[tuple[Any, Any]] = prefix_levels(rows)
    if reach:
        steps = (1 << level for level in range(reach.bit_length() - 1))
        levels = [(np.s_[step:], np.s_[:-step]) for step in steps]
    for targets, sources in levels:
        own = both[..., targets]
        change = both[..., sources] - own
        change[-1] += own[-1]
        compared, keeps = keeps or small.not_negative(change[0], bound), None
        stays, carried = await together(compared, Times(own[-1], change))
        both[:-1][..., targets] += await Times(1 - stays, carried[:-1])
        both[-1][..., targets] = carried[-1]
    return both[:-1]


async def _running_or(first: Shared, bits: Shared) -> Shared:
    both = np.concatenate([bits, 1 - first[..., None]], axis=-1)
    for targets, sources in prefix_levels(first.shape[-1]):
        carried = await Times(both[..., targets, -1:], both[..., sources, :])
        both[..., targets, :-1] += await Times(1 - both[..., targets, :-1], carried[..., :-1])
        both[..., targets, -1] = carried[..., -1]
    return both[..., :-1]
