"""Opening a file of any kind, whatever its name says, and choosing among its sheets."""

from collections.abc import Callable
from pathlib import Path

from audit.system.text import folded, quoted
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.files.decoding import Known, decode
from cfdp.tables.files.delimited import read_delimited
from cfdp.tables.problems import refusal
from cfdp.tables.source import Grid, Reading, read_bytes

Fitness = Callable[[Grid], int]


def read_grids(path: Path, reading: Reading, headers: Fitness, known: Known) -> list[Grid]:
    """A text file's grid, or the sheets of a workbook. `headers` counts the known ones."""
    name, data = str(path), read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from cfdp.tables.files.workbook import read_workbook

        grids = read_workbook(name, data, reading)
    else:
        grids = _text_grids(name, decode(name, data, reading, known), headers)
    if not any(grid.rows for grid in grids):
        raise refusal(name, "the file is empty")
    return grids


def _text_grids(name: str, text: str, headers: Fitness) -> list[Grid]:
    if text.lstrip().startswith(("<", "MIME")):
        from cfdp.tables.files.markup import is_markup, read_markup

        if is_markup(text):
            return read_markup(name, text)
    return [read_delimited(name, text, headers)]


def picks(choice: str, grid: Grid, table: str) -> bool:
    """Whether a --sheet option names this sheet for this table."""
    return bool(grid.sheet) and folded(choice) in map(
        folded, (f"{grid.sheet}", f"{table}={grid.sheet}")
    )


def best_sheet(grids: list[Grid], table: str, reading: Reading, fitness: Fitness) -> Grid:
    """A bare --sheet NAME chooses among the sheets that fit best, and TABLE=NAME among all."""
    own = [choice for choice in reading.sheets if choice.startswith(f"{table}=")]
    grids = [grid for grid in grids if any(picks(c, grid, table) for c in own)] or grids
    if len(grids) == 1:
        return grids[0]
    scores = [fitness(grid) for grid in grids]
    fitting = [grid for grid, score in zip(grids, scores, strict=True) if score == max(scores)]
    fitting = [g for g in fitting if any(picks(c, g, table) for c in reading.sheets)] or fitting
    if len(fitting) > 1 and max(scores):
        names = " and ".join(dict.fromkeys(quoted(grid.sheet or "") for grid in fitting[:20]))
        if not fitting[0].sheet:
            raise refusal(fitting[0].file, "it holds the map twice")
        cause = Advised(
            f"the sheets {names} could each hold the {table}",
            "; choose with --sheet NAME",
            *(Doubt(Code.SHEET, f"{table}={grid.sheet}") for grid in fitting),
        )
        raise refusal(fitting[0].file, cause)
    return fitting[0]
