"""Making room for new rows in the table of legs, without showing where."""

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import widened
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.tours.legs import OF_END, OF_STOP, OF_TRUCK


class Moves:
    """Where the rows go when new ones come between them: each moves on by 0 to 2B rows."""

    def __init__(self, shifts: Shared, news: Shared, size: int) -> None:
        # (..., M + 1, S) one-hot: the new rows ahead of each row, and of the end
        self._shifts = shifts
        self._news = news  # (..., size, 2B): which new stop each row is
        self._size = size

    @classmethod
    async def of(cls, pickup: Shared, drop: Shared) -> "Moves":
        """`pickup` and `drop` (..., B, M) mark the legs that are split. Spare rows stay zero."""
        count, splits = pickup.shape[-2], (pickup + drop).sum(axis=-2)
        size = splits.shape[-1] + 2 * count
        if count == 1:  # The pickup comes before the drop, so all of it is sums.
            marks = widened(np.concatenate([pickup, drop], axis=-2), size)
            passed = ahead(marks.cumsum(axis=-1), -1)[..., :-1].mT
            news = np.stack([ahead(marks[..., end, :], -1 - end) for end in (0, 1)], axis=-1)
            return cls(-np.diff(passed, axis=-1, prepend=1, append=0), news, size)
        passed = np.concatenate([0 * splits[..., :1], splits.cumsum(axis=-1)], axis=-1)
        shifts, nested = await together(small.one_hot(passed, 2 * count + 1), Times(pickup, drop))
        marks = np.concatenate([pickup, drop - nested, nested], axis=-2).mT
        moved = await Times(*cls._terms(shifts[..., :-1, :], marks, size), axis=-3)
        pickups, across, within = np.split(moved.mT, 3, axis=-2)
        news = np.concatenate([ahead(pickups, -1), ahead(across, -1) + ahead(within, -2)], axis=-2)
        return cls(shifts, news.mT, size)

    async def at_pickups(self, values: Shared) -> Shared:
        """(..., size, 1) -> (..., B): the value in each new pickup's row."""
        return await Times(self._news[..., : self._news.shape[-1] // 2], values, axis=-2)

    async def apply(self, legs: Table, fresh: Table) -> Table:
        """A leg that is split gives its stop to the first part, and its end to the last."""
        own, following = self._shifts[..., :-1, :], self._shifts[..., 1:, :]
        every_part = own.cumsum(axis=-1) - following.cumsum(axis=-1) + following
        groups = [legs.only(*names) for names in (OF_STOP, OF_END, OF_TRUCK)]
        news = (self._news, ahead(self._news.mT).mT, None)
        gates = []
        for group, weights, new in zip(groups, (own, following, every_part), news, strict=True):
            marks, values = self._terms(weights, group.packed(), self._size)
            if new is not None:
                rows = fresh.only(*group).packed()[..., None, :]
                marks = np.concatenate([marks, new.mT[..., None]], axis=-3)
                rows = np.broadcast_to(rows, (*rows.shape[:-2], *values.shape[-2:]))
                values = np.concatenate([values, rows], axis=-3)
            gates.append(Times(marks, values, axis=-3))
        moved = Table()
        for group, rows in zip(groups, await together(*gates), strict=True):
            moved |= group.unpack(rows)
        return moved

    @staticmethod
    def _terms(weights: Shared, values: Shared, size: int) -> tuple[Shared, Shared]:
        """(..., S, size, 1) and (..., S, size, width): row i at i + s, with weights[..., i, s]."""
        *stack, rows, steps = weights.shape
        marks = np.zeros((*stack, steps, size, 1), np.int64)
        moved = np.zeros((*stack, steps, size, values.shape[-1]), np.int64)
        for step in range(steps):
            marks[..., step, step : step + rows, 0] = weights[..., step]
            moved[..., step, step : step + rows, :] = values
        return marks, moved
