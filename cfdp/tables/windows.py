"""From the time columns of a table to each row's windows, in the call's zone."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

from audit import limits
from audit.system.text import counted, quoted
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.cells import serials
from cfdp.tables.cells.hours import parse_all
from cfdp.tables.cells.spans import Span, Stamp
from cfdp.tables.columns.matching import ordinal
from cfdp.tables.columns.schemas import TIMES, TRUCKS, WINDOWS
from cfdp.tables.columns.words import meaning, words
from cfdp.tables.source import BLANKS, DateOrder, Row
from cfdp.tables.table import Table, check_usable

_DAY = timedelta(days=1)
_LAST_MINUTE = _DAY - timedelta(minutes=1)
_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_WEEK = frozenset(range(7))
_MOST_CHOICES = 400
_APPOINTMENT = {"appointment", "fixtermin"}
_WINDOW_OF = {name: window for window, ends in WINDOWS.items() for name in (window, *ends)}

_Cells = dict[int, Span]  # By column, one of each cell's windows.
_Weeks = dict[str, tuple[int, frozenset[int]]]  # By window, the column that names days, and those.


@dataclass(frozen=True)
class _End:
    """One end of a window, as far as the row's cells have given it."""

    column: int  # To point at, if it is wrong.
    day: date | None = None
    time: timedelta | None = None
    offset: timedelta | None = None
    pieced: bool = False  # Its day and its time are from two columns.


class _WrongCell(Exception):
    def __init__(self, column: int, cause: str) -> None:
        self.column, self.cause = column, cause


