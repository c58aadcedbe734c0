"""Scans over runs of rows whose bounds are secret. `first` (..., rows) is 1 where a run begins."""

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
    """(..., rows). Within a run, values differ by at most `bound`."""
    values, joined = values.copy(), 1 - first
    for targets, sources in prefix_levels(first.shape[-1]):
        lead = values[..., sources] - values[..., targets]
        leads, (gain, joined[..., targets]) = await together(
            small.not_negative(lead, bound),
            Times(joined[..., targets], np.stack([lead, joined[..., sources]])),
        )
        values[..., targets] += await Times(leads, gain)
    return values


async def _running_or(first: Shared, bits: Shared) -> Shared:
    both = np.concatenate([bits, 1 - first[..., None]], axis=-1)
    for targets, sources in prefix_levels(first.shape[-1]):
        carried = await Times(both[..., targets, -1:], both[..., sources, :])
        both[..., targets, :-1] += await Times(1 - both[..., targets, :-1], carried[..., :-1])
        both[..., targets, -1] = carried[..., -1]
    return both[..., :-1]
