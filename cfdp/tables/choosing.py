"""Of an order's several windows, the one that goes into the plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from audit.system.text import quoted
from cfdp.freight import Order, Routes, Truck
from cfdp.tables.source import DEFAULT_SPEED, Reading

_TOLD = 5
_DAY = 24 * 60
_RESTED = 7 / 6  # Driving with its breaks takes at most so much longer.
_ENDS = {"loading": ("ready", "pickup_until"), "unloading": ("delivery_from", "due")}

Times = dict[str, Any]  # by the names of an order's fields


class Chooser:
    """It takes a window that one of the firm's own trucks could keep, on the first day that has
    one, and there the one with the most time to spare. Times count minutes."""

    def __init__(self, routes: Routes | None, trucks: Sequence[Truck], reading: Reading) -> None:
        self._routes, self._trucks, self._reading = routes, trucks, reading
        self._told: list[str] = []

    def __call__(self, order: Order, choices: Sequence[Times]) -> Order:
        orders = [replace(order, **times) for times in choices]
        if len(orders) < 2:
            return orders[0] if orders else order
        best = min(orders, key=self._rank)
        varied = {
            name for times in choices for name in times if times[name] != choices[0].get(name)
        }
        varied = varied or set(choices[0])
        words = [f"{end} {_text(best, names)}" for end, names in _ENDS.items() if varied & {*names}]
        self._told.append(f"{quoted(order.id)} {' and '.join(words)}")
        return best

    def serves(self, order: Order) -> bool:
        return any(self._room_on(truck, order) >= 0 for truck in self._trucks)

    def notice(self) -> str | None:
        more = f"; and {len(self._told) - _TOLD:,} more" * (len(self._told) > _TOLD)
        taken = "; ".join(self._told[:_TOLD]) + more
        return f"of several windows, one is taken: {taken}." if taken else None

    def _rank(self, order: Order) -> tuple[bool, bool, int, float]:
        free = self._room(order, -math.inf, _minute(self._reading.end, math.inf))
        own = max((self._room_on(truck, order) for truck in self._trucks), default=-1)
        days = [
            t.toordinal() for names in _ENDS.values() for n in names if (t := getattr(order, n))
        ]
        return free < 0, own < 0, sum(days) * (free >= 0), -(own if own >= 0 else free)

    def _room_on(self, truck: Truck, order: Order) -> float:
        begin, end = (
            _minute(truck.available_from, -math.inf),
            _minute(truck.available_until, math.inf),
        )
        first = order.ready or order.pickup_until or order.delivery_from or order.due
        if truck.weekdays and first and truck.available_until:  # It repeats on later days.
            later = max(math.ceil((_minute(first, 0) - end) / _DAY), 0) * _DAY
            begin, end = begin + later, end + later
        begin += self._way(truck.position, order.origin)
        end -= self._way(order.destination, truck.home or order.destination)
        return self._room(order, begin, end) if truck.holds(order) else -1

    def _room(self, order: Order, begin: float, end: float) -> float:
        """By how much the work at both ends could be put off; below zero if it is late."""
        loading, unloading = order.stays(*self._reading.stays)
        start = max(begin, _minute(order.ready, -math.inf))
        arrival = start + loading + self._way(order.origin, order.destination)
        arrival = max(arrival, _minute(order.delivery_from, -math.inf))
        rooms = (
            _minute(order.pickup_until, math.inf) - start,
            min(_minute(order.due, math.inf), end - unloading) - arrival,
        )
        return min(rooms) if min(rooms) < 0 else sum(min(room, _DAY) for room in rooms)

    def _way(self, origin: str, destination: str) -> float:
        routes = self._routes
        if not (routes and origin in routes.index and destination in routes.index):
            return 0
        speed = self._reading.speed or DEFAULT_SPEED
        minutes = (
            routes.minutes(origin, destination) or routes.distance(origin, destination) * 60 / speed
        )
        return float(minutes) * (_RESTED if minutes > 270 else 1)


def _text(order: Order, names: Sequence[str]) -> str:
    return " to ".join(f"{t:%a %Y-%m-%d %H:%M}" for name in names if (t := getattr(order, name)))


def _minute(moment: datetime | None, otherwise: float) -> float:
    return moment.timestamp() / 60 if moment else otherwise
