"""Tables to CSV and XLSX, in which no cell becomes a formula."""

import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

from audit.encoding.quantities import decimal
from audit.system import files
from audit.system.text import visible

Cell: TypeAlias = str | int | Fraction | None
Sheet: TypeAlias = Sequence[Sequence[Cell]]

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_WIDEST = 60


def write_csv(path: Path, sheet: Sheet) -> None:
    """UTF-8 with a byte-order mark, which Excel needs in order to see that it is UTF-8."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([_csv_cell(c) for c in row] for row in sheet)
    files.write(path, text.getvalue().encode("utf-8-sig"), secret=True)


def write_xlsx(path: Path, sheets: Mapping[str, Sheet]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str):
                    sheet.cell(number, column, _printable(value)).data_type = "s"
                elif value is not None:
                    sheet.cell(number, column, float(value))
        for column, cells in enumerate(zip(*rows, strict=True), 1):
            width = max(len(_csv_cell(cell)) for cell in cells)
            sheet.column_dimensions[get_column_letter(column)].width = min(width + 2, _WIDEST)
            sheet.cell(1, column).font = Font(bold=True)
    data = io.BytesIO()
    book.save(data)
    files.write(path, data.getvalue(), secret=True)


def sheet_title(wanted: str, taken: Collection[str]) -> str:
    """The nearest title that a spreadsheet allows, and that no other sheet has in any case."""
    plain = re.sub(r"[\[\]:*?/\\'\U00010000-\U0010ffff]", "_", _printable(visible(wanted)))
    used, title, number = {name.casefold() for name in taken}, plain[:31], 1
    while title.casefold() in used:
        number += 1
        title = f"{plain[:24]} ({number})"
    return title


def _printable(text: str) -> str:
    return re.sub("[\ufffe\uffff]", "\ufffd", "\n".join(map(visible, text.split("\n"))))


def _csv_cell(value: Cell) -> str:
    if not isinstance(value, str):
        return "" if value is None else decimal(value)
    # A spreadsheet that expects semicolons ignores the quotes, and starts a cell after each one.
    text = re.sub(r"([;\n]\s*)(?=[=@]|[+\-]\s*[^\d\s])", r"\1'", _printable(value))
    return f"'{text}" if _FORMULA.match(text) else text
