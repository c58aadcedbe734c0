"""Telling how long from when. Under "Loading time", 00:45 is the one and 08:00 the other."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from fractions import Fraction

from cfdp.tables.cells.measures import UNITS, clock_minutes, split_unit
from cfdp.tables.cells.spans import looks_timed
from cfdp.tables.columns.words import meaning

# Minutes. A stop seldom takes longer than the one, and a column of appointments seldom ends before
# the other.
_LONGEST_STAY, _MORNING = 180, 360


class Verdict(Enum):
    DURATION = auto()
    LIKELY_DURATION = auto()  # Nothing but the size of the values says so.
    OTHER = auto()  # A time of day, or numbers in nobody knows which unit.
    EITHER = auto()


def judge(
    header: str, cells: Sequence[str], headers: Sequence[str], unit_given: bool = False
) -> Verdict:
    """`cells` are those below `header` that are not blank, and `headers` the whole row."""
    found = meaning(header)
    # "Delivery time (h)" and "Lieferdauer (Tage)" speak of the order's whole way.
    at_stop = bool(found.concepts & {"loading", "unloading", "service", "handling"})
    if not at_stop and any(unit.size > 1 for unit in found.units):
        return Verdict.OTHER
    bare = [c for c in cells if c[0].isdigit() and not (looks_timed(c) or split_unit(c)[1])]
    bare = [cell for cell in bare if clock_minutes(cell) is None]
    if bare and not (found.units or unit_given or _like_minutes(bare, found.concepts)):
        return Verdict.OTHER
    if "duration" in found.concepts:
        return Verdict.DURATION
    readings = {cell: _hours_and_minutes(cell) for cell in cells}
    if any(m is None and looks_timed(c) and not split_unit(c)[1] for c, m in readings.items()):
        return Verdict.OTHER
    sizes = [minutes for minutes in readings.values() if minutes is not None]
    if not at_stop:
        return Verdict.EITHER if sizes and max(sizes) <= _LONGEST_STAY else Verdict.OTHER
    if not sizes:
        return Verdict.DURATION
    if max(sizes) > _LONGEST_STAY and found.units and UNITS["h"] not in found.units:
        return Verdict.EITHER
    if max(sizes) <= _LONGEST_STAY and found.units:
        return Verdict.DURATION
    ends = {"loading", "unloading"}
    dated = {
        end for other in map(meaning, headers) for end in ends if {end, "date"} <= other.concepts
    }
    if max(sizes) >= _MORNING or dated & found.concepts:
        return Verdict.OTHER
    return Verdict.EITHER if dated or max(sizes) > _LONGEST_STAY else Verdict.LIKELY_DURATION


def _hours_and_minutes(cell: str) -> Fraction | None:
    whole = re.fullmatch(r"(\d\d?) ?h", cell.lower(), re.ASCII)
    return Fraction(60 * int(whole[1])) if whole else clock_minutes(cell)


def _like_minutes(numbers: Sequence[str], concepts: frozenset[str]) -> bool:
    """Less could be hours and more seconds. Under "Loading time", 8 or 0800 could be the hour."""
    least = 5 if concepts & {"duration", "service", "handling"} else 25
    whole = all(re.fullmatch(r"0|[1-9][0-9]{0,2}", number) for number in numbers)
    return whole and least <= max(map(int, numbers)) <= _LONGEST_STAY