class Times:
    """The cells are parsed at once, and placed when the day of bare times is known."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._kinds = {i: name for name in TIMES for i in table.columns.get(name, ())}
        cells = [row[index] for row in table.rows for index in self._kinds]
        self._clocked = serials.on_the_clock(cells)
        self._spans = {index: self._parsed(index) for index in self._kinds}
        self._orders = {index: self._order(index) for index in self._kinds}
        self._overnight, self._single = set[int](), False
        # For the rows that `place` has put on its `day`, the days of the week on which they hold.
        self.undated = [frozenset[int]()] * len(table.rows)

    @property
    def earliest(self) -> date | None:
        ends = (e for i in self._spans for span in self._all(i) for e in self._ends(i, span))
        return min((end.day for end in ends if end.day), default=None)

    def place(self, day: date, zone: ZoneInfo) -> list[list[dict[str, datetime]]]:
        """For each row, each choice of windows that it allows, by the names of the fields."""
        table, placed = self._table, []
        for number, row in enumerate(table.rows):
            try:
                placed.append(self._choices(number, day, zone))
            except _WrongCell as wrong:
                self._complain(row, wrong.column, wrong.cause)
                placed.append([])
        daily = table.schema is TRUCKS and not table.reading.repeats  # Each day takes it anew.
        if any(self.undated) and table.reading.day is None and not daily:
            table.tell(f"times without a date are taken to be on {day}.")
        if self._overnight:
            table.tell(
                f"past midnight, and so ending a day later: {counted(len(self._overnight), 'row')}."
            )
        if self._single and not table.reading.single_time:
            fact = "a single time is the earliest for a pickup, and the latest for a delivery."
            flags = " If it is an appointment, give --single-time appointment."
            table.tell(Advised(fact, flags, Code.SINGLE_TIME))
        return placed

    def _complain(self, row: Row, column: int, cause: str) -> None:
        table = self._table
        table.problems.add(table.grid.problem(cause, row, table.header[column]))

    def _parsed(self, column: int) -> list[list[Span]]:
        table, spans = self._table, list[list[Span]]()
        header = table.header[column]
        clocked = self._clocked or bool({"hhmm", "uhrzeit"} & {*words(header)})
        for row in table.rows:
            try:
                check_usable(cell := row[column], timed=True)
                blank = cell.lower() in BLANKS
                spans.append([] if blank else parse_all(serials.spelled(cell, clock=clocked)))
            except ValueError as error:
                self._complain(row, column, str(error))
                spans.append([])
        if serial := next(filter(serials.is_day, table.filled(column)), None):
            day = serials.spelled(serial, clock=False)
            table.tell(f"{quoted(header)} has a spreadsheet's numbers for days; {serial} is {day}.")
        plain = (s.start.day and not (s.window or s.start.time) for own in spans for s in own)
        if "date" in meaning(header).concepts and all(plain):
            # Programs write a plain date with the time 00:00.
            return [[replace(s, start=Stamp(s.start.day)) for s in own] for own in spans]
        return spans

    def _all(self, column: int) -> Iterator[Span]:
        return itertools.chain.from_iterable(self._spans[column])

    def _shown(self, column: int) -> set[DateOrder]:
        """The orders of day and month that some cell of the column leaves no doubt of."""
        days = {stamp.day for s in self._all(column) for stamp in (s.start, s.end)}
        possible = ([order for order in _ORDERS if day.under(order)] for day in days if day)
        return {orders[0] for orders in possible if len(orders) == 1}

    def _order(self, column: int) -> DateOrder:
        """A column that does not settle it follows the table's other columns."""
        given, shown = self._table.reading.dates, self._shown(column)
        shown = {given} if given else shown or set().union(*map(self._shown, self._kinds))
        orders = shown if len(shown) == 1 else _ORDERS
        for row, spans in zip(self._table.rows, self._spans[column], strict=True):
            for day in (stamp.day for s in spans for stamp in (s.start, s.end) if stamp.day):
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
                    self._spans[column] = [[]] * len(self._table.rows)
                    return _ORDERS[0]
        return next(iter(orders))

    def _ends(self, column: int, span: Span) -> list[_End]:
        order = self._orders[column]
        stamps = (span.start, span.end)
        return [
            _End(column, s.day.under(order) if s.day else None, s.time, s.offset) for s in stamps
        ]

    def _choices(self, number: int, day: date, zone: ZoneInfo) -> list[dict[str, datetime]]:
        """A choice that cannot be, such as a delivery before its pickup, is no error beside one
        that can."""
        choices, faults = list[dict[str, datetime]](), list[_WrongCell]()
        for cells in itertools.islice(self._variants(number), _MOST_CHOICES):
            ends = self._gather(cells)
            weekly = {self._kinds[i]: (i, s.weekdays) for i, s in cells.items() if s.weekdays}
            weeks = {_WINDOW_OF.get(kind, ""): own for kind, own in weekly.items()}
            if ends and not any(end.day for end in ends.values()):
                self.undated[number] = weeks["shift"][1] if "shift" in weeks else _WEEK
            for own, later in itertools.islice(_days(ends, weeks), _MOST_CHOICES):
                try:
                    times = self._row(number, own, later, day, zone)
                    _check_weekdays(times, weeks)
                    choices.append(times)
                except _WrongCell as wrong:
                    faults.append(wrong)
        if not choices:
            raise faults[0]
        return choices + choices[:1] * bool(faults)  # It was a choice all the same.

    def _variants(self, number: int) -> Iterator[_Cells]:
        """A second window, in its own columns or in the same cell, is on the first one's day."""
        filled = {index: spans[number] for index, spans in self._spans.items() if spans[number]}
        ranks = {index: ordinal(self._table.header[index])[1] for index in filled}
        groups: list[list[_Cells]] = []
        for window in (None, *WINDOWS):
            own = [index for index in filled if _WINDOW_OF.get(self._kinds[index]) == window]
            dates = [i for i in own if all(s.start.time is s.end.time is None for s in filled[i])]
            groups.append([])
            for rank in sorted({ranks[index] for index in own}) or [1]:
                columns = [index for index in own if ranks[index] == rank]
                if not set(columns) & set(dates):
                    columns += [index for index in dates if ranks[index] == 1]
                choices = itertools.product(*(filled[index] for index in columns))
                groups[-1] += [dict(zip(columns, spans, strict=True)) for spans in choices]
            if window == "shift" and len(groups[-1]) > 1:
                raise _WrongCell(own[0], "a row has one shift; list the truck once for each")
        for parts in itertools.product(*groups):
            yield dict(sorted(item for part in parts for item in part.items()))

    def _gather(self, cells: _Cells) -> dict[str, _End]:
        """What the cells say of each end. Under a window's own name stands its day."""
        ends: dict[str, _End] = {}
        for column, span in cells.items():
            kind, (start, end) = self._kinds[column], self._ends(column, span)
            window, header = _WINDOW_OF.get(kind), words(self._table.header[column])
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
            elif self._table.reading.single_time == "appointment" or _APPOINTMENT & {*header}:
                parts = dict.fromkeys(WINDOWS[window], start)
            else:
                parts = {"ready" if window == "pickup_window" else "due": start}
                self._single = True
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
        timed = other if one.time is None else one
        return replace(timed, day=one.day or other.day, pieced=timed.pieced or not timed.day)

    def _row(
        self, number: int, ends: dict[str, _End], later: dict[str, int], day: date, zone: ZoneInfo
    ) -> dict[str, datetime]:
        """A window without a date is `later` by so many days."""
        day = (ends["date"].day if "date" in ends else None) or day
        local: dict[str, datetime] = {}
        overnight = False
        for window, (first, last) in WINDOWS.items():
            whole = ends.get(window)
            for name in (first, last) if whole else ():
                ends.setdefault(name, ends[window])
            follows = window == "delivery_window" and "ready" in local
            on = (whole and whole.day) or (max(day, local["ready"].date()) if follows else day)
            on += timedelta(later.get(window, 0))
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
        self._overnight.update([number] * overnight)
        times = {name: _in_zone(moment, ends[name], zone) for name, moment in local.items()}
        for first, last in (*WINDOWS.values(), ("ready", "due")):
            if {first, last} <= times.keys() and times[last].timestamp() < times[first].timestamp():
                late, early = (f"{times[name]:%Y-%m-%d %H:%M}" for name in (first, last))
                raise _WrongCell(ends[last].column, f"{last} ({early}) is before {first} ({late})")
        return times


