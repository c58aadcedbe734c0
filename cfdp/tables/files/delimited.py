"""CSV and TSV, whatever the separator."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator

from audit import limits
from cfdp.tables.problems import refusal
from cfdp.tables.source import Grid, Row

MOST_ROWS = limits.REGIONS**2 + 1_000

_SEPARATORS = ";\t,|"
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_ROWS = 50
# Two ways to keep a spreadsheet from interpreting a cell: ="007" and '=text.
_GUARDED = re.compile(r'="([^"]*)"|\'([=+\-@].*)', re.DOTALL)


def read_delimited(name: str, text: str, headers_known: Callable[[Grid], int]) -> Grid:
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda s: _plausibility(name, text, s, headers_known))
    # Spaces after a closing quote are harmless. Anything else there means a stray quote.
    text = re.sub(rf'" +(?={re.escape(separator)}|[\r\n]|$)', '"', text)
    rows = list(itertools.islice(_rows(name, text, separator, strict=True), MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise refusal(name, f"more than the limit of {MOST_ROWS:,} rows")
    return Grid(name, rows, separator)


def _plausibility(
    name: str, text: str, separator: str, headers_known: Callable[[Grid], int]
) -> tuple[int, int]:
    """The right separator shows known headers, or at least many rows of one width."""
    rows = list(itertools.islice(_rows(name, text, separator, strict=False), _SAMPLE_ROWS))
    widths = Counter(len(row.cells) for row in rows)
    regular = max(((width - 1) * count for width, count in widths.items()), default=0)
    known = headers_known(Grid(name, rows))
    return known if known > 1 else 0, regular


def _rows(name: str, text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    number = 0
    try:
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        for number, cells in enumerate(reader, 1):
            if any(cell.strip() for cell in cells):
                yield Row(f"row {number}", [_plain(cell.strip()) for cell in cells])
    except (csv.Error, ValueError) as error:
        if strict:
            cause = f"a quotation mark is not closed or is out of place ({error})"
            raise refusal(name, cause, f"row {number + 1}") from None


def _plain(cell: str) -> str:
    guarded = _GUARDED.fullmatch(cell)
    return cell if guarded is None else guarded[1] or guarded[2] or ""
