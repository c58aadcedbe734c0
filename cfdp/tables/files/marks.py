"""What a workbook's XML says beyond its values. Prefixes and namespaces play no part."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from audit import limits
from cfdp.tables.problems import refusal

MOST_COLUMNS = 1_000

_MOST_UNPACKED = 100 * limits.MIB
_MOST_CELLS = 5_000_000  # Calamine holds the whole rectangle around the cells that are filled.
_NOT_COMPUTED = "holds a formula without a stored result; open and save the file in a spreadsheet"
_BUILT_IN = {"22": "m/d/yy h:mm"}


@dataclass
class Marks:
    """Rows and columns count from 0."""

    hidden: set[int] = field(default_factory=set)
    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first row, last
    height: int = 0
    width: int = 0

    def fill(self, file: str, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if self.height * self.width > _MOST_CELLS:
            cause = f"a sheet spans over {_MOST_CELLS:,} cells; clear what lies far from the table"
            raise refusal(file, cause, f"row {row + 1}")


def local(tag: str) -> str:
    return tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(key): value for key, value in element.items()}


def read_marks(file: str, data: bytes) -> dict[str, Marks]:
    """By the names of the sheets."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            raise refusal(file, "unpacked it is over the limit of 100 MiB")
        if "content.xml" in archive.namelist():
            return _open_document(file, archive)
        links = _all(archive, "xl/_rels/workbook.xml.rels", "Relationship")
        paths = {a["Id"]: posixpath.normpath(posixpath.join("/xl", a["Target"]))[1:] for a in links}
        settings = _all(archive, "xl/workbook.xml", "calcPr")
        stale = any(a.get("fullCalcOnLoad") in ("1", "true") for a in settings)
        formats = _formats(archive) if "xl/styles.xml" in archive.namelist() else []
        return {
            a["name"]: _sheet(file, _elements(archive, paths[a["id"]], "row"), formats, stale)
            for a in _all(archive, "xl/workbook.xml", "sheet")
            if paths.get(a.get("id", "")) in archive.namelist()
        }


def _elements(archive: zipfile.ZipFile, path: str, *tags: str) -> Iterator[Element]:
    with archive.open(path) as part:
        for _, element in iterparse(part):
            if local(element.tag) in tags:
                yield element
                element.clear()


def _all(archive: zipfile.ZipFile, path: str, tag: str) -> list[dict[str, str]]:
    return [attributes(element) for element in _elements(archive, path, tag)]


def _formats(archive: zipfile.ZipFile) -> list[str]:
    own = _all(archive, "xl/styles.xml", "numFmt")
    codes = _BUILT_IN | {a.get("numFmtId", ""): a.get("formatCode", "") for a in own}
    styles = _elements(archive, "xl/styles.xml", "cellXfs")
    return [codes.get(style.get("numFmtId", ""), "") for group in styles for style in group]


def _sheet(file: str, rows: Iterator[Element], formats: list[str], stale: bool) -> Marks:
    """In a `stale` workbook no spreadsheet has computed anything, and 0 is a stand-in."""
    marks, number = Marks(), -1
    for row in rows:
        number, column = int(row.get("r", number + 2)) - 1, -1
        if row.get("hidden") in ("1", "true"):
            marks.hidden.add(number)
        for cell in row:
            column += 1
            if place := re.fullmatch(r"([A-Z]+)([0-9]+)", cell.get("r", "").upper()):
                column = sum((ord(c) - 64) * 26**i for i, c in enumerate(place[1][::-1])) - 1
                number = int(place[2]) - 1
            if not (parts := {local(part.tag): part.text or "" for part in cell}):
                continue
            marks.fill(file, number, column)
            value, kind, style = parts.get("v", ""), cell.get("t"), int(cell.get("s", 0))
            if style < len(formats) and formats[style]:
                marks.formats[number, column] = formats[style]
            empty = not value and "is" not in parts and (kind != "str" or "v" not in parts or stale)
            if kind == "e":
                marks.unreadable[number, column] = f"holds the error {value}"
            elif "f" in parts and (empty or (stale and value in ("0", "0.0"))):
                marks.unreadable[number, column] = _NOT_COMPUTED
    return marks


def _open_document(file: str, archive: zipfile.ZipFile) -> dict[str, Marks]:
    sheets, marks, number = {}, Marks(), 0
    for element in _elements(archive, "content.xml", "table-row", "table"):
        row = attributes(element)
        if local(element.tag) == "table":
            sheets[row.get("name", "")], marks, number = marks, Marks(), 0
            continue
        rows, column = int(row.get("number-rows-repeated", 1)), 0
        for part in element:
            cell = attributes(part)
            first, column = column, column + int(cell.get("number-columns-repeated", 1))
            if "value-type" not in cell and "formula" not in cell:
                continue
            marks.fill(file, number + rows - 1, column - 1)
            if (spanned := int(cell.get("number-rows-spanned", 1))) > 1:
                marks.merged.append((first, number, number + spanned - 1))
            if row.get("visibility", "visible") != "visible":
                marks.hidden.update(range(number, number + rows))
            text = "".join(part.itertext())
            if "formula" in cell and (text.startswith(("#", "Err:")) or not len(part)):
                marks.unreadable[number, first] = (
                    f"holds the error {text}" if text else _NOT_COMPUTED
                )
        number += rows
    return sheets
