"""A map from matrices, or from rows of origin, destination and distance."""

import math
from fractions import Fraction
from pathlib import Path

from audit import limits
from audit.formats.call import Map
from audit.system.text import quoted
from cfdp.tables.cells.measures import UNITS, in_unit
from cfdp.tables.columns.limits import likely_limit
from cfdp.tables.columns.matching import header_row
from cfdp.tables.columns.schemas import MAP
from cfdp.tables.files.decoding import Known
from cfdp.tables.files.sheets import best_sheet, read_grids
from cfdp.tables.problems import Problems, TableError, refusal
from cfdp.tables.roads import matrix
from cfdp.tables.roads.draft import Draft, Road, is_no_road
from cfdp.tables.source import DEFAULT_SPEED, Grid, Reading, Row
from cfdp.tables.table import Table


def read_map(path: Path, reading: Reading, known: Known) -> tuple[Map, Grid, Row]:
    """The map, its sheet, and its header row."""

    def named(grid: Grid) -> int:
        return header_row(grid, MAP, reading)[1]

    grids = read_grids(path, reading, named, known)
    lists = [grid for grid in grids if named(grid) == len(MAP.required)]
    blocks = [block for grid in grids if grid not in lists for block in matrix.blocks(grid)]
    times = [block for block in blocks if block.timed]
    if reading.map_times:
        others = read_grids(reading.map_times, reading, named, known)
        if not (times := [block for grid in others for block in matrix.blocks(grid)]):
            raise refusal(str(reading.map_times), "not a matrix with the regions' names around it")
    fitting = [*lists, *(block.grid for block in blocks if not block.timed)]
    if times and not fitting:
        cause = "this matrix holds journey times, and the distances are missing; give those as "
        raise refusal(str(path), cause + "--map, and this file as --map-times")
    grid = best_sheet(fitting or grids, "map", reading, lambda g: 1 if fitting else named(g))
    if block := next((block for block in blocks if block.grid is grid), None):
        return matrix.from_matrices(block, times, reading), grid, Row("", [])
    if not named(grid):
        cause = (
            "not a map. A map is a matrix with the regions' names above and beside it, or has the "
            "columns origin, destination and distance (see --column)"
        )
        raise TableError([grid.problem(cause)])
    if reading.map_times:
        raise refusal("", "--map-times goes with a matrix; give this map a column of minutes")
    table = Table(grid, MAP, reading, Problems())
    return from_pairs(table), grid, table.header


def from_pairs(table: Table, *, questioned: bool = True) -> Map:
    draft = Draft(table.grid, table.reading, table.problems)
    time, minute = "seconds" if "seconds" in table else "minutes", UNITS["min"]
    unit, closed = table.units["distance"], set()

    def distance(cell: str) -> Fraction:
        return draft.distance(cell, table.numbers, unit)

    def minutes(cell: str) -> int:
        return matrix.journey(in_unit(cell, table.numbers, table.units[time] or minute, minute))

    for row in table.rows:
        origin, destination = (table.cell(row, e, draft.region) for e in ("origin", "destination"))
        if origin is None or destination is None or origin == destination:
            continue
        cell = table.text(row, "distance")
        if is_no_road(cell, table.numbers, table.reading):
            closed.add((origin, destination))
        elif (length := table.cell(row, "distance", distance)) is not None:
            road = Road(length, table.cell(row, time, minutes), cell, row)
            first = draft.roads.setdefault((origin, destination), road)
            if (first.km, first.minutes) != (road.km, road.minutes):
                pair = f"{quoted(origin)} to {quoted(destination)}"
                table.complain(row, "distance", f"an earlier row gives other values for {pair}")
    if questioned:
        bare = [table.title(c) for c in ("distance", time) if c in table and not table.units[c]]
        bare += [header for header in table.unused if likely_limit(header, MAP)]
        draft.question([] if unit or draft.converted else [*map(quoted, bare)])
    return draft.finish(may_mirror=not any((b, a) in draft.roads for a, b in closed))


def with_clocks(map: Map, reading: Reading, *, needed: bool) -> Map:
    """The map with journey times, if the user gave a speed or something else needs them."""
    if map.minutes is not None:
        if reading.speed:
            reading.notify("The map has journey times, so --speed is not used.")
        return map
    if not (needed or reading.speed):
        return map
    if not reading.speed:
        reading.notify(f"The map has no minutes; assuming {DEFAULT_SPEED} km/h (see --speed).")
    speed = reading.speed or DEFAULT_SPEED
    per_unit = Fraction(map.distance_unit) * 60 / speed
    minutes = [[math.ceil(distance * per_unit) for distance in row] for row in map.distances]
    if max(max(row) for row in minutes) > limits.MINUTES:
        cause = f"at {speed} km/h a journey takes over {limits.MINUTES:,} minutes"
        raise refusal("", f"{cause}; see --speed and --column-unit distance=UNIT")
    return map.model_copy(update={"minutes": minutes})
