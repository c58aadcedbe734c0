"""Places, and public numbers for the ways between them.

A place (W) is its region as a one-hot. In a call with addresses there follow its approach as a
one-hot, and the bits of its mark. So a road plus both approaches is one bilinear form, and what
tells two places apart is another. All zeros are nowhere, and no way leads there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from audit.crypto.field import Array
from audit.formats.geography import APPROACHES, MARK_BITS
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import one_hot
from cfdp.circuit.gates import Dot, Shared, Times, together

_APPROACH_BITS = APPROACHES.bit_length() - 1
_DIFFERENCES = 2 + MARK_BITS  # The region, the approach, and each bit.


@dataclass(frozen=True)
class Geometry:
    regions: int
    addressed: bool

    @property
    def parts(self) -> int:
        """How many entries of a table make one way."""
        return 3 if self.addressed else 1

    async def place(self, region: Shared, site: Shared | None) -> Shared:
        """From the bits that were submitted."""
        if site is None:
            return await one_hot(region, self.regions)
        approach, mark = np.split(site, [_APPROACH_BITS], axis=-1)
        found = await together(one_hot(region, self.regions), one_hot(approach, APPROACHES))
        return np.concatenate([*found, mark], axis=-1)

    def region(self, places: Shared) -> Shared:
        return places[..., : self.regions]

    def mark(self, places: Shared) -> Shared:
        return places[..., self.regions + APPROACHES :]

    def table(self, roads: Sequence[Sequence[int]], approaches: Sequence[int]) -> Array:
        """(W, W). A way is the sum of the entries that its two places pick."""
        if not self.addressed:
            return np.array(roads)
        table, end = np.pad(roads, (0, APPROACHES + MARK_BITS)), self.regions + APPROACHES
        table[: self.regions, self.regions : end] = approaches
        table[self.regions : end, : self.regions] = np.array(approaches)[:, None]
        return table

    def roads_of(self, table: Array) -> Array:
        return table[: self.regions, : self.regions]

    def greatest(self, table: Array) -> int:
        """No way has more."""
        return int(self.roads_of(table).max() + 2 * table[self.regions :].max(initial=0))

    def ways(self, *tables: Array) -> "Roads":
        return Roads(*tables, differences=self._differences if self.addressed else None)

    async def same(self, one: Shared, other: Shared) -> Shared:
        """(rows, W) twice -> (rows,). Neither is nowhere."""
        if not self.addressed:
            return await Times(one, other, axis=1)
        [count] = await Roads(self._differences).between(one, other)
        return await small.is_zero(count, _DIFFERENCES)

    @cached_property
    def _differences(self) -> Array:
        """Two bits differ by x + y - 2xy, and a place's regions sum to the 1 that this needs."""
        regions, marks = self.regions, self.regions + APPROACHES
        table = np.zeros((marks + MARK_BITS,) * 2, np.int64)
        table[:regions, :regions] = table[regions:marks, regions:marks] = 1
        table[:regions, marks:] = table[marks:, :regions] = 1
        np.fill_diagonal(table, [0] * marks + [-2] * MARK_BITS)
        return table


class Roads:
    """K tables. One that is only (R, R) minds nothing but the regions.

    Where the `differences` of two places are zero, so is the way between them.
    """

    def __init__(self, *tables: Array, differences: Array | None = None) -> None:
        self._addressed = differences is not None
        tables += () if differences is None else (differences,)
        self._count, self._width = len(tables), len(tables[0])
        self._by_origin = small.Rows(np.concatenate(tables, axis=1))
        self._by_destination = small.Rows(np.concatenate([table.T for table in tables], axis=1))

    async def between(self, origins: Shared, destinations: Shared) -> Shared:
        """(..., W) twice -> (K, ...)."""
        rows, ends = self._rows(origins, self._by_origin), destinations[..., None, : self._width]
        return await self._ways(np.moveaxis(await Times(rows, ends, axis=-1), -1, 0))

    async def from_each(self, origins: Shared, destinations: Shared) -> Shared:
        """(..., B, W) and (..., M, W) -> (K, ..., B, M)."""
        return await self._pairs(self._rows(origins, self._by_origin), destinations)

    async def to_each(self, destinations: Shared, origins: Shared) -> Shared:
        """The same, for the ways that lead to the B places."""
        return await self._pairs(self._rows(destinations, self._by_destination), origins)

    def _rows(self, places: Shared, tables: small.Rows) -> Shared:
        rows = tables.picked_by(places[..., : self._width])
        return rows.reshape(*places.shape[:-1], self._count, self._width)

    async def _pairs(self, rows: Shared, others: Shared) -> Shared:
        *stack, few, count, width = rows.shape
        found = await Dot(rows.reshape(*stack, few * count, width), others[..., :width].mT)
        found = found.reshape(*found.shape[:-2], few, count, others.shape[-2])
        return await self._ways(np.moveaxis(found, -2, 0))

    async def _ways(self, sums: Shared) -> Shared:
        if not self._addressed:
            return sums
        return await Times(sums[:-1], 1 - await small.is_zero(sums[-1], _DIFFERENCES))
