"""A map from a square matrix, or from rows of origin, destination and distance."""

import difflib
import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from audit import limits
from audit.encoding.quantities import decimal
from audit.errors import InputError
from audit.formats.call import Map
from audit.system.text import folded, quoted, visible
from cfdp.tables.headers import MAP
from cfdp.tables.numbers import Numbers
from cfdp.tables.source import Grid, Problems, Reading, Row, Unreadable, unaccented
from cfdp.tables.table import TITLE_ROWS, Table, best_sheet, header_row, name, read_grids

_MISSING_SHOWN = 20
_LABEL_COLUMNS = 5
_DISTANCE_PLACES = 6


class Regions:
    """Finds the region that a cell names."""

    def __init__(self, names: list[str]) -> None:
        self._names = {folded(region): region for region in names}
        self._hints: dict[str, str] = {}

    def __call__(self, cell: str) -> str:
        if region := self._names.get(folded(cell)):
            return region
        if cell not in self._hints:
            self._hints[cell] = suggestion(cell, list(self._names.values()))
        raise ValueError(f"the map has no region {quoted(cell)}{self._hints[cell]}")


def suggestion(cell: str, names: list[str]) -> str:
    plain = {unaccented(known): known for known in names}
    close = difflib.get_close_matches(unaccented(cell[:100]), plain, n=1, cutoff=0.4)
    return f"; did you mean {quoted(plain[close[0]])}?" if close else ""


@dataclass
class _Draft:
    """A map as far as it has been read. A way of None was there, but could not be read."""

    file: str
    regions: dict[str, str] = field(default_factory=dict)  # by folded name
    ways: dict[tuple[str, str], tuple[Fraction, int | None] | None] = field(default_factory=dict)

    def region(self, cell: str) -> str:
        region = self.regions.get(folded(cell)) or self.regions.setdefault(folded(cell), name(cell))
        if len(self.regions) > limits.REGIONS:
            raise InputError(
                visible(f"{self.file}: more than the limit of {limits.REGIONS} regions")
            )
        return region

    def finish(self, problems: Problems) -> Map:
        regions = list(self.regions.values())
        missing = [pair for pair in itertools.permutations(regions, 2) if pair not in self.ways]
        for origin, destination in missing[:_MISSING_SHOWN]:
            problems.add(self.file, f"no distance from {quoted(origin)} to {quoted(destination)}")
        if len(missing) > _MISSING_SHOWN:
            problems.add(self.file, f"and {len(missing) - _MISSING_SHOWN:,} more pairs are missing")
        mentions = Counter(region for pair in self.ways for region in pair)
        for region in (r for r in regions if mentions[r] == 1 and len(regions) > 3):
            hint = suggestion(region, [other for other in regions if mentions[other] > 1])
            problems.add(self.file, f"{quoted(region)} is in one row only{hint}")
        if len(regions) < 2:
            problems.add(self.file, "a map needs at least two regions")
        problems.check()
        ways = [[self.ways.get((a, b)) or (Fraction(0), 0) for b in regions] for a in regions]
        common = math.lcm(*{distance.denominator for row in ways for distance, _ in row})
        scale = next(
            (10**p for p in range(_DISTANCE_PLACES) if 10**p % common == 0), 10**_DISTANCE_PLACES
        )
        timed = all(minutes is not None for row in ways for _, minutes in row)
        return Map(
            regions=regions,
            distance_unit=decimal(Fraction(1, scale)),
            distances=[[round(distance * scale) for distance, _ in row] for row in ways],
            minutes=[[minutes or 0 for _, minutes in row] for row in ways] if timed else None,
        )


def read_map(path: Path, reading: Reading) -> tuple[Map, Row]:
    """The map, and its header row."""
    grids = read_grids(path, MAP, reading)
    grid = best_sheet(
        grids, MAP, lambda g: header_row(g, MAP, reading)[1] // 2 or min(1, _corner(g)[0])
    )
    _, named = header_row(grid, MAP, reading)
    if named < len(MAP.required):
        shared, top, label = _corner(grid)
        if shared:
            return _from_matrix(grid, top, label, reading), Row("", [])
    if not named:
        raise InputError(
            f"{visible(grid.name)}: not a map. A map is a matrix with the regions' names above and "
            "beside it, or has the columns origin, destination and distance (see --column)"
        )
    table = Table(grid, MAP, reading, Problems())
    return from_pairs(table), table.header


