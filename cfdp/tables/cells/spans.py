"""The grammar of a cell that holds a date, a time, or a window between two of them.

It is strict where dateutil is lenient: that fills gaps from today's date, swaps day and month cell
by cell, and takes the end of "08:00-12:00" for a time zone.
"""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

from audit.system.text import quoted
from cfdp.tables.cells.names import unaccented
from cfdp.tables.source import DateOrder

_MONTHS = {
    spelling: number
    for number, spellings in enumerate(
        (
            *("jan january januar janner", "feb february februar", "mar march marz maerz mrz"),
            *("apr april", "may mai", "jun june juni", "jul july juli", "aug august"),
            *("sep sept september", "oct october okt oktober", "nov november"),
            "dec december dez dezember",
        ),
        1,
    )
    for spelling in spellings.split()
}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_YEARS = range(1970, 2200)
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})(?![a-z])\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_DATES = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)(?!\d)",
        r"(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)(?!\d)",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"(?P<day>\d\d?)(?P<open>/)(?P<month>\d\d?)/{_YEAR}",
        r"(?P<day>\d\d?)(?P<open>-)(?P<month>\d\d?)-(?P<year>\d{4})(?!\d)",
        rf"{_DAY}[ /-]?{_MONTH},?[ /-]?{_YEAR}",
        rf"{_MONTH} {_DAY},? {_YEAR}",
    )
]
_TIME = re.compile(
    r"(?P<t>t)?(?P<hour>\d\d?)(?:(?P<mark>[:.h]?)(?P<minute>[0-5]\d)"
    r"(?::?(?P<second>[0-5]\d)(?:[.,]\d+)?)?)?(?!\d)"
    r"(?: ?(?:(?P<half>[ap])\.? ?m\.?|(?P<word>uhr|hrs|h|o'clock))(?![a-z]))?",
    re.ASCII,
)
_OFFSET = re.compile(r" ?(?:utc|gmt)?\+(0?\d|1[0-4])(?::?([0-5]\d))?(?![\d:])", re.ASCII)
_WEST = re.compile(r"(?: ?utc| ?gmt)?-(0\d|1[01])(?::?([03]0))?(?![\d:])", re.ASCII)
_ZONE = re.compile(rf" ?({'|'.join(_ZONES)})(?![a-z])")
_UNTIL = re.compile(r"[-/~]|\.\.+|<=?|(?:to|until|till|by|before|and|bis|vor|spatestens)\b")
_FROM = re.compile(r">=?|(?:from|after|between|ab|von|nach|fruhestens)\b")
_WEEKDAY = re.compile(
    r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch)\b\.?"
)
# A time by itself is on day 0 of a spreadsheet's calendar, and some programs write that day out.
_DAY_ZERO = re.compile(
    r"(?:1899-12-3[01]|1900-01-0[01]|1904-01-01|3[01][./]12[./]1899|12/3[01]/1899"
    r"|0?[01][./]0?[01][./]1900)[ t](?=\d\d?:)"
)
_LATER = re.compile(
    r" ?(?:\(\+(\d) ?(?:d|t|days?|tage?)?\)|\+(\d) ?(?:d|t|days?|tage?)\b"
    r"|\(?(?:next day|(?:am )?folgetag|nachster tag)\)?)"
)
_FILLER = re.compile(r"[ ,]+|(?:at|on|um|am|den)\b")


@dataclass(frozen=True)
class Day:
    """A date as it was typed. If `open`, its day and month may be the other way round."""

    year: int
    month: int
    day: int
    open: bool = False

    def under(self, order: DateOrder) -> date | None:
        swap = self.open and order == "month-first"
        try:
            return date(self.year, *((self.day, self.month) if swap else (self.month, self.day)))
        except ValueError:
            return None


@dataclass(frozen=True)
class Stamp:
    day: Day | None = None
    time: timedelta | None = None  # After midnight, up to 24:00.
    offset: timedelta | None = None
    half: str | None = None  # "a" or "p"
    plain: bool = False  # The time is a bare number, which only a window shows to be an hour.


@dataclass(frozen=True)
class Span:
    """If not `window`, the cell has one stamp, in `start`, and its column says which end it is."""

    start: Stamp
    end: Stamp
    window: bool
    weekdays: frozenset[int] = frozenset()  # If it holds only on some. Monday is 0.


def looks_timed(cell: str) -> bool:
    """Whether the cell is meant as a date or a time, be it a valid one or not."""
    if re.search(r"\d:\d\d|\d[./]\d\d?[./]|\d{4}-\d\d-", cell[:100]):
        return True
    try:
        return bool(parse(cell))
    except ValueError:
        return False


