"""A secret table: named blocks of columns that share their rows."""

from collections.abc import Awaitable, Mapping, Sequence
from typing import Any

import numpy as np

from cfdp.circuit.gates import Shared, together


class Table(dict[str, Shared]):
    """Each block is (..., rows, width). Leading axes stack tables that are worked on in step."""

    @classmethod
    async def gather(cls, parts: Mapping[str, Awaitable[Shared]]) -> "Table":
        """`together`, by name."""
        return cls(zip(parts, await together(*parts.values()), strict=True))

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        return cls({name: np.concatenate([t[name] for t in tables], -2) for name in tables[0]})

    @classmethod
    def stacked(cls, tables: Sequence["Table"]) -> "Table":
        """`joined`, with zeros where a table lacks a block."""
        widths = {name: block.shape[1] for table in tables for name, block in table.items()}
        blank = ({n: np.zeros((t.rows, w), np.int64) for n, w in widths.items()} for t in tables)
        return cls.joined([cls(zeros | table) for zeros, table in zip(blank, tables, strict=True)])

    @classmethod
    def of(cls, **columns: Shared) -> "Table":
        """From single columns, (..., rows) each, which are broadcast to one shape."""
        spread = np.broadcast_arrays(*columns.values())
        return cls({name: column[..., None] for name, column in zip(columns, spread, strict=True)})

    def column(self, name: str) -> Shared:
        return self[name][..., 0]

    @property
    def rows(self) -> int:
        return int(next(iter(self.values())).shape[-2])

    def at(self, index: Any) -> "Table":
        """Every block under one public index, which leaves the last axis alone."""
        return Table({name: block[index] for name, block in self.items()})

    def padded(self, count: int, **ones: int) -> "Table":
        """With `count` more rows: zeros, but in the blocks that are named."""
        return Table(
            (name, np.pad(block, ((0, count), (0, 0)), constant_values=ones.get(name, 0)))
            for name, block in self.items()
        )

    def only(self, *names: str) -> "Table":
        """Those of the named blocks that it has."""
        return Table({name: self[name] for name in names if name in self})

    def without(self, *names: str) -> "Table":
        return Table({name: block for name, block in self.items() if name not in names})

    def adding(self, **blocks: Shared) -> "Table":
        return Table({**self, **blocks})

    def packed(self) -> Shared:
        """All blocks side by side, for a gate that treats whole rows alike."""
        return np.concatenate(list(self.values()), axis=-1)

    def unpack(self, matrix: Shared) -> "Table":
        """Cut the last axis of `matrix` into blocks like this table's."""
        table, start = Table(), 0
        for name, block in self.items():
            table[name] = matrix[..., start : start + block.shape[-1]]
            start += block.shape[-1]
        return table
