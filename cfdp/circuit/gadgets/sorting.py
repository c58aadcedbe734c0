"""Moving the rows of a table without showing which row goes where."""

import numpy as np

from audit.errors import Error
from cfdp.circuit.gadgets.logic import one_hot
from cfdp.circuit.gates import Open, Opening, Shared, Shuffle, Table, Times

_DIGIT = 6


def rows(table: Table) -> int:
    return len(next(iter(table.values())))


def part(table: Table, span: slice) -> Table:
    return {name: block[span] for name, block in table.items()}


def joined(tables: list[Table]) -> Table:
    return {name: np.vstack([table[name] for table in tables]) for name in tables[0]}


def numbered(count: int) -> Shared:
    return np.arange(count)[:, None]


def packed(table: Table) -> Shared:
    return np.hstack(list(table.values()))


def unpacked(matrix: Shared, like: Table) -> Table:
    """Cut the last axis into blocks as wide as those of `like`."""
    table, start = {}, 0
    for name, block in like.items():
        table[name] = matrix[..., start : start + block.shape[1]]
        start += block.shape[1]
    return table


async def shuffle(table: Table) -> Table:
    return unpacked(await Shuffle(packed(table)), table)


async def arrange(table: Table, places: Shared) -> Table:
    """Move each row to its secret place. `places` (rows, 1) is a permutation."""
    mixed = await Shuffle(np.hstack([places, packed(table)]))
    # Safe to open: after the shuffle this is a uniform permutation, whatever the places were.
    opened = await Open(Opening.PERMUTATION, mixed[:, 0])
    order = np.argsort(opened)
    if not np.array_equal(opened[order], np.arange(len(order))):
        raise Error("the opened places are not a permutation")
    return unpacked(mixed[order, 1:], table)


async def sort(table: Table, key: Shared) -> Table:
    """A stable radix sort by `key` (rows, B), rising."""
    while key.shape[1]:
        digit = key[:, :_DIGIT]
        places = await _places(await one_hot(digit, 1 << digit.shape[1]))
        table = await arrange({**table, "key": key[:, _DIGIT:]}, places)
        key = table.pop("key")
    return table


async def partition(table: Table, keep: Shared) -> Table:
    """Move the rows where `keep` (rows,) is 1 to the front. Both parts keep their order."""
    return await arrange(table, await _places(np.column_stack([keep, 1 - keep])))


async def _places(hot: Shared) -> Shared:
    """Counting sort: a row goes after all lower digits, and the earlier rows with its own."""
    totals = hot.sum(axis=0)
    ahead = totals.cumsum() - totals + hot.cumsum(axis=0) - hot
    return (await Times(hot, ahead, axis=1))[:, None]
