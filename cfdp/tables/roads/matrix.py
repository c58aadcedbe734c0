"""Matrices of distances and of journey times, with the regions' names above and beside them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from audit import limits
from audit.formats.call import Map
from audit.system.text import folded, quoted
from cfdp.tables.cells.measures import DISTANCE, TIME, UNITS, Unit, in_unit, split_unit, unit_named
from cfdp.tables.cells.names import suggestion, unaccented
from cfdp.tables.cells.numbers import Numbers
from cfdp.tables.columns.matching import given_unit
from cfdp.tables.columns.words import meaning
from cfdp.tables.files.sheets import best_sheet
from cfdp.tables.problems import Problems, TableError, refusal
from cfdp.tables.roads.draft import Draft, Pair, Road, is_no_road
from cfdp.tables.source import TITLE_ROWS, Grid, Reading, Row
from cfdp.tables.table import check_usable

T = TypeVar("T")

_LABEL_COLUMNS = 5


@dataclass(frozen=True)
class Block:
    """One matrix. The first row of its grid is the header."""

    grid: Grid
    label: int  # The column of names.
    titles: list[str]  # What may say what it holds: its corner, the lines above, its sheet's name.

    @property
    def clocked(self) -> bool:
        return any(":" in c for row in self.grid.rows[1:3] for c in row.cells[self.label + 1 :][:3])

    @property
    def timed(self) -> bool:
        for found in map(meaning, self.titles):
            ideas = found.concepts | {unit.dimension for unit in found.units}
            if ideas & {DISTANCE, TIME, "duration"}:
                return DISTANCE not in ideas
        return self.clocked

    def unit(self, column: str, dimension: str, reading: Reading) -> Unit | None:
        if given := given_unit(column, column, reading):
            if (unit := unit_named(given)) is None or unit.dimension != dimension:
                raise refusal("", f"--column-unit {column}: {quoted(given)} is no {dimension}")
            return unit
        units = (unit for title in self.titles for unit in meaning(title).units)
        return next((unit for unit in units if unit.dimension == dimension), None)


def blocks(grid: Grid) -> list[Block]:
    """The matrices of a grid, one below the other."""
    rows = grid.rows
    names = {
        tuple(row.cells[1:]) for row in rows[:TITLE_ROWS] if len(set(row.cells[1:]) - {""}) > 1
    }
    worded = {cells for cells in names if any(c[:1].isalpha() for c in cells[-2:])}
    repeats = ([n for n, row in enumerate(rows) if tuple(row.cells[1:]) == c] for c in worded)
    tops = next((found for found in repeats if len(found) == 2 and found[1] > found[0] + 2), [])
    cut = tops[1] if tops else len(rows)
    while tops and not any(rows[cut - 1].cells[1:]):
        cut -= 1
    found = [_block(replace(grid, rows=part)) for part in (rows[:cut], rows[cut:]) if part]
    return [block for block in found if block] if all(found) else [*filter(None, [_block(grid)])]


def _block(grid: Grid) -> Block | None:
    first = grid.rows[0].cells if grid.rows else []
    square = len(first) == len(grid.rows) > 1 and all(cell[:1].isdigit() for cell in first)
    numbered = first == [str(number) for number in range(len(first))]
    if square and not numbered and not any(row[n].strip("0.,") for n, row in enumerate(grid.rows)):
        cause = "the matrix has no names; put the regions' names above and beside it"
        raise TableError([grid.problem(f"{cause}, and no number in its corner", grid.rows[0])])
    shared, top, label = _corner(grid)
    if not shared:
        return None
    header, *body = grid.rows[top:]
    if folded(header[0]) == folded(body[0][label]) and len(header.cells) < len(body[0].cells):
        header = Row(header.place, [""] * (label + 1) + header.cells)  # It has no corner cell.
    above = [cell for row in reversed(grid.rows[:top]) for cell in row.cells if cell]
    titles = [header[label], *above, grid.sheet or ""]
    return Block(replace(grid, rows=[header, *body]), label, titles)


def from_matrices(block: Block, times: list[Block], reading: Reading) -> Map:
    draft, unit = Draft(block.grid, reading, Problems()), block.unit("distance", DISTANCE, reading)
    cells = _cells(
        block, draft, lambda cell, numbers: draft.distance(cell, numbers, unit), timed=False
    )
    draft.roads = {pair: Road(km, None, cell, row) for pair, (km, cell, row) in cells.items()}
    draft.problems.check()
    if times:
        grid = best_sheet([other.grid for other in times], "times", reading, lambda _: 1)
        _add_times(draft, next(other for other in times if other.grid is grid))
    draft.question([] if unit or draft.converted else ["the matrix"])
    index = {region: number for number, region in enumerate(draft.names.all)}
    return draft.finish(may_mirror=len({index[a] < index[b] for a, b in draft.roads}) == 1)


def journey(minutes: Fraction) -> int:
    if minutes > limits.MINUTES:
        cause = f"{float(minutes):,.0f} is over the limit of {limits.MINUTES:,} minutes"
        raise ValueError(f"{cause}; if these are seconds, give --column-unit minutes=s")
    return math.ceil(minutes)


def _add_times(draft: Draft, block: Block) -> None:
    unit, minute = block.unit("minutes", TIME, draft.reading), UNITS["min"]
    # A distance of 0 may mean no road, but a journey of 0 minutes is only short.
    marks = tuple(mark for mark in draft.reading.no_road if mark != "0")
    other = Draft(block.grid, replace(draft.reading, no_road=marks), draft.problems, draft.names)
    if not (unit or block.clocked):
        other.refuse("the times state no unit; give --column-unit minutes=min (or h, or s)")
    draft.problems.check()
    cells = _cells(
        block, other, lambda c, n: journey(in_unit(c, n, unit or minute, minute)), timed=True
    )
    draft.problems.check()
    for (a, b), road in draft.roads.items():
        if not (found := cells.get((a, b)) or cells.get((b, a))):
            other.refuse(f"no time from {quoted(a)} to {quoted(b)}")
            return
        draft.roads[a, b] = replace(road, minutes=found[0])


def _cells(
    block: Block, draft: Draft, convert: Callable[[str, Numbers], T], *, timed: bool
) -> dict[Pair, tuple[T, str, Row]]:
    """For each pair that has a road: its value, its cell and its row."""
    grid, (header, *body) = block.grid, block.grid.rows
    columns = _matrix_columns(header, body, block.label, draft)
    texts = {row[column] for row in body for column in columns}
    numbers = Numbers(
        (split_unit(text)[0] for text in texts), grid.separator, draft.reading.decimal
    )
    origins = _matrix_rows(body, block.label, list(columns.values()), draft)
    draft.problems.check()
    cells = {}
    for origin, row in origins.items():
        if grid.separator and any(row.cells[len(header.cells) :]):
            draft.refuse("more cells than the header has", row)
        for column, destination in columns.items():
            if origin == destination or is_no_road(cell := row[column], numbers, draft.reading):
                continue
            try:
                check_usable(cell, timed=timed)
                cells[origin, destination] = (convert(cell, numbers), cell, row)
            except ValueError as error:
                draft.problems.add(grid.problem(str(error), row, destination))
    return cells


def _corner(grid: Grid) -> tuple[int, int, int]:
    """How many names stand both above and beside a matrix, in which row, and in which column."""
    best = (0, 0, 0)
    for top, header in enumerate(grid.rows[:TITLE_ROWS]):
        body = grid.rows[top + 1 : top + 2 * limits.REGIONS]
        above = {unaccented(cell) for cell in header.cells[: 2 * limits.REGIONS] if cell}
        worded = [i for i, cell in enumerate(body[0].cells if body else ()) if cell[:1].isalpha()]
        for column in dict.fromkeys([*range(_LABEL_COLUMNS), *worded[:_LABEL_COLUMNS]]):
            shared = len(above & {unaccented(row[column]) for row in body})
            if shared > max(best[0], 1) and 2 * shared >= len(body):
                best = (shared, top, column)
    return best


def _matrix_columns(header: Row, body: list[Row], label: int, draft: Draft) -> dict[int, str]:
    """The regions above the matrix. One without a row is extra, or else its row is missing."""
    beside = {unaccented(row[label]) for row in body}
    columns: dict[int, str] = {}
    for column, cell in enumerate(header.cells):
        if column == label or not cell:
            continue
        numeric = any(row[column][:1].isdigit() for row in body)
        if unaccented(cell) not in beside and (column < label or not numeric):
            draft.tell(f"column not used: {quoted(cell)}.")
            continue
        try:
            if draft.region(cell) in columns.values():
                raise ValueError(f"{quoted(cell)} stands above two columns")
            columns[column] = draft.region(cell)
        except ValueError as error:
            draft.refuse(str(error), header)
    return columns


def _matrix_rows(body: list[Row], label: int, regions: list[str], draft: Draft) -> dict[str, Row]:
    """Each region's row. Two spellings count as one name only if accents are all that differs."""
    origins: dict[str, Row] = {}
    exact = {folded(region): region for region in regions}
    for row in body:
        cell = row[label]
        region = exact.get(folded(cell))
        if region is None:
            alike = [known for known in regions if unaccented(known) == unaccented(cell)]
            if len(alike) != 1:
                cause = f"{quoted(cell)} must be spelled as above its column"
                draft.refuse(cause + suggestion(cell, regions), row)
                continue
            region = alike[0]
            draft.tell(f"in {row.place}, {quoted(cell)} is taken as {quoted(region)}.")
        if origins.setdefault(region, row) is not row:
            draft.refuse(f"{quoted(cell)} has a row already", row)
    return origins
