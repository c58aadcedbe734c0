"""A truck's shifts: from its rows to one `Truck` for each, in the order of time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from audit import limits
from audit.formats.columns import ORDER_TIMES
from audit.system.text import counted, quoted
from cfdp.freight import Order, Truck
from cfdp.tables.columns.words import meaning
from cfdp.tables.source import Row
from cfdp.tables.table import Table

_DAYS_SHOWN = 5


@dataclass(frozen=True)
class _Shift:
    row: Row
    truck: Truck
    repeated: bool = False  # It is that of a row without a date, on a later day.

    @property
    def begin(self) -> float:
        return _seconds(self.truck.available_from, -math.inf)

    @property
    def end(self) -> float:
        return _seconds(self.truck.available_until, math.inf)

    def overlaps(self, other: "_Shift") -> bool:
        return self.begin < other.end and other.begin < self.end


def arrange(table: Table, trucks: Sequence[Truck], later: "LaterDays") -> tuple[Truck, ...]:
    """`trucks` has one for each of the table's rows."""
    listed, repeats = defaultdict[str, list[_Shift]](list), defaultdict[str, list[_Shift]](list)
    unread = table.faulty_places()  # Their shifts are not known.
    for row, truck in zip(table.rows, trucks, strict=True):
        shift = _Shift(row, truck)
        if row.place not in unread and not _clashes(table, shift, listed[truck.id]):
            listed[truck.id].append(shift)
            repeats[truck.id] += later.repeats(shift)
    shifts, days = list[Truck](), set[date]()
    for id, own in listed.items():
        for shift in repeats[id]:  # A row with a date goes first.
            if shift.truck.available_from and not any(map(shift.overlaps, own)):
                own.append(shift)
                days.add(shift.truck.available_from.date())
        shifts += _joined(table, sorted(own, key=lambda shift: shift.begin))
    if days:
        shown = ", ".join(map(str, sorted(days)[:_DAYS_SHOWN])) + ", ..." * (
            len(days) > _DAYS_SHOWN
        )
        table.tell(
            f"a shift without a date also holds on {shown}, for the orders then. "
            "A truck without a home returns to where it began."
        )
    if len(shifts) > limits.TRUCKS:
        cause = (
            f"on {counted(len(days) + 1, 'day')} that is {len(shifts):,} shifts; the limit is "
            f"{limits.TRUCKS:,}, so give the shifts dates, or plan fewer days at once"
        )
        table.problems.add(table.grid.problem(cause))
    _tell_daily(table, shifts)
    return tuple(shifts)


def _tell_daily(table: Table, trucks: Sequence[Truck]) -> None:
    """A limit for a day says nothing of a shift that is longer."""
    for truck in trucks if "driving_minutes" in table else ():
        header, shift = table.title("driving_minutes"), _Shift(table.header, truck)
        daily = "daily" in meaning(header).concepts
        if daily and truck.driving_minutes and 86_400 < shift.end - shift.begin < math.inf:
            table.tell(
                f"no daily rest is planned, so {quoted(header)} holds once for all the days of "
                f"{quoted(truck.id)}. List the truck once for each day's shift."
            )
            return


class LaterDays:
    """The days after the `first` that have orders. No shift begins from `end` on."""

    def __init__(self, orders: Sequence[Order], first: date, end: datetime | None) -> None:
        self._first, self._end = first, _seconds(end, math.inf)
        self._periods: dict[date, set[tuple[float, float]]] = defaultdict(set)
        for order in orders:
            period = (_seconds(order.ready, -math.inf), _seconds(order.due, math.inf))
            days = [moment.date() for name in ORDER_TIMES if (moment := getattr(order, name))]
            if order.ready and order.due:  # It may be ready only after that day's shifts.
                days.append(min(order.ready.date() + timedelta(1), order.due.date()))
            for day in days:
                self._periods[day].add(period)

    def repeats(self, shift: _Shift) -> Iterator[_Shift]:
        """On each of those days, or in the night before, if it could serve an order of that day."""
        begin, end = shift.truck.available_from, shift.truck.available_until
        if end is None or not shift.truck.weekdays:
            return
        begin = begin or datetime.combine(self._first, time(), end.tzinfo)
        for offset in range(1, limits.HORIZON // 1440):
            start, stop = begin + timedelta(offset), end + timedelta(offset)
            days = {start.date(), (stop - timedelta(minutes=1)).date()}
            periods = (period for day in days for period in self._periods.get(day, ()))
            opens, closes = start.timestamp(), stop.timestamp()
            if opens >= self._end or start.weekday() not in shift.truck.weekdays:
                continue
            if any(ready < closes and opens < due for ready, due in periods):
                moved = replace(shift.truck, available_from=start, available_until=stop)
                yield _Shift(shift.row, moved, repeated=True)


def _clashes(table: Table, shift: _Shift, earlier: Sequence[_Shift]) -> bool:
    for other in earlier:
        if other.truck.haulier != shift.truck.haulier:
            why = ", for another haulier"
        elif not table.reading.tours:
            why = "; only the strategy tours plans several shifts"
        elif shift.overlaps(other):
            why = "; to list a truck again, give it a shift that does not overlap with that one"
        else:
            continue
        cause = f"the id {quoted(shift.truck.id)} is in {other.row.place} already{why}"
        table.complain(shift.row, "truck", cause)
        return True
    return False


def _joined(table: Table, shifts: Sequence[_Shift]) -> list[Truck]:
    """Each ends where the next begins, so the truck never jumps."""
    trucks = [shifts[0].truck]
    for before, shift in pairwise(shifts):
        home, truck = before.truck.home, shift.truck
        if home and shift.repeated:
            truck = replace(truck, position=home)
        elif home and home != truck.position:
            cause = (
                f"this shift of {quoted(truck.id)} ends in {quoted(home)}, but its next, in "
                f"{shift.row.place}, begins in {quoted(truck.position)}"
            )
            table.complain(before.row, "home", cause)
        trucks[-1:] = [replace(trucks[-1], home=truck.position), truck]
    return trucks


def _seconds(moment: datetime | None, otherwise: float) -> float:
    return moment.timestamp() if moment else otherwise
