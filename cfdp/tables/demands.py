"""Columns that are read as a whole: stays, who may carry an order, and equipment."""

import math
from fractions import Fraction

from audit import limits
from audit.system.text import quoted
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.cells.measures import UNITS, clock_minutes, in_unit, split_unit
from cfdp.tables.columns import equipment, matching, permissions
from cfdp.tables.columns.stays import Verdict, judge
from cfdp.tables.columns.words import meaning
from cfdp.tables.source import Row
from cfdp.tables.table import Table

_WINDOWS = {"loading_minutes": "pickup_window", "unloading_minutes": "delivery_window"}
_ENDS = {"pickup", "loading", "delivery", "unloading"}


def minutes(table: Table, column: str, cell: str) -> Fraction:
    minute = UNITS["min"]
    value = in_unit(cell, table.numbers, table.units[column] or minute, minute)
    if value > limits.MINUTES:
        raise ValueError(f"{quoted(cell)} is over the limit of {limits.MINUTES:,} minutes")
    return value


def stays(table: Table, column: str) -> list[int | None]:
    """Rounded up, so that no plan is late for it."""
    header, cells = table.title(column), table.filled(table.columns[column][0])
    if not matching.is_settled(header, column, table.reading):
        _question(table, column, cells)
    numbers = any(clock_minutes(cell) is None and not split_unit(cell)[1] for cell in cells)
    if numbers and not table.units[column]:
        flags = f" If not, give --column-unit {column}=UNIT (h or s)."
        fact = f"{quoted(header)} is taken to be in minutes."
        table.tell(Advised(fact, flags, Doubt(Code.UNIT, column)))
    return [
        table.cell(row, column, lambda c: math.ceil(minutes(table, column, c)), required=False)
        for row in table.rows
    ]


def _question(table: Table, column: str, cells: list[str]) -> None:
    header = table.title(column)
    verdict, doubt = judge(header, cells, table.header.cells), Doubt(Code.HEADER, header)
    length, moment = (quoted(f"{name}={header}", 120) for name in (column, _WINDOWS[column]))
    what = column.removesuffix("_minutes")
    if verdict not in (Verdict.DURATION, Verdict.LIKELY_DURATION):
        fact = f"it could say how long {what} takes, or at what time of day"
        flags = f"; give --column {length} or --column {moment}"
        table.complain(table.header, column, Advised(fact, flags, doubt))
    elif verdict is Verdict.LIKELY_DURATION or not meaning(header).concepts & _ENDS:
        fact = f"{quoted(header)} is taken for how long {what} takes."
        table.tell(Advised(fact, " If not, name its column with --column.", doubt))


def own_only(table: Table, column: str) -> list[bool | None]:
    header = table.title(column)

    def read(cell: str) -> bool:
        if (own := permissions.own_only(header, cell)) is None:
            raise ValueError(f"{quoted(cell)} is neither yes nor no")
        return own

    values = [table.cell_at(row, table.columns[column][0], read) for row in table.rows]
    if permissions.permits(header) and set(values) == {False, None}:
        table.tell(f"where {quoted(header)} is empty, others may carry the order too.")
    return values


def pieces(table: Table, column: str, named: equipment.Equipment) -> list[tuple[str, ...]]:
    """From all of the column's headers, each of which has lists or else says yes or no."""
    found: list[list[str]] = [[] for _ in table.rows]
    for index in table.columns[column]:
        header = table.header[index]
        asks = not equipment.heads_lists(header) and any(
            equipment.has_piece(header, cell) is not None for cell in table.filled(index)
        )
        for own, row in zip(found, table.rows, strict=True):
            own += _pieces_in(table, row, index, named, header if asks else None)
    return [tuple(dict.fromkeys(own)) for own in found]


def _pieces_in(
    table: Table, row: Row, index: int, named: equipment.Equipment, piece: str | None
) -> list[str]:
    def read(cell: str) -> list[str]:
        if piece is None:
            return list(map(named, equipment.listed(cell)))
        if (has := equipment.has_piece(piece, cell)) is None:
            raise ValueError(f"{quoted(cell)} is neither yes nor no")
        return [named(piece)] * has

    return table.cell_at(row, index, read) or []
