"""The sheets of an XLSX, XLS or ODS file.

Calamine reads the values: unlike openpyxl it opens Strict Open XML, XLS and ODS, ignores odd
styles, and is quick to import. It passes over hidden rows, errors and formulas: see `marks`.
"""

import io
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from audit.errors import InputError
from cfdp.tables.cells.measures import unit_named
from cfdp.tables.files.delimited import MOST_ROWS
from cfdp.tables.files.marks import MOST_COLUMNS, Marks, read_marks
from cfdp.tables.problems import refusal
from cfdp.tables.source import Grid, Moment, Number, Reading, Row, Truth, Unreadable

_EPOCH = datetime(1899, 12, 31)


def read_workbook(name: str, data: bytes, reading: Reading) -> list[Grid]:
    """The visible sheets that hold anything."""
    zipped = data.startswith(b"PK")
    try:
        marks = read_marks(name, data) if zipped else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = [
            _grid(name, book.get_sheet_by_name(s.name), marks[s.name] if zipped else Marks())
            for s in book.sheets_metadata
            if s.visible == SheetVisibleEnum.Visible and s.typ == SheetTypeEnum.WorkSheet
        ]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # Parsers raise all sorts, and a panic in Rust is no Exception.
        cause = "damaged, or not XLSX" if zipped else "an old or locked Excel file"
        raise refusal(name, f"{cause}; save it as XLSX or CSV") from None
    if not zipped:
        reading.notify(
            f"{name}: in an XLS file hidden rows are read too, and a cell with an error counts as "
            "empty. Save it as XLSX to have both checked."
        )
    return [grid for grid in grids if grid.rows]


def _grid(name: str, sheet: CalamineSheet, marks: Marks) -> Grid:
    rows: dict[int, list[str]] = {}
    top, left = sheet.start or (0, 0)
    for number, values in enumerate(sheet.to_python(), top):
        cells = enumerate(values[:MOST_COLUMNS], left)
        if any(texts := [_text(value, marks.formats.get((number, c), "")) for c, value in cells]):
            rows[number] = [""] * left + texts
        if len(rows) > MOST_ROWS:
            raise refusal(name, f"more than the limit of {MOST_ROWS:,} rows")
    for (number, column), why in marks.unreadable.items():
        _put(rows.setdefault(number, []), column, Unreadable(why))
    merged = [(column, top, last) for (top, column), (last, _) in sheet.merged_cell_ranges or ()]
    for column, first, last in merged or marks.merged:  # Calamine knows none in ODS.
        # A cell that is merged downwards speaks for each of its rows.
        if value := Row("", rows.get(first, []))[column]:
            for number in range(first + 1, min(last, first + MOST_ROWS) + 1):
                if number in rows:
                    _put(rows[number], column, value)
    kept = [Row(f"row {n + 1}", rows[n], n in marks.hidden) for n in sorted(rows)]
    return Grid(name, kept, sheet=sheet.name)


def _put(cells: list[str], column: int, value: str) -> None:
    cells += [""] * (column + 1 - len(cells))
    cells[column] = value


def _text(value: object, shown: str) -> str:
    """`shown` is the cell's number format."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return Truth.of(value, f"holds a truth value ({value}); format it as text")
    if not isinstance(value, int | float):
        return Moment(_moment(value, shown))
    # A format such as 0000 shows an id with leading zeros, and one such as 0 "t" shows a unit.
    digits = len(shown) if not shown.strip("0") else 0
    number = f"{int(value):0{digits}}" if value % 1 == 0 else f"{value:.15g}"
    unit = unit_named(shown.split('"')[1]) if '"' in shown and ',"' not in shown else None
    return Number(f"{number} {unit.name}" if unit else number)


def _moment(value: object, shown: str) -> str:
    if type(value) is date and ("h" in shown.lower() or value.year < 1901):
        value = datetime.combine(value, time())  # Midnight is a time only if the cell shows it.
    if isinstance(value, time):
        value = datetime.combine(_EPOCH, value)
    if isinstance(value, datetime) and value.year < 1901:
        value = value - _EPOCH
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return str(value)
