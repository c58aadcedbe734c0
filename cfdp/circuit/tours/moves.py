"""Making room for new rows in the table of legs, without showing where."""

from functools import lru_cache

import numpy as np

from audit.crypto.field import Array
from cfdp import kernels
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import widened
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours.legs import OF_END, OF_STOP, OF_TRUCK


class Moves:
    """Where the rows go when new ones come between them: each moves on by 0 to 2B rows."""

    def __init__(self, shifts: Shared, news: Shared) -> None:
        # (..., M + 1, 2B + 1) one-hot: the new rows ahead of each row, and of the end
        self._shifts = shifts
        self._news = news  # (..., 2B, M + 2B): where each new stop is

    @classmethod
    async def of(cls, pickup: Shared, drop: Shared) -> "Moves":
        """`pickup` and `drop` (..., B, M) mark the legs that are split. Spare rows stay zero."""
        count, rows = pickup.shape[-2:]
        if count == 1:  # The pickup comes before the drop, so all of it is sums.
            marks = ahead(widened(np.concatenate([pickup, drop], axis=-2), rows + 2), -1)
            passed = marks.cumsum(axis=-1)[..., :-1]
            first, second = passed[..., 0, :], passed[..., 1, :]
            marks[..., 1, :] = ahead(marks[..., 1, :], -1)
            return cls(np.stack([1 - first, first - second, second], axis=-1), marks)
        splits = widened((pickup + drop).sum(axis=-2), rows + 1)
        shifts, nested = await together(
            small.one_hot(splits.cumsum(axis=-1) - splits, 2 * count + 1), Times(pickup, drop)
        )
        marks = np.concatenate([pickup, drop - nested, nested], axis=-2).mT
        pickups, across, within = np.split((await _moved(shifts[..., :-1, :], marks)).mT, 3, -2)
        news = np.concatenate([ahead(pickups, -1), ahead(across, -1) + ahead(within, -2)], axis=-2)
        return cls(shifts, news)

    async def at_pickups(self, values: Shared) -> Shared:
        """(..., M + 2B) -> (..., B): the value in each new pickup's row."""
        pickups = self._news[..., : self._news.shape[-2] // 2, :]
        return await Times(pickups, values[..., None, :], axis=-1)

    async def apply(self, legs: Table, fresh: Table) -> Table:
        """A leg that is split gives its stop to the first part, and its end to the last."""
        own, following = self._shifts[..., :-1, :], self._shifts[..., 1:, :]
        every_part = (own - following).cumsum(axis=-1) + following
        stops, ends, trucks = (legs.only(*names) for names in (OF_STOP, OF_END, OF_TRUCK))
        moved = await together(
            _moved(own, stops.packed(), self._news, fresh.only(*stops).packed()),
            _moved(following, ends.packed(), ahead(self._news), fresh.only(*ends).packed()),
            _moved(every_part, trucks.packed()),
        )
        return Table(stops.unpack(moved[0]) | ends.unpack(moved[1]) | trucks.unpack(moved[2]))


async def _moved(
    shifts: Shared, values: Shared, news: Shared | None = None, fresh: Shared | None = None
) -> Shared:
    """(..., M + S - 1, width): row i of `values` at i + s with the weight shifts[..., i, s], and
    each row of `fresh` where its row of `news` says."""
    *stack, rows, steps = shifts.shape
    weights, sources = [np.zeros((*stack, 1), np.int64), shifts.reshape(*stack, -1)], [values]
    if news is not None and fresh is not None:
        weights.append(news.reshape(*stack, -1))
        sources.append(fresh)
    of_weights, of_sources = _band(rows, steps, len(sources) > 1)
    blocks = await Dot(
        kernels.narrow(np.concatenate(weights, axis=-1)).take(of_weights, axis=-1),
        kernels.narrow(np.concatenate(sources, axis=-2)).take(of_sources, axis=-2),
    )
    return blocks.reshape(*stack, -1, values.shape[-1])[..., : rows + steps - 1, :]


@lru_cache(maxsize=64)
def _band(rows: int, steps: int, fresh: bool) -> tuple[Array, Array]:
    """The matrix of `_moved` is a band, so a block of its rows needs just a few of the sources.

    These are (blocks, height, K) the places of its weights, and (blocks, K) those of the sources.
    """
    size = rows + steps - 1
    height = min(range(steps + 1, 2 * steps + 3), key=lambda height: (-size % height, -height))
    targets = np.arange(size + -size % height).reshape(-1, height, 1)
    sources = targets[:, :1] + np.arange(1 - steps, height)
    shifts = targets - sources
    inside = (shifts >= 0) & (shifts < steps) & (sources >= 0) & (sources < rows)
    weights, sources = (1 + sources * steps + shifts) * inside, sources[:, 0].clip(0, rows - 1)
    if fresh:
        new = np.arange(steps - 1)
        weights = np.concatenate(
            [weights, (1 + rows * steps + new * size + targets) * (targets < size)], -1
        )
        sources = np.hstack([sources, rows + new + 0 * sources[:, :1]])
    return weights, sources