def _days(ends: dict[str, _End], weeks: _Weeks) -> Iterator[tuple[dict[str, _End], dict[str, int]]]:
    """The ends for each day that a window could be on, and by how much undated ones are later."""
    options: list[list[tuple[dict[str, _End], dict[str, int]]]] = []
    for window, (first, last) in WINDOWS.items():
        names = (window, first, last, *["date"] * (window != "delivery_window"))
        if window in weeks and not any(ends[name].day for name in names if name in ends):
            options.append([({}, {window: days}) for days in range(7)])
        elif window != "shift" and first in ends and last in ends:
            options.append([({first: a, last: b}, {}) for a, b in _daily(ends[first], ends[last])])
    for choice in itertools.product(*options):
        changed = {name: end for own, _ in choice for name, end in own.items()}
        yield ends | changed, {window: days for _, own in choice for window, days in own.items()}


def _daily(first: _End, last: _End) -> list[tuple[_End, _End]]:
    """Two dates beside two times are those hours on each of the days."""
    if not (first.pieced and last.pieced and first.day and last.day and first.day < last.day):
        return [(first, last)]
    if first.time is None or last.time is None or first.time == last.time:
        return [(first, last)]
    night = timedelta(last.time < first.time)
    count = min((last.day - night - first.day).days + 1, limits.HORIZON // 1440)
    days = (first.day + timedelta(n) for n in range(count))
    return [(replace(first, day=day), replace(last, day=day + night)) for day in days]


def _check_weekdays(times: dict[str, datetime], weeks: _Weeks) -> None:
    for window, (column, days) in weeks.items():
        moment = next((times[name] for name in WINDOWS.get(window, ()) if name in times), None)
        if moment and moment.weekday() not in days:
            raise _WrongCell(column, f"these hours do not hold on {moment:%A %Y-%m-%d}")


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
