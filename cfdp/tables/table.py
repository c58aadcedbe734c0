"""A grid with a header row: checking its columns, and reading typed cells from them."""

import contextlib
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeVar

from audit.system.text import folded, quoted
from cfdp.tables import body as bodies
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.cells.measures import DISTANCE, TIME, UNITS, Unit, known_or_own, split_unit
from cfdp.tables.cells.numbers import Numbers
from cfdp.tables.columns import ends, limits, matching, statuses
from cfdp.tables.columns.schema import Schema
from cfdp.tables.columns.schemas import (
    COLUMNS,
    DURATIONS,
    EQUIPMENT,
    LOADS,
    MAP,
    ORDERS,
    QUANTITIES,
    TEXTS,
    TIMES,
    locators,
)
from cfdp.tables.columns.words import meaning
from cfdp.tables.problems import Problems, TableError
from cfdp.tables.source import BLANKS, Grid, Moment, Reading, Row, Truth, Unreadable

T = TypeVar("T")

_SHOWN = 20


class Table:
    """A cell that cannot be read adds a problem and gives None."""

    def __init__(
        self, grid: Grid, schema: Schema, reading: Reading, problems: Problems, *optional: str
    ) -> None:
        """`optional` are required columns that the caller can do without."""
        self.grid, self.name, self.reading, self.problems = grid, grid.name, reading, problems
        self.schema, self._optional = schema, optional
        at, _ = matching.header_row(grid, schema, reading)
        self.header, body = grid.rows[at], grid.rows[at + 1 :]
        self._stated = bodies.units_of(body[0]) if body else {}
        if self._stated:
            self.tell(f"{body.pop(0).place} is read as the columns' units.")
        self.columns = matching.match(self.header, body, schema, reading)
        used = {index: name for name, indexes in self.columns.items() for index in indexes}
        reading.seen(schema.name, {c: used.get(i) for i, c in enumerate(self.header.cells) if c})
        self.unused = tuple(c for i, c in enumerate(self.header.cells) if c and i not in used)
        self._check_columns(schema)
        self._tell_unused(schema, body)
        self._tell_guesses(used)
        self.units = {column: self._unit(column) for column in QUANTITIES if column in self}
        # Hiding a road does not change its length, so a map's rows are always read.
        self.rows = self._current(self._body(body if schema is MAP else self._shown(body)))
        numeric = [self.columns[column][0] for column in self.units]
        cells = {row[index] for row in self.rows for index in numeric}
        bare = (split_unit(cell)[0] for cell in cells)
        self.numbers = Numbers(bare, grid.separator, reading.decimal)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def reads(self, column: str) -> bool:
        """Whether the table has the column, and the plan a use for it."""
        known = self.schema.columns.get(column)
        wanted = known is not None and (self.reading.tours or not known.tours)
        return wanted and bool(self.sources(column))

    def sources(self, column: str) -> list[str]:
        """Those of its columns that give this one. A map of names may have postcodes for names, but
        nothing is lost on it by leaving an optional place unread."""
        names = locators(column)
        if not self.reading.located:
            needed = column in self.schema.required and column not in self._optional
            names = tuple(n for n in names if n == column or (needed and n not in TEXTS))
        return [name for name in names if name in self]

    def filled(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if row[index].lower() not in BLANKS]

    def title(self, column: str) -> str:
        return self.header[self.columns[column][0]]

    def text(self, row: Row, column: str) -> str:
        return row[self.columns[column][0]] if column in self else ""

    def tell(self, text: str) -> None:
        self.reading.notify(Advised.of(text).after(f"{self.name}: "))

    def faulty_places(self) -> set[str | None]:
        here = (self.grid.file, self.grid.sheet)
        return {p.place for p in self.problems.found if (p.file, p.sheet) == here}

    @contextlib.contextmanager
    def in_order(self) -> Iterator[None]:
        """Problems that are found column by column are told as one reads: row by row."""
        found, before = self.problems.found, len(self.problems.found)
        yield
        rows = {row.place: number for number, row in enumerate(self.rows)}
        found[before:] = sorted(
            found[before:],
            key=lambda p: (rows.get(p.place or "", -1), self.header.cells.index(p.column or "")),
        )

    def complain(self, row: Row, column: str, cause: str) -> None:
        self.problems.add(self.grid.problem(cause, row, self.title(column)))

    def cell(
        self, row: Row, column: str, convert: Callable[[str], T], *, required: bool = True
    ) -> T | None:
        if column not in self:
            return None
        cells = [row[index] for index in self.columns[column] if row[index]]
        try:
            for cell in cells:
                check_usable(cell, timed=column in (*DURATIONS, "details"))
            if cells and (required or column == "details" or cells[0].lower() not in BLANKS):
                return convert(cells[0] if len(cells) == 1 else "; ".join(cells))
            if required:
                raise ValueError("the cell is empty")
        except ValueError as error:
            self.complain(row, column, Advised.of(error))
        return None

    def cell_at(self, row: Row, index: int, convert: Callable[[str], T]) -> T | None:
        """An optional cell that may be a truth value, under one of a column's headers."""
        try:
            if not isinstance(row[index], Truth):
                check_usable(row[index], timed=False)
            return None if row[index].lower() in BLANKS else convert(row[index])
        except ValueError as error:
            self.problems.add(self.grid.problem(str(error), row, self.header[index]))
            return None

    def _unit(self, column: str) -> Unit | None:
        """The unit that an option gives the column, or else its header."""
        given = matching.given_unit(column, self.title(column), self.reading)
        below = meaning(f"({self._stated.get(self.columns[column][0], '')})").units
        stated = (known_or_own(given),) if given else below or meaning(self.title(column)).units
        if column == "seconds" and not given:
            return UNITS["s"]
        if column in LOADS:  # A load may be counted in anything, and its metres are loading metres.
            stated = tuple(UNITS["ldm"] if unit is UNITS["m"] else unit for unit in stated)
            fitting = [unit for unit in stated if unit.dimension not in (DISTANCE, TIME)]
        else:
            fitting = [unit for unit in stated if COLUMNS[column].suits(unit)]
        if stated and not fitting:
            cause = Advised(
                f"{quoted(stated[-1].name)} is no unit for the {column}",
                f"; give the right one with --column-unit {column}=UNIT",
                Doubt(Code.UNIT, column),
            )
            raise TableError([self.grid.problem(cause, self.header, self.title(column))])
        return fitting[-1] if fitting else None

    def _check_columns(self, schema: Schema) -> None:
        found = Problems()
        have = ", ".join(quoted(cell, 30) for cell in self.header.cells[:_SHOWN] if cell)
        for column in schema.required:
            if column not in self._optional and not self.sources(column):
                placed = [Code.POSITION] * (column == "position")
                cause = Advised(
                    f"no column for {quoted(column)} among {have}",
                    f"; name it with --column {column}=HEADER"
                    + ", or give --position" * len(placed),
                    Doubt(Code.COLUMN, column),
                    *placed,
                )
                found.add(self.grid.problem(cause, self.header))
        for column, indexes in self.columns.items():
            names = [self.header[index] for index in indexes]
            joined = (
                column in (*TEXTS, *TIMES, *EQUIPMENT, "status")
                and len(set(map(folded, names))) > 1
            )
            if len(indexes) > 1 and not joined and self.reads(column):
                cause = Advised(
                    f"{' and '.join(map(quoted, names))} could each be the {column}",
                    f"; rename one, or choose with --column {column}=HEADER",
                    Doubt(Code.COLUMN, column),
                )
                found.add(self.grid.problem(cause, self.header))
        found.check()

    def _tell_unused(self, schema: Schema, body: list[Row]) -> None:
        warnings = {}
        for cell in self.unused[:100]:
            index = self.header.cells.index(cell)
            filled = list(islice(filter(None, (row[index] for row in body)), _SHOWN))
            warnings[cell] = limits.limit_warning(cell, filled, schema)
        if names := [quoted(cell, 30) for cell, warning in warnings.items() if not warning]:
            self.tell(f"columns not used: {', '.join(names[:_SHOWN])}.")
        if not any(column in self for column in ("minutes", "seconds")):  # A map has its times.
            for warning in filter(None, warnings.values()):
                self.tell(warning)

    def _tell_guesses(self, used: dict[int, str]) -> None:
        """A single "Street" among the orders' headers could be at either end."""
        parts = [ends.bare_part(cell) for cell in self.header.cells[:200]] * (self.schema is ORDERS)
        mapped = {folded(header) for _, header in self.reading.columns}
        for index, (header, part) in enumerate(zip(self.header.cells, parts, strict=False)):
            if part and parts.count(part) == 1 and index in used and folded(header) not in mapped:
                fact = f"{quoted(header)} is taken for the {used[index].replace('_', ' ')}."
                flags = " If not, name its column with --column."
                self.tell(Advised(fact, flags, Doubt(Code.HEADER, header)))

    def _shown(self, rows: list[Row]) -> list[Row]:
        hidden = [row for row in rows if row.hidden]
        places = ", ".join(row.place for row in hidden[:_SHOWN]) + "..." * (len(hidden) > _SHOWN)
        if hidden and self.reading.hidden_rows is None:
            which = "the row is" if len(hidden) == 1 else f"{len(hidden):,} rows ({places}) are"
            flags = "; give --hidden-rows read or --hidden-rows skip"
            cause = Advised(f"{which} hidden or filtered out", flags, Code.HIDDEN_ROWS)
            self.problems.add(self.grid.problem(cause, hidden[0]))
        elif hidden and self.reading.hidden_rows == "skip":
            self.tell(f"skipped as hidden: {places}.")
        return [row for row in rows if not row.hidden or self.reading.hidden_rows == "read"]

    def _body(self, rows: list[Row]) -> list[Row]:
        width, kept, since = len(self.header.cells), list[Row](), 0
        names = (name for column in self.schema.required for name in self.sources(column))
        keys = [self.columns[name][0] for name in names if name not in QUANTITIES]
        amount = next((self.columns[name][0] for name in LOADS if name in self), None)
        for row in rows:
            if row[0].startswith("# ") and not any(row.cells[1:]):
                self.reading.notify(f"{self.name}, {row.place}: skipped as a comment.")
            elif self.grid.separator and any(row.cells[width:]):
                cause = "more cells than the header has; put quotes around a cell with a separator"
                self.problems.add(self.grid.problem(cause, row))
            elif row.cells != self.header.cells:  # Pasted-together tables repeat their header.
                if bodies.is_total(row, kept, since, keys, amount):
                    self.reading.notify(f"{self.name}, {row.place}: skipped as a row of totals.")
                    since = len(kept)
                else:
                    kept.append(row)
        return kept

    def _current(self, rows: list[Row]) -> list[Row]:
        """Without those that are cancelled, or in the workshop."""
        for index in self.columns.get("status", ()):
            header, cells = self.header[index], {row[index] for row in rows}
            out = {c: statuses.is_out(header, c) for c in cells if c.lower() not in BLANKS}
            if gone := [f"{r.place} ({quoted(r[index], 30)})" for r in rows if out.get(r[index])]:
                places = ", ".join(gone[:_SHOWN]) + "..." * (len(gone) > _SHOWN)
                self.tell(f"skipped for what {quoted(header)} says: {places}.")
            if odd := sorted(quoted(cell, 30) for cell in out if out[cell] is None):
                self.tell(
                    f"rows are planned though {quoted(header)} says {', '.join(odd[:_SHOWN])}."
                )
            rows = [row for row in rows if not out.get(row[index])]
        return rows


def check_usable(cell: str, *, timed: bool) -> None:
    """`timed` is whether a date or a time belongs here. Spreadsheets turn "1.5" into 1 May."""
    if isinstance(cell, Unreadable):
        raise ValueError(f"the cell {cell}")
    if isinstance(cell, Moment) and not timed:
        raise ValueError(f"the cell holds a date or a time ({cell}); format it as text")
