"""A grid with a header row: finding its columns, and reading typed cells from them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

from audit import limits
from audit.errors import InputError
from audit.system.text import folded, quoted, valid_name, visible
from cfdp.tables import headers
from cfdp.tables.decoding import decode
from cfdp.tables.delimited import read_delimited
from cfdp.tables.headers import Schema
from cfdp.tables.numbers import Numbers
from cfdp.tables.source import Grid, Problems, Reading, Row, Unreadable, read_bytes

T = TypeVar("T")

TITLE_ROWS = 30
_TIMES = ("minutes", "driving_minutes", "seconds")
_NUMERIC = ("volume", "weight", "capacity", "max_weight", "distance", *_TIMES)
_IN_MINUTES = {"min": Fraction(1), "h": Fraction(60), "s": Fraction(1, 60)}
_BLANKS = {"-", "\u2013", "n/a", "na", "null", "none", "nan"}


def read_grids(path: Path, schema: Schema, reading: Reading) -> list[Grid]:
    """A text file's grid, or the sheets of a workbook."""
    name, data = str(path), read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(visible(f"{name}: an old or locked Excel file; save it as XLSX or CSV"))
    if data.startswith(b"PK\x03\x04"):
        from cfdp.tables.workbook import read_workbook

        grids = read_workbook(name, data)
    else:
        text = decode(name, data, reading)
        grids = [read_delimited(name, text, lambda grid: header_row(grid, schema, reading)[1])]
    if not any(grid.rows for grid in grids):
        raise InputError(visible(f"{name}: the file is empty"))
    return grids


def best_sheet(grids: list[Grid], schema: Schema, fitness: Callable[[Grid], int]) -> Grid:
    best = max(map(fitness, grids))
    fitting = [grid for grid in grids if fitness(grid) == best]
    if len(fitting) > 1 and best:
        names = " and ".join(grid.name for grid in fitting)
        raise InputError(visible(f"{names} could each hold the {schema.name}; keep only one"))
    return fitting[0]


def header_row(grid: Grid, schema: Schema, reading: Reading) -> tuple[int, int]:
    """The row that names the most required columns, and how many it names."""
    counts = [
        len(set(schema.required) & _candidates(row, schema, reading).keys())
        for row in grid.rows[:TITLE_ROWS]
    ]
    return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def _candidates(row: Row, schema: Schema, reading: Reading) -> dict[str, list[int]]:
    """For each column, the cells that name it best. The user's own mapping comes first."""
    ranked: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, cell in enumerate(row.cells[:1000]):
        mapped = [
            c for c, h in reading.columns if folded(h) == folded(cell) and c in schema.aliases
        ]
        for column in mapped:
            ranked[column][-1].append(index)
        if not mapped and (known := schema.recognise(cell)):
            # "Time" could be in any unit, so it counts only if it says which.
            column, distance = known
            if column not in _TIMES or headers.unit(cell) in _IN_MINUTES:
                ranked[column][distance].append(index)
    return {column: by_rank[min(by_rank)] for column, by_rank in ranked.items()}


class Table:
    """A cell that cannot be read adds a problem and gives None."""

    def __init__(
        self, grid: Grid, schema: Schema, reading: Reading, problems: Problems, *optional: str
    ) -> None:
        """`optional` are required columns that the caller can do without."""
        self.name, self.problems = grid.name, problems
        self.timezone = reading.timezone
        at, _ = header_row(grid, schema, reading)
        self.header = grid.rows[at]
        self.columns = _candidates(self.header, schema, reading)
        self._check_columns(schema, reading, optional)
        self.rows = list(self._body(grid.rows[at + 1 :], reading, bool(grid.separator)))
        numeric = [self.columns[column][0] for column in _NUMERIC if column in self.columns]
        cells = (row[index] for row in self.rows for index in numeric)
        self._numbers = Numbers(cells, grid.separator, reading.decimal)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def unit(self, column: str) -> str | None:
        return headers.unit(self.header[self.columns[column][0]]) if column in self else None

    def complain(self, row: Row, column: str, cause: str) -> None:
        header = self.header[self.columns[column][0]]
        self.problems.add(self.name, row.place, f"column {quoted(header)}", cause)

    def cell(
        self, row: Row, column: str, convert: Callable[[str], T], *, required: bool = True
    ) -> T | None:
        if column not in self:
            return None
        cells = [row[index] for index in self.columns[column] if row[index]]
        try:
            if broken := [cell for cell in cells if isinstance(cell, Unreadable)]:
                raise ValueError(f"the cell {broken[0]}")
            if cells and (required or column == "details" or cells[0].lower() not in _BLANKS):
                return convert(cells[0] if len(cells) == 1 else "; ".join(cells))
            if required:
                raise ValueError("the cell is empty")
        except ValueError as error:
            self.complain(row, column, str(error))
        return None

    def number(self, cell: str) -> Fraction:
        return self._numbers.not_negative(cell)

    def positive(self, cell: str) -> Fraction:
        value = self._numbers.read(cell)
        if value <= 0:
            raise ValueError(f"{quoted(cell)} must be more than zero")
        return value

    def minutes(self, row: Row, column: str, *, required: bool) -> int | None:
        """Whole minutes: a journey's are rounded up, a limit's down."""
        scale = _IN_MINUTES.get(self.unit(column) or "min", Fraction(1))
        if column == "seconds":
            scale = _IN_MINUTES["s"]

        def convert(cell: str) -> int:
            value = self.number(cell) * scale
            if value > limits.MINUTES:
                raise ValueError(f"{quoted(cell)} is over the limit of {limits.MINUTES:,} minutes")
            return math.floor(value) if column == "driving_minutes" else math.ceil(value)

        return self.cell(row, column, convert, required=required)

    def _check_columns(self, schema: Schema, reading: Reading, optional: tuple[str, ...]) -> None:
        found, place = Problems(), (self.name, self.header.place)
        have = ", ".join(quoted(cell, 30) for cell in self.header.cells[:20] if cell)
        for column in schema.required:
            if column not in self and column not in optional:
                hint = f"name it with --column {column}=HEADER"
                hint += ", or give --position" * (column == "position")
                found.add(*place, f"no column for {quoted(column)} among {have}; {hint}")
        for column, indexes in self.columns.items():
            names = [self.header[index] for index in indexes]
            if len(indexes) > 1 and (column != "details" or len(set(map(folded, names))) == 1):
                both = " and ".join(map(quoted, names))
                hint = f"rename one, or choose with --column {column}=HEADER"
                found.add(*place, f"{both} could each be the {column}; {hint}")
        found.check()
        used = {index for indexes in self.columns.values() for index in indexes}
        if unused := [c for i, c in enumerate(self.header.cells) if c and i not in used]:
            names = [quoted(cell, 30) for cell in unused[:20]]
            reading.notify(f"{self.name}: columns not used: {', '.join(names)}.")

    def _body(self, rows: list[Row], reading: Reading, separated: bool) -> Iterator[Row]:
        width = len(self.header.cells)
        for row in rows:
            if row[0].startswith("# ") and not any(row.cells[1:]):
                reading.notify(f"{self.name}, {row.place}: skipped as a comment.")
            elif separated and any(row.cells[width:]):
                cause = "more cells than the header has; put quotes around a cell with a separator"
                self.problems.add(self.name, row.place, cause)
            elif row.cells != self.header.cells:  # Pasted-together tables repeat their header.
                yield row


def name(cell: str) -> str:
    return valid_name(str(cell))
