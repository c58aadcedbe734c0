"""Which rows below a header are no orders, trucks or roads."""

import contextlib
import re
from collections.abc import Collection, Sequence

from cfdp.tables.cells.measures import split_unit, unit_named
from cfdp.tables.cells.names import unaccented
from cfdp.tables.cells.numbers import Numbers
from cfdp.tables.source import BLANKS, Row

_PATTERN = re.compile(r"[dmyjths]{1,4}([-./: ]+[dmyjths]{1,4})+|text|uhr|nr\.?|eur|\u20ac")
_TOTAL = re.compile(
    r"((grand |sub ?)?totals?|(zwischen|gesamt|end|tages)?summen?|sum|(ins)?gesamt(ergebnis)?"
    r"|ergebnis)\b|[\u03c3\u2211]$"
)


def units_of(row: Row) -> dict[int, str]:
    """By column, if the row states units and patterns such as "hh:mm" and nothing else."""
    cells = {n: c.strip("()[] ") for n, c in enumerate(row.cells) if c.lower() not in BLANKS}
    units = {index: cell for index, cell in cells.items() if unit_named(cell.removeprefix("in "))}
    others = (unaccented(cell) for index, cell in cells.items() if index not in units)
    patterns = all(_PATTERN.fullmatch(cell) or cell in ("unit", "einheit") for cell in others)
    return units if patterns else {}


def is_total(
    row: Row, above: Sequence[Row], since: int, keys: Collection[int], amount: int | None
) -> bool:
    """Of all rows `above`, or of those `since` the last total.

    `keys` are the columns of the id and the places, and `amount` that of the load.
    """
    filled = [row[index] for index in keys if row[index].lower() not in BLANKS]
    worded = [cell for cell in row.cells[:100] if _TOTAL.match(unaccented(cell[:40]))]
    if worded and filled in ([], worded[:1]):
        return True
    # A table's row of totals sums its postcodes too.
    others = [cell for cell in filled if not worded or not (cell == worded[0] or cell.isdigit())]
    if others or amount is None or not above:
        return False
    *parts, whole = (split_unit(each[amount])[0] for each in (*above, row))
    with contextlib.suppress(ValueError):
        numbers = Numbers([*parts, whole], None, None)
        return numbers.read(whole) in (sum(map(numbers.read, parts[n:])) for n in (0, since))
    return False
