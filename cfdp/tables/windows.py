"""From the time columns of a table to each row's windows, in the call's zone."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

from audit.system.text import counted, quoted
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.cells.spans import Span, Stamp, parse
from cfdp.tables.columns.schemas import TIMES, WINDOWS
from cfdp.tables.columns.words import meaning
from cfdp.tables.source import BLANKS, DateOrder, Row
from cfdp.tables.table import Table, check_usable

_DAY = timedelta(days=1)
_LAST_MINUTE = _DAY - timedelta(minutes=1)
_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")


@dataclass(frozen=True)
class _End:
    """One end of a window, as far as the row's cells have given it."""

    column: int  # To point at, if it is wrong.
    day: date | None = None
    time: timedelta | None = None
    offset: timedelta | None = None


class _WrongCell(Exception):
    def __init__(self, column: int, cause: str) -> None:
        self.column, self.cause = column, cause


class Times:
    """The cells are parsed at once, and placed when the day of bare times is known."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._kinds = {i: name for name in TIMES for i in table.columns.get(name, ())}
        self._spans = {index: self._parsed(index) for index in self._kinds}
        self._orders = {index: self._order(index) for index in self._kinds}
        self._overnight = self._single = 0
        self.undated = [False] * len(table.rows)  # The rows that `place` has put on its `day`.

    @property
    def earliest(self) -> date | None:
        ends = (e for i, spans in self._spans.items() for s in spans for e in self._ends(i, s))
        return min((end.day for end in ends if end.day), default=None)

    def place(self, day: date, zone: ZoneInfo) -> list[dict[str, datetime]]:
        """For each row, the times that it has, by the names of the fields."""
        table, placed = self._table, []
        for number, row in enumerate(table.rows):
            try:
                placed.append(self._row(number, day, zone))
            except _WrongCell as wrong:
                self._complain(row, wrong.column, wrong.cause)
                placed.append({})
        if any(self.undated) and table.reading.day is None:
            table.tell(f"times without a date are taken to be on {day}.")
        if self._overnight:
            table.tell(
                f"past midnight, and so ending a day later: {counted(self._overnight, 'row')}."
            )
        if self._single:
            table.tell("a single time is the earliest for a pickup, and the latest for a delivery.")
        return placed

    def _complain(self, row: Row, column: int, cause: str) -> None:
        table = self._table
        table.problems.add(table.grid.problem(cause, row, table.header[column]))

    def _parsed(self, column: int) -> list[Span | None]:
        spans: list[Span | None] = []
        for row in self._table.rows:
            try:
                check_usable(row[column], timed=True)
                spans.append(None if row[column].lower() in BLANKS else parse(row[column]))
            except ValueError as error:
                self._complain(row, column, str(error))
                spans.append(None)
        dated = "date" in meaning(self._table.header[column]).concepts
        if dated and all(s.start.day and not (s.window or s.start.time) for s in spans if s):
            # Programs write a plain date with the time 00:00.
            return [span and replace(span, start=Stamp(span.start.day)) for span in spans]
        return spans

    def _shown(self, column: int) -> set[DateOrder]:
        """The orders of day and month that some cell of the column leaves no doubt of."""
        days = {stamp.day for s in self._spans[column] if s for stamp in (s.start, s.end)}
        possible = ([order for order in _ORDERS if day.under(order)] for day in days if day)
        return {orders[0] for orders in possible if len(orders) == 1}

    def _order(self, column: int) -> DateOrder:
        """A column that does not settle it follows the table's other columns."""
        given, shown = self._table.reading.dates, self._shown(column)
        shown = {given} if given else shown or set().union(*map(self._shown, self._kinds))
        orders = shown if len(shown) == 1 else _ORDERS
        for row, span in zip(self._table.rows, self._spans[column], strict=True):
            for day in filter(None, (span.start.day, span.end.day) if span else ()):
                dates = {day.under(order) for order in orders}
                if len(dates) > 1 or None in dates:
                    fact = (
                        f"is no date when read {given}"
                        if given
                        else "leaves open whether the day or the month comes first in this column"
                    )
                    flags = "; give --dates day-first or --dates month-first"
                    cause = Advised(f"{quoted(row[column])} {fact}", flags, Code.DATES)
                    self._complain(row, column, cause)
                    self._spans[column] = [None] * len(self._table.rows)
                    return _ORDERS[0]
        return next(iter(orders))

    def _ends(self, column: int, span: Span | None) -> list[_End]:
        order = self._orders[column]
        stamps = (span.start, span.end) if span else ()
        return [
            _End(column, s.day.under(order) if s.day else None, s.time, s.offset) for s in stamps
        ]

    def _gather(self, number: int) -> dict[str, _End]:
        """What the row says of each end. Under a window's own name stands its day."""
        ends: dict[str, _End] = {}
        for column, kind in self._kinds.items():
            if (span := self._spans[column][number]) is None:
                continue
            start, end = self._ends(column, span)
            window = next((w for w, pair in WINDOWS.items() if kind in (w, *pair)), None)
            if not span.window and (kind not in ("date", *WINDOWS) or start.time is None):
                parts = {kind: start}
            elif window is None:
                parts = {kind: _End(column, start.day)}
            elif span.window:
                parts = dict(zip(WINDOWS[window], (start, end), strict=True))
                if start.day and end.day is None and None in (start.time, end.time) and end.time:
                    parts[window] = _End(column, start.day)  # "1 March until 14:00"
            elif window == "shift":
                raise _WrongCell(column, "a shift has two ends, as in 06:00-15:00 or from 06:00")
            else:
                parts = {"ready" if window == "pickup_window" else "due": start}
                self._single += 1
            for name, part in parts.items():
                if part.day or part.time is not None:
                    ends[name] = self._merged(ends[name], part) if name in ends else part
        return ends

    def _merged(self, one: _End, other: _End) -> _End:
        if len({one.day, other.day} - {None}) > 1 or len({one.time, other.time} - {None}) > 1:
            headers = [self._table.header[end.column] for end in (one, other)]
            cause = Advised(
                f"it disagrees with {quoted(headers[0])}",
                "; leave one out with --column ignore=HEADER",
                *(Doubt(Code.HEADER, header) for header in headers),
            )
            raise _WrongCell(other.column, cause)
        return replace(other if one.time is None else one, day=one.day or other.day)

    def _row(self, number: int, day: date, zone: ZoneInfo) -> dict[str, datetime]:
        ends = self._gather(number)
        self.undated[number] = bool(ends) and not any(end.day for end in ends.values())
        day = (ends["date"].day if "date" in ends else None) or day
        local: dict[str, datetime] = {}
        overnight = False
        for window, (first, last) in WINDOWS.items():
            whole = ends.get(window)
            for name in (first, last) if whole else ():
                ends.setdefault(name, ends[window])
            follows = window == "delivery_window" and "ready" in local
            on = (whole and whole.day) or (max(day, local["ready"].date()) if follows else day)
            if first in ends:
                on = ends[first].day or on
                local[first] = datetime.combine(on, time()) + (ends[first].time or timedelta())
            if last in ends:
                hour = ends[last].time
                local[last] = datetime.combine(ends[last].day or on, time())
                local[last] += _LAST_MINUTE if hour is None else hour
                if (
                    first in ends
                    and not ends[last].day
                    and _wraps(window, local[first], local[last])
                ):
                    local[last], overnight = local[last] + _DAY, True
            undated = not any(ends[name].day for name in (window, first, last) if name in ends)
            if follows and undated and _next_morning(local):
                local |= {name: local[name] + _DAY for name in (first, last) if name in local}
                overnight = True
        self._overnight += overnight
        times = {name: _in_zone(moment, ends[name], zone) for name, moment in local.items()}
        for first, last in (*WINDOWS.values(), ("ready", "due")):
            if {first, last} <= times.keys() and times[last].timestamp() < times[first].timestamp():
                late, early = (f"{times[name]:%Y-%m-%d %H:%M}" for name in (first, last))
                raise _WrongCell(ends[last].column, f"{last} ({early}) is before {first} ({late})")
        return times


def _wraps(window: str, start: datetime, end: datetime) -> bool:
    """Equal ends are an appointment, except for a shift and at midnight."""
    return end < start or (end == start and (window == "shift" or start.time() == time()))


def _next_morning(local: dict[str, datetime]) -> bool:
    """Whether a delivery window without a date can only mean the day after the pickup."""
    ready, opens = local["ready"], local.get("delivery_from")
    night = local.get("pickup_until", ready).date() > ready.date()
    return local.get("due", datetime.max) <= ready or bool(night and opens and opens < ready)


def _in_zone(local: datetime, end: _End, zone: ZoneInfo) -> datetime:
    if end.offset is not None:
        return local.replace(tzinfo=timezone(end.offset)).astimezone(zone)
    first, second = (local.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset() or end.time is None:
        return first
    when = f"{local:%H:%M} on {local:%Y-%m-%d}"
    if first.astimezone(UTC) > second.astimezone(UTC):
        raise _WrongCell(end.column, f"there is no {when} in {zone.key}: the clocks go forward")
    both = " or ".join(moment.isoformat("T", "minutes") for moment in (first, second))
    raise _WrongCell(end.column, f"{when} comes twice in {zone.key}; write {both}")
