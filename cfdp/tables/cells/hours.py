"""A cell with several windows, or with the days of the week on which they hold."""

import re
from dataclasses import replace

from cfdp.tables.cells.names import unaccented
from cfdp.tables.cells.spans import Span, looks_timed, parse

_DAYS = (
    "mo|mon|monday|montags?",
    "tu|tues?|tuesday|di|dienstags?",
    "we|wed|wednesday|mi|mittwochs?",
    "th|thu|thurs?|thursday|do|donnerstags?",
    "fr|fri|friday|freitags?",
    "sa|sat|saturday|samstags?",
    "su|sun|sunday|so|sonntags?",
)
_DAY = rf"(?:{'|'.join(_DAYS)})\b\.?"
_RUN = rf"{_DAY}(?: ?(?:-|to|bis) ?{_DAY})?"
_WEEK = re.compile(rf"({_RUN}(?: ?(?:[,+&/]|and|und) ?{_RUN})*):? ?")
_BETWEEN = re.compile(r"(?<=[\drmh.]) ?(?:[,;&|/]|\+ | (?:and|or|und|oder|u\.) ) ?(?=.*\d)")
_MOST = 14


def parse_all(cell: str) -> list[Span]:
    """One for each window that would do. Raise ValueError as `parse` does."""
    try:
        return [parse(cell)]
    except ValueError as error:
        try:
            return _several(cell)
        except ValueError:
            raise error from None


def holds_times(cell: str) -> bool:
    """`looks_timed`, for such a cell too."""
    try:
        return looks_timed(cell) or bool(_several(cell))
    except ValueError:
        return False


def _several(cell: str) -> list[Span]:
    text = re.sub("[\u2010-\u2015\u2212]", "-", unaccented(cell[:300].replace("\n", ";")))
    text = re.sub(r"\b(?:weekdays|wochentags|werktags)\b", "mo-fr", text)
    text = re.sub(r"\b(?:daily|taglich|taeglich)\b", "mo-so", text)
    _, *rest = _WEEK.split(
        re.sub(r"(?<=\d) (?=[a-z]{2})(?!uhr|am|pm|bis|to|and|or|und|oder)", ";", text)
    )
    first = _WEEK.split(text)[0]
    if re.search(r"[a-z]$", first) and rest:  # The day's letters are within another word.
        first, rest = text, []
    spans: list[Span] = []
    for days, hours in [("", first), *zip(rest[::2], rest[1::2], strict=True)]:
        for part in filter(None, (p.strip(" ,;") for p in _BETWEEN.split(hours.strip(" ,;")))):
            span = replace(parse(part), weekdays=_weekdays(days))
            if spans and not (days or span.start.day) and spans[-1].start.day:
                span = replace(span, start=replace(span.start, day=spans[-1].start.day))
            spans.append(span)
    timed = all(s.window or s.start.day or s.weekdays for s in spans)
    if not (0 < len(spans) <= _MOST and timed) or len(cell) > 300:
        raise ValueError
    return spans


def _weekdays(text: str) -> frozenset[int]:
    days: set[int] = set()
    for run in re.findall(_RUN, text):
        numbers = [
            next(n for n, names in enumerate(_DAYS) if re.fullmatch(names, day.rstrip(".")))
            for day in re.findall(rf"\b{_DAY}", run)
        ]
        days.update((numbers[0] + n) % 7 for n in range((numbers[-1] - numbers[0]) % 7 + 1))
    return frozenset(days)
