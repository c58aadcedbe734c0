"""Dates and times that a program has saved as bare numbers."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

_EPOCH = datetime(1899, 12, 30)
_DAY = re.compile(r"[45][0-9]{4}([.,][0-9]+)?")  # From 2009 to 2064.
_PART_OF_A_DAY = re.compile(r"0[.,][0-9]+")
_CLOCK = re.compile(r"([01]?[0-9]|2[0-4])([0-5][0-9])")


def is_day(cell: str) -> bool:
    return bool(_DAY.fullmatch(cell))


def on_the_clock(cells: Sequence[str]) -> bool:
    """Whether the numbers among them are such as 0800. But 600 could be minutes since midnight."""
    numbers = [cell for cell in cells if cell.isdigit() and len(cell) < 5]
    late = any(int(n) > 1440 for n in numbers) and all(int(n) % 5 == 0 for n in numbers)
    padded = any(len(number) == 4 and number[0] == "0" for number in numbers)
    return all(map(_CLOCK.fullmatch, numbers)) and (padded or late)


def may_be_time(cell: str) -> bool:
    return is_day(cell) or bool(_CLOCK.fullmatch(cell) or _is_part(cell))


def spelled(cell: str, *, clock: bool) -> str:
    """The cell as a date or a time is written, or else as it is."""
    if is_day(cell) or _is_part(cell):
        days = float(cell.replace(",", "."))
        moment = _EPOCH + timedelta(minutes=round(days * 1440))
        return moment.strftime("%Y-%m-%d " * (days >= 1) + "%H:%M" * bool(days % 1)).strip()
    match = _CLOCK.fullmatch(cell) if clock else None
    return f"{match[1]}:{match[2]}" if match else cell


def _is_part(cell: str) -> bool:
    """0.3125 is 07:30. But 0.30 is no whole five minutes, and may be half past midnight."""
    if not _PART_OF_A_DAY.fullmatch(cell):
        return False
    steps = float(cell.replace(",", ".")) * 288
    return abs(steps - round(steps)) < 0.02 and steps > 0