def parse(cell: str) -> Span:
    """Raise ValueError with a message for the user."""
    text = _DAY_ZERO.sub("", re.sub("[\u2010-\u2015\u2212]", "-", unaccented(cell[:100])))
    if not (later := _LATER.search(text)):
        return _parse(text, cell)
    span = _parse(text[: later.start()] + text[later.end() :], cell)
    start, end, days = span.start, span.end, timedelta(int(later[1] or later[2] or 1))
    if start.time is None and end.time is None:
        raise ValueError(f"{quoted(cell)} has a later day, and no time on it")
    # In "22:00-02:00 (+1)" only the end is later.
    if start.time is not None and (end.time is None or start.time < end.time):
        start = replace(start, time=start.time + days)
    end = end if end.time is None else replace(end, time=end.time + days)
    return replace(span, start=start, end=end)


def _parse(text: str, cell: str) -> Span:
    text = re.sub(r"\b(?:12 )?noon\b", "12:00", text)
    wrong = ValueError(
        f"{quoted(cell)} is not a date or a time such as 2027-03-01 14:00, 14:00 or 08:00-12:00"
    )
    ends, side, at, window, weekday = [Stamp(), Stamp()], 0, 0, False, False
    while at < len(text):
        stamp = ends[side]
        if not stamp.day and (
            match := next(filter(None, (d.match(text, at) for d in _DATES)), None)
        ):
            ends[side], at = replace(stamp, day=_day(match, cell)), match.end()
        elif stamp.time is None and (match := _TIME.match(text, at)):
            ends[side], at = _timed(stamp, match, text, wrong)
        elif not side and (match := _UNTIL.match(text, at) or _FROM.match(text, at)):
            if match.re is _FROM and stamp.time is not None:
                raise wrong
            side, window, at = int(match.re is _UNTIL), True, match.end()
        elif match := _WEEKDAY.match(text, at) or _FILLER.match(text, at):
            weekday, at = weekday or match.re is _WEEKDAY, match.end()
        else:
            raise wrong
    start, end = ends
    both = start.time is not None and end.time is not None
    worded = window and text[0].isalpha()
    if len(cell) > 100 or start == end == Stamp() or (weekday and not (start.day or end.day)):
        raise wrong
    if (start.plain or end.plain) and not (both or worded):
        raise wrong
    if start.plain and end.plain and not _rising(start, end) and "-" in text and len(text) < 5:
        raise wrong  # "8-5" is more likely a day's work than 21 hours.
    if start.time is None and end.day is None and start.day and text.count(" - ") and end.time:
        return Span(replace(end, day=start.day), Stamp(), False)  # "01.03.2027 - 14:00"
    return Span(_same_half(start, end), end, window)


def _day(match: re.Match[str], cell: str) -> Day:
    year = int(match["year"]) + 2000 * (len(match["year"]) == 2)
    month = _MONTHS.get(match["month"]) or int(match["month"])
    day = Day(year, month, int(match["day"]), "open" in match.groupdict())
    if len(match["year"]) == 2 and not 2020 <= year < 2070:
        raise ValueError(f"{quoted(cell)} needs its year in four digits")
    if year not in _YEARS:
        raise ValueError(f"{quoted(cell)} is in the year {year}; an empty cell means no limit")
    if not (day.under("day-first") or day.under("month-first")):
        raise ValueError(f"{quoted(cell)} is not a day of the calendar")
    return day


def _timed(stamp: Stamp, match: re.Match[str], text: str, wrong: ValueError) -> tuple[Stamp, int]:
    """The stamp with the time that was matched and its zone, and where the two end."""
    hour, half, at = int(match["hour"]), match["half"], match.end()
    if half and hour > 12:
        raise wrong
    hour = hour % 12 + 12 * (half == "p") if half else hour
    minute, second = int(match["minute"] or 0), int(match["second"] or 0)
    time, offset = timedelta(hours=hour, minutes=minute, seconds=second), None
    if time > timedelta(days=1):
        raise wrong
    # Only after a machine's notation is "-05:00" a zone, and not the end of a window.
    machine = match["t"] or (stamp.day and match["second"]) or text[at:].lstrip()[:3] in _ZONES
    if zone := _OFFSET.match(text, at) or (_WEST.match(text, at) if machine else None):
        offset = timedelta(hours=int(zone[1]), minutes=int(zone[2] or 0))
        offset, at = -offset if zone.re is _WEST else offset, zone.end()
        if not (stamp.day or ":" in zone[0]):
            raise wrong  # "02:00 +1" is the next day to some.
    elif zone := _ZONE.match(text, at):
        offset, at = timedelta(hours=_ZONES[zone[1]]), zone.end()
    marked = match["mark"] in (":", "h") or half or match["word"] or match["t"]
    plain = not (marked or (stamp.day and match["minute"]))
    return Stamp(stamp.day, time, offset, half, plain), at


def _rising(start: Stamp, end: Stamp) -> bool:
    return start.time is not None and end.time is not None and start.time < end.time


def _same_half(start: Stamp, end: Stamp) -> Stamp:
    """In "2-4 PM" both hours are in the afternoon."""
    if start.time is None or start.half or end.half != "p":
        return start
    later = replace(start, time=start.time + timedelta(hours=12))
    return later if _rising(later, end) else start
