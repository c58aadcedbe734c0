"""Taking a call's own orders and shifts from tables that hold a whole week."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

from audit.formats.columns import ORDER_TIMES
from audit.system.text import counted
from cfdp.freight import Order, Truck
from cfdp.tables.advice import Advised, Code
from cfdp.tables.source import Reading


class CallDays:
    """Unless the reading skips other days, it keeps everything, and the call refuses the rest."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._span = reading, None
        if reading.other_days == "skip" and reading.day and reading.end:
            self._span = datetime.combine(reading.day, time(), reading.end.tzinfo), reading.end

    def orders(self, orders: Sequence[Order]) -> tuple[Order, ...]:
        """The call's last day is for finishing tours. Its orders go to the next call."""
        if not (self._span and any(self._misses(order, *self._span) for order in orders)):
            return tuple(orders)
        start, end = self._span
        last = max(end - timedelta(1), start + timedelta(1))
        kept = tuple(order for order in orders if not self._misses(order, start, last))
        if not kept:
            return tuple(orders)
        days = sorted({start.date(), (last - timedelta(minutes=1)).date()})
        fact = (
            f"Warning: only the {counted(len(kept), 'order')} for {' to '.join(map(str, days))} "
            f"will be sent, and not the {len(orders) - len(kept):,} for other days."
        )
        self._reading.notify(Advised(fact, "", Code.OTHER_DAYS))
        return kept

    def trucks(self, trucks: Sequence[Truck]) -> tuple[Truck, ...]:
        if not self._span:
            return tuple(trucks)
        start, end = self._span
        kept = tuple(
            t
            for t in trucks
            if (t.available_from or start) < end and (t.available_until or end) > start
        )
        if kept and (others := len(trucks) - len(kept)):
            self._reading.notify(
                f"Not sent, as they are on other days: {counted(others, 'shift')}."
            )
        return kept or tuple(trucks)

    @staticmethod
    def _misses(order: Order, start: datetime, end: datetime) -> bool:
        ready, until, opens, due = (getattr(order, name) for name in ORDER_TIMES)
        past = any(moment and moment < start for moment in (until, due))
        return past or (ready or until or opens or due or start) >= end
