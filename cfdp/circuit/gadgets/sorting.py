"""Moving the rows of a table without showing which row goes where."""

import numpy as np

from audit.errors import Error
from cfdp.circuit.gadgets.logic import one_hot
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Open, Opening, Shared, Shuffle, Times

_DIGIT = 6


class NoPermutation(Error):
    """Two rows claim one place, or a row claims none."""


def numbered(count: int) -> Shared:
    return np.arange(count)[:, None]


async def shuffle(table: Table) -> Table:
    return table.unpack(await Shuffle(table.packed()))


async def arrange(table: Table, places: Shared) -> Table:
    """Move each row to its secret place. `places` (rows, 1) is a permutation."""
    mixed = await Shuffle(np.hstack([places, table.packed()]))
    # Safe to open: after the shuffle this is a uniform permutation, whatever the places were.
    opened = await Open(Opening.PERMUTATION, mixed[:, 0])
    order = np.argsort(opened)
    if not np.array_equal(opened[order], np.arange(len(order))):
        raise NoPermutation("the opened places are not a permutation")
    return table.unpack(mixed[order, 1:])


async def places_of(sources: Shared) -> Shared:
    """(rows, 1): where each row goes, if `sources` names the row that comes to each place."""
    return (await arrange(Table(place=numbered(len(sources))), sources))["place"]


async def sort(table: Table, key: Shared) -> Table:
    """A stable radix sort by `key` (rows, B), rising."""
    while key.shape[1]:
        digit = key[:, :_DIGIT]
        hot = await one_hot(digit, 1 << digit.shape[1])
        table = await by_digit(table.adding(key=key[:, _DIGIT:]), hot)
        key = table.pop("key")
    return table


async def partition(table: Table, keep: Shared) -> Table:
    """Move the rows where `keep` (rows,) is 1 to the front. Both parts keep their order."""
    return await by_digit(table, np.column_stack([keep, 1 - keep]))


async def by_digit(table: Table, hot: Shared) -> Table:
    """A stable counting sort by the one-hot `hot` (rows, values)."""
    # A row goes after all lower digits, and the earlier rows with its own.
    totals = hot.sum(axis=0)
    ahead = totals.cumsum() - totals + hot.cumsum(axis=0) - hot
    return await arrange(table, (await Times(hot, ahead, axis=1))[:, None])