def from_pairs(table: Table) -> Map:
    draft, time = _Draft(table.name), "seconds" if "seconds" in table else "minutes"
    for row in table.rows:
        origin, destination = (
            table.cell(row, end, draft.region) for end in ("origin", "destination")
        )
        if origin is None or destination is None or origin == destination:
            continue
        distance = table.cell(row, "distance", table.number)
        way = None if distance is None else (distance, table.minutes(row, time, required=True))
        if draft.ways.setdefault((origin, destination), way) != way:
            pair = f"{quoted(origin)} to {quoted(destination)}"
            table.complain(row, "distance", f"an earlier row gives other values for {pair}")
    return draft.finish(table.problems)


def with_speed(map: Map, speed: int) -> Map:
    """Journey times at a steady speed, in distance units an hour."""
    per_unit = Fraction(map.distance_unit) * 60 / speed
    minutes = [[math.ceil(distance * per_unit) for distance in row] for row in map.distances]
    if max(max(row) for row in minutes) > limits.MINUTES:
        raise InputError(f"at --speed {speed} a journey takes over {limits.MINUTES:,} minutes")
    return map.model_copy(update={"minutes": minutes})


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


def _from_matrix(grid: Grid, top: int, label: int, reading: Reading) -> Map:
    header, body = grid.rows[top], grid.rows[top + 1 :]
    draft, problems = _Draft(grid.name), Problems()
    if folded(header[0]) == folded(body[0][label]) and len(header.cells) < len(body[0].cells):
        header = Row(header.place, [""] * (label + 1) + header.cells)  # It has no corner cell.
    columns = _matrix_columns(header, body, label, draft, problems, reading)
    cells = (row[column] for row in body for column in columns)
    numbers = Numbers(cells, grid.separator, reading.decimal)
    origins = _matrix_rows(body, label, list(columns.values()), grid.name, problems, reading)
    problems.check()
    for origin, row in origins.items():
        if grid.separator and any(row.cells[len(header.cells) :]):
            problems.add(grid.name, row.place, "more cells than the header has")
        for column, destination in columns.items():
            if origin == destination or not (cell := row[column]):
                continue
            draft.ways[origin, destination] = None
            try:
                if isinstance(cell, Unreadable):
                    raise ValueError(f"the cell {cell}")
                draft.ways[origin, destination] = (numbers.not_negative(cell), None)
            except ValueError as error:
                problems.add(grid.name, row.place, f"column {quoted(destination)}", str(error))
    return draft.finish(problems)


def _matrix_columns(
    header: Row, body: list[Row], label: int, draft: _Draft, problems: Problems, reading: Reading
) -> dict[int, str]:
    """The regions above the matrix. One without a row is extra, or else its row is missing."""
    beside = {unaccented(row[label]) for row in body}
    columns: dict[int, str] = {}
    for column, cell in enumerate(header.cells):
        if column == label or not cell:
            continue
        numeric = any(row[column][:1].isdigit() for row in body)
        if unaccented(cell) not in beside and (column < label or not numeric):
            reading.notify(f"{draft.file}: column not used: {quoted(cell)}.")
            continue
        try:
            if folded(cell) in draft.regions:
                raise ValueError(f"{quoted(cell)} stands above two columns")
            columns[column] = draft.region(cell)
        except ValueError as error:
            problems.add(draft.file, header.place, str(error))
    return columns


def _matrix_rows(
    body: list[Row], label: int, regions: list[str], file: str, problems: Problems, reading: Reading
) -> dict[str, Row]:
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
                problems.add(file, row.place, cause + suggestion(cell, regions))
                continue
            region = alike[0]
            reading.notify(f"{file}, {row.place}: {quoted(cell)} is taken as {quoted(region)}.")
        if origins.setdefault(region, row) is not row:
            problems.add(file, row.place, f"{quoted(cell)} has a row already")
    return origins
