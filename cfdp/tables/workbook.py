"""The sheets of an XLSX file."""

import io
import itertools
import re
import warnings
import zipfile
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from audit import limits
from audit.errors import InputError
from audit.system.text import visible
from cfdp.tables.delimited import MOST_ROWS
from cfdp.tables.source import Grid, Number, Row, Unreadable

_MOST_UNPACKED = 100 * limits.MIB
_MOST_COLUMNS = 1_000
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NOT_COMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def read_workbook(name: str, data: bytes) -> list[Grid]:
    """The visible sheets that hold anything."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
                raise InputError(visible(f"{name}: unpacked it is over the limit of 100 MiB"))
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets: list[Any] = [s for s in book.worksheets if s.sheet_state == "visible"]
            grids = [
                _grid(f"{name}, sheet {sheet.title}", sheet, archive.read(sheet._worksheet_path))
                for sheet in sheets
            ]
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(visible(f"{name}: damaged, or not XLSX; save it as XLSX or CSV")) from None
    return [grid for grid in grids if grid.rows]


def _grid(name: str, sheet: Any, xml: bytes) -> Grid:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
    rows: dict[int, list[str]] = {}
    for number, cells in enumerate(itertools.islice(sheet.iter_rows(), 1 << 20), 1):
        if any(texts := [_text(cell) for cell in cells[:_MOST_COLUMNS]]):
            rows[number] = texts
        if len(rows) > MOST_ROWS:
            raise InputError(visible(f"{name}: more than the limit of {MOST_ROWS:,} rows"))
    for reference in _NOT_COMPUTED.findall(xml):
        column, number, _, _ = _bounds(reference)
        why = "holds a formula without a stored result; open and save the file in a spreadsheet"
        _put(rows.setdefault(number, []), column, Unreadable(why))
    for reference in _MERGED.findall(xml):
        # A cell that is merged downwards speaks for each of its rows.
        column, top, _, bottom = _bounds(reference)
        value = Row("", rows.get(top, []))[column - 1]
        for number in range(top + 1, min(bottom, top + MOST_ROWS) + 1):
            if number in rows:
                _put(rows[number], column, value)
    return Grid(name, [Row(f"row {number}", rows[number]) for number in sorted(rows)])


def _bounds(reference: bytes) -> list[int]:
    return [bound or 0 for bound in range_boundaries(reference.decode())]


def _put(cells: list[str], column: int, value: str) -> None:
    cells += [""] * (column - len(cells))
    cells[column - 1] = value


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Unreadable(f"holds a date, a time or a truth value ({value}); format it as text")
    if value != int(value):
        return Number(f"{value:.15g}")
    # A format such as 0000 is how a spreadsheet shows an id with leading zeros.
    digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
    return Number(f"{int(value):0{digits}}")
