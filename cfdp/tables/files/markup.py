"""Tables in HTML and in Excel's XML of 2003, which many programs export under the name .xls."""

import re
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from cfdp.tables.files.delimited import MOST_ROWS
from cfdp.tables.files.marks import MOST_COLUMNS, attributes, local
from cfdp.tables.problems import refusal
from cfdp.tables.source import Grid, Moment, Number, Row, Unreadable

_MOST_CELLS = 2_000_000


class _Sheet:
    """Lays cells out that may span several rows and columns."""

    def __init__(self, file: str, name: str | None) -> None:
        self.grid = Grid(file, [], sheet=name)
        self.number = self._count = 0
        self.cells: list[str] = []
        self._above: dict[int, tuple[int, str]] = {}  # By column: the last row, and the text.

    def row(self, number: int, hidden: bool) -> None:
        self.number, self.cells = number, []
        self.grid.rows.append(Row(f"row {number}", self.cells, hidden))
        self.reach(0)

    def reach(self, column: int) -> None:
        """Go to this column or beyond, past the cells that reach down from above."""
        while len(self.cells) < MOST_COLUMNS:
            last, text = self._above.get(len(self.cells), (0, ""))
            if last < self.number and len(self.cells) >= column:
                break
            self.cells.append(text if last >= self.number else "")
            self._count += 1
        if self._count > _MOST_CELLS or len(self.grid.rows) > MOST_ROWS:
            raise refusal(self.grid.file, "the table is too large; save it as XLSX or CSV")

    def cell(self, text: str, across: int, down: int) -> None:
        first = len(self.cells)
        for column in range(first, min(first + max(across, 1), MOST_COLUMNS)):
            self._above[column] = (self.number + max(down, 1) - 1, text if column == first else "")
        self.reach(first + 1)


class _Page(HTMLParser):
    def __init__(self, file: str) -> None:
        super().__init__()
        self.sheets: list[_Sheet] = []
        self._file = file
        self._open: list[_Sheet] = []
        self._cell: tuple[list[str], int, int] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {key: value or "" for key, value in attrs}
        self.handle_endtag("td" if tag in ("table", "tr", "td", "th") else "")
        if tag == "table":
            self.sheets.append(_Sheet(self._file, str(len(self.sheets) + 1)))
            self._open.append(self.sheets[-1])
        elif self._open and (tag == "tr" or (tag in ("td", "th") and not self._open[-1].number)):
            hidden = "hidden" in given or "display:none" in given.get("style", "").replace(" ", "")
            self._open[-1].row(self._open[-1].number + 1, hidden)
        if self._open and tag in ("td", "th"):
            self._cell = ([], _count(given, "colspan", 1), _count(given, "rowspan", 1))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._cell and tag in ("table", "tr", "td", "th"):
            (parts, across, down), self._cell = self._cell, None
            self._open[-1].cell(" ".join("".join(parts).split()), across, down)
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell:
            self._cell[0].append(data)


def is_markup(text: str) -> bool:
    return bool(re.match(r"(?i)\s*(<(\?xml|!|html|table|meta|head|body|div|style)|mime-ver)", text))


def read_markup(file: str, text: str) -> list[Grid]:
    try:
        if re.search(r"<(\w+:)?Workbook\b", text[:5000]):
            books = (e for e in fromstring(text.lstrip()) if local(e.tag) == "Worksheet")
            sheets = [_worksheet(file, element) for element in books]
        else:
            page = _Page(file)
            page.feed(text if text.lstrip()[0] == "<" else "")  # A web archive is encoded.
            page.handle_endtag("table")
            sheets = page.sheets
    except (ParseError, ValueError, AssertionError):
        sheets = []
    grids = [
        Grid(file, rows, sheet=sheet.grid.sheet)
        for sheet in sheets
        if (rows := [row for row in sheet.grid.rows if any(row.cells)])
    ]
    if not grids:
        raise refusal(file, "this is HTML or XML without a readable table; save it as XLSX or CSV")
    return grids


def _count(given: dict[str, str], key: str, default: int) -> int:
    return int(given[key]) if re.fullmatch("[0-9]{1,7}", given.get(key, "")) else default


def _worksheet(file: str, element: Element) -> _Sheet:
    sheet = _Sheet(file, attributes(element).get("Name"))
    for row in (e for e in element.iter() if local(e.tag) == "Row"):
        given = attributes(row)
        sheet.row(max(_count(given, "Index", 0), sheet.number + 1), given.get("Hidden") == "1")
        for cell in row:
            given = attributes(cell)
            sheet.reach(_count(given, "Index", 1) - 1)
            spans = (_count(given, key, 0) + 1 for key in ("MergeAcross", "MergeDown"))
            sheet.cell(_value(cell), *spans)
    return sheet


def _value(cell: Element) -> str:
    data = next((part for part in cell if local(part.tag) == "Data"), None)
    if data is None:
        return (
            Unreadable("holds a formula without a result") if "Formula" in attributes(cell) else ""
        )
    text, kind = "".join(data.itertext()).strip(), attributes(data).get("Type")
    if kind == "DateTime":
        return Moment(text[11:19] if text.startswith("1899") else text.replace("T", " "))
    if kind in ("Error", "Boolean"):
        return Unreadable(f"holds an error or a truth value ({text})")
    return Number(text) if kind == "Number" else text
