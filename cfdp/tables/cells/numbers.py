"""Numbers with a decimal point or a decimal comma. One that could be either is never guessed."""

import re
from collections.abc import Iterable
from fractions import Fraction

from audit.encoding.quantities import PLACES
from audit.system.text import quoted
from cfdp.tables.advice import Advised, Code
from cfdp.tables.source import Number

LARGEST = 10**9

_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.,"}


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '\u2019\xa0\u202f\u2009][0-9]{{3}})+"
    return re.compile(rf"([+\-\u2212]?)({whole})(?:[{mark}]([0-9]*))?(?:[eE]([+-]?[0-9]{{1,2}}))?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _value(text: str, mark: str) -> Fraction | None:
    match = _PATTERNS[mark].fullmatch(text.translate(_FULL_WIDTH)) if len(text) <= 40 else None
    if match is None or not (match[2] or match[3]):
        return None
    sign, whole, part, power = match.groups("")
    digits = int(re.sub("[^0-9]", "", whole) + part) * (1 if sign in "+" else -1)
    exact = digits * Fraction(10) ** (int(power or 0) - len(part))
    return round(exact, PLACES)


class Numbers:
    """The numbers of one file. Those that are clear settle those that are not, such as 1,250."""

    def __init__(self, cells: Iterable[str], separator: str | None, mark: str | None) -> None:
        shown: set[str] = set()
        for cell in {cell for cell in cells if not (isinstance(cell, Number) or cell.isdigit())}:
            possible = [m for m in _PATTERNS if _value(cell, m) is not None]
            shown.update(possible if len(possible) == 1 else ())
        self._mark = mark or (next(iter(shown)) if len(shown) == 1 else None)
        self._plain_csv = separator == "," and not shown

    def read(self, cell: str) -> Fraction:
        """Raise ValueError with a message for the user."""
        value = Fraction(int(cell)) if re.fullmatch("[0-9]{1,15}", cell) else self._read(cell)
        if abs(value) > LARGEST:
            raise ValueError(f"{quoted(cell)} is more than the limit of {LARGEST:,}")
        return value

    def not_negative(self, cell: str) -> Fraction:
        value = self.read(cell)
        if value < 0:
            raise ValueError(f"{quoted(cell)} is negative")
        return value

    def _read(self, cell: str) -> Fraction:
        marks = "." if isinstance(cell, Number) else ".,"
        values = {mark: value for mark in marks if (value := _value(cell, mark)) is not None}
        if not values:
            raise ValueError(f"{quoted(cell)} is not a number")
        if len(set(values.values())) == 1:
            return values.popitem()[1]
        if self._mark:
            return values[self._mark]
        if self._plain_csv and "," not in cell:  # Where commas separate, a point is a decimal.
            return values["."]
        fact = f"{quoted(cell)} could be decimals or thousands"
        raise ValueError(Advised(fact, "; give --decimal point or comma", Code.DECIMAL))
