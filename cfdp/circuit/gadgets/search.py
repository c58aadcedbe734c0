"""The first 1 among many secret bits, in three exchanges however many there are.

Under active security the bits are cut into blocks. A running sum is zero until the first 1, so one
lookup finds the first 1 of each block, and another the first block that has any.

The passive model has a way with fewer products. With running sums s, the value s[i - 1] + s[i] - 1
is zero at the first 1 and nowhere else. These values are laid out in a square, turned along both
axes by secret random amounts, multiplied by secret random masks, and opened. The place of the zero,
turned back in secret, is the answer. A node that spoils the bits would learn of them from the
zeros, so under active security each such opening would need a check first.
"""

import math
from collections.abc import Awaitable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from audit.crypto.field import Matrix
from audit.errors import Error
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.choosing import known
from cfdp.circuit.gates import Dot, Open, Opening, Random, RandomPlaces, Shared, Times, together

_EXCHANGES = 3
_ONE_BLOCK = 64
_FEW = 8  # Bits that do not repay a disguise.
_DISGUISES_AT_ONCE = 64


def depth(size: int, masked: bool) -> int:
    """The exchanges of a search."""
    return 1 if size <= (_FEW if masked else _ONE_BLOCK) else _EXCHANGES


async def _first_in_rows(bits: Shared) -> Shared:
    seen = 1 - await small.is_zero(bits.cumsum(axis=-1), bits.shape[-1])
    seen[..., 1:] = seen[..., 1:] - seen[..., :-1]
    return seen


@dataclass(frozen=True)
class _Disguise:
    """The randomness of one search. Using it twice would show how far apart two answers are."""

    down: Shared  # (A,) one-hot: by how many rows the square turns
    across: Shared  # (A,) and by how many columns
    corner: Shared  # (A, A) one-hot: both, which is the place that turns to [0, 0]
    masks: Shared  # (A, A) uniform, but for zero


class Found(NamedTuple):
    """A search before its last exchange, which other gates may share."""

    anything: Shared  # (1,)
    place: Awaitable[Shared]  # (size,) one-hot, or zeros
    row: Awaitable[Shared]  # (width,) the row at that place, or zeros


class Search:
    def __init__(self, size: int, masked: bool) -> None:
        self._size = size
        self._masked = masked and size > _FEW
        # A lookup costs about its range, and this width balances the two. Zero is for no blocks.
        self._width = 0 if masked or size <= _ONE_BLOCK else 2 * round((size / 4) ** (1 / 3))
        self._side = side = math.isqrt(size) + 1  # So the square has a place to spare.
        self._rolled = (np.arange(side) - np.arange(side)[:, None]) % side  # row k rolls by k
        self._stock: list[_Disguise] = []

    async def first(self, bits: Shared) -> Shared:
        """(size,): keep only the first 1."""
        if self._masked:
            return await self._in_disguise(bits)
        if not self._width:
            return await _first_in_rows(bits)
        within = await _first_in_rows(self._in_blocks(bits))
        return await self._place(within, await _first_in_rows(within.sum(axis=1)))

    def arranged(self, rows: Shared) -> Matrix:
        """(size, width), for `fetch`."""
        return Matrix(self._in_blocks(rows) if self._width else rows)

    async def fetch(self, bits: Shared, rows: Matrix) -> Found:
        """The same, with the row at that place. Each block fetches one before any is chosen."""
        if not self._width:
            place = await self.first(bits)
            return Found(place.sum(keepdims=True), known(place), Dot(place, rows))
        within = await _first_in_rows(self._in_blocks(bits))
        block, own = await together(_first_in_rows(within.sum(axis=1)), Dot(within[:, None], rows))
        return Found(block.sum(keepdims=True), self._place(within, block), Dot(block, own[:, 0]))

    def _in_blocks(self, rows: Shared) -> Shared:
        blocks = np.zeros((-(-self._size // self._width), self._width, *rows.shape[1:]), np.int64)
        blocks.reshape(-1, *rows.shape[1:])[: self._size] = rows
        return blocks

    async def _place(self, within: Shared, block: Shared) -> Shared:
        return (await Times(within, block[:, None])).ravel()[: self._size]

    async def _in_disguise(self, bits: Shared) -> Shared:
        side, rolled = self._side, self._rolled
        padded = np.ones(side * side, np.int64)  # There is always a first 1, if only a spare one.
        padded[: self._size] = bits
        square = (2 * padded.cumsum() - padded - 1).reshape(side, side)
        if not self._stock:
            await self._restock()
        disguise = self._stock.pop()
        turned = await Dot(await Dot(disguise.down[rolled], square), disguise.across[rolled].T)
        # Safe to open: one zero at a uniform place, among uniform values, whatever the bits.
        opened = await Open(Opening.SEARCH, turned, disguise.masks)
        rows, columns = np.nonzero(opened == 0)
        if len(rows) != 1:
            raise Error("the opened search does not have exactly one answer")
        found: Shared = disguise.corner[rolled[rows[0], :, None], rolled[columns[0]]]
        return found.ravel()[: self._size]

    async def _restock(self) -> None:
        count, side = _DISGUISES_AT_ONCE, self._side
        down, across = (await RandomPlaces(2 * count, side)).reshape(2, count, side)
        # -1 is no square modulo P. So a^2 + b^2 is zero only if both are, and otherwise uniform.
        roots = (await Random(2 * count * side * side)).reshape(2, count, side, side)
        corners, masks = await together(
            Times(down[:, :, None], across[:, None, :]), Times(roots, roots, axis=0)
        )
        self._stock = list(map(_Disguise, down, across, corners, masks))
