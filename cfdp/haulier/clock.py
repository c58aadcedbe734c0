"""A call's time: whole minutes from its start, shown on the clocks of its zone."""

import math
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from audit import limits
from audit.encoding.documents import Model
from audit.errors import InputError
from audit.formats.call import Settings
from audit.formats.columns import TOUR_COLUMNS, TourColumn
from audit.system.zones import zone
from cfdp.freight import Instance, Order, Routes, states

# Regulation (EC) No 561/2006, Articles 6 and 7.
DRIVING_BEFORE_BREAK = 270
BREAK = 45
DAILY_DRIVING = 540

BEGINNINGS = ("ready", "delivery_from", "available_from")
ENDS = ("pickup_until", "due", "available_until")
_ON_BOARD = 24 * 60
_SLACK = 60  # The solver packs orders together only where their windows leave this much.


class Clock(Model):
    """`start` is in Unix seconds."""

    start: int
    timezone: str

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(start=settings.start, timezone=settings.timezone)

    def at(self, minutes: int) -> datetime:
        return datetime.fromtimestamp(self.start + 60 * minutes, zone(self.timezone))

    def iso(self, minutes: int) -> str:
        return self.at(minutes).isoformat()

    def text(self, minutes: int, day: date | None = None) -> str:
        """Without the date on `day`; with the offset in the hour that the clocks show twice."""
        moment = self.at(minutes)
        twice = moment.replace(fold=1 - moment.fold).utcoffset() != moment.utcoffset()
        return moment.strftime("%Y-%m-%d " * (moment.date() != day) + "%H:%M" + " %z" * twice)

    def minutes(self, moment: datetime, *, up: bool) -> int:
        return (math.ceil if up else math.floor)((moment.timestamp() - self.start) / 60)


def duration(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"


def breaks(driving: int) -> int:
    """The minutes of break that a rested driver needs within that much driving."""
    return BREAK * (max(0, driving - 1) // DRIVING_BEFORE_BREAK)


def with_breaks(minutes: int) -> int:
    """How long that much driving takes a rested driver."""
    return minutes + breaks(minutes)


def can_drive(way: int, limit: int | None, minutes: float) -> bool:
    """Whether a rested driver makes the way in so many minutes. Only one with a `limit` rests."""
    return way <= minutes if limit is None else way <= limit and with_breaks(way) <= minutes


def used_columns(freight: Instance) -> list[TourColumn]:
    rows = (*freight.orders, *freight.trucks)
    return [c for c in TOUR_COLUMNS if any(states(row, c) for row in rows)]


def deadline(order: Order, routes: Routes) -> datetime | None:
    """When it is due. Else, if its pickup has an end, a day after it could have arrived.

    Without that a truck would keep it on board for days, to share the ride with a later order.
    """
    if order.due or not order.pickup_until:
        return order.due
    latest = max(
        moment.timestamp() for moment in (order.pickup_until, order.delivery_from) if moment
    )
    minutes = with_breaks(routes.minutes(order.origin, order.destination)) + _ON_BOARD
    minutes += order.loading_minutes or 0
    return datetime.fromtimestamp(min(latest + 60 * minutes, 2**37), UTC)


def zone_of(freight: Instance) -> str:
    """The zone in which the tables were read."""
    zones = (moment.tzinfo for moment in _moments(freight, BEGINNINGS + ENDS))
    return next((found.key for found in zones if isinstance(found, ZoneInfo)), "UTC")


def whole_days(first: date, days: int, timezone: str) -> dict[str, Any]:
    """The settings `start` and `horizon` of a call from midnight to midnight."""
    start, end = (_midnight(first + timedelta(n), timezone) for n in (0, days))
    return {"start": start, "horizon": (end - start) // 60}


def fitted_span(
    freight: Instance, timezone: str, loading: int, unloading: int = 0
) -> dict[str, Any]:
    """The settings `start` and `horizon`, as close together as leaves every tour possible."""
    beginnings, ends = _seconds(freight, BEGINNINGS), _seconds(freight, ENDS)
    start = min(*beginnings, *ends, _first_departure(freight, timezone, loading)) // 60 * 60
    last_beginning = -((start - max(beginnings, default=start)) // 60)
    if last_beginning > limits.HORIZON:
        first, last = (datetime.fromtimestamp(s, UTC).date() for s in (start, max(beginnings)))
        raise InputError(
            f"the times run from {first} to {last}; a run spans at most {limits.HORIZON // 1440} "
            "days, so look for a mistyped date, or plan fewer days at once"
        )
    orders, trucks, minutes = freight.orders, freight.trucks, freight.map.minutes or [[0]]
    approach = max((way.minutes for way in freight.map.approaches), default=0)
    routes, farthest = Routes(freight.map), max(map(max, minutes)) + 2 * approach
    home = farthest * any(truck.home for truck in trucks)
    limited = [truck.driving_minutes for truck in trucks if truck.driving_minutes is not None]
    driving = home + sum(farthest + routes.minutes(o.origin, o.destination) for o in orders)
    if len(limited) == len(trucks):
        driving = min(driving, max(limited, default=0))
    stays = [order.stays(loading, unloading) for order in orders]
    end = last_beginning + driving + sum(map(sum, stays))
    if len(dues := _seconds(freight, ["due"])) == len(orders):
        done = ((due - start) // 60 + stay for due, (_, stay) in zip(dues, stays, strict=True))
        end = min(end, max([last_beginning, *done]) + home)
    end += breaks(min(driving, max(limited, default=0))) + _SLACK
    if trucks and len(shifts := _seconds(freight, ["available_until"])) == len(trucks):
        end = min(end, (max(shifts) - start) // 60)
    end |= 1  # No further bit, and a round deadline at the very end is not read as an open one.
    return {"start": start, "horizon": min(max(end, last_beginning, 1), limits.HORIZON)}


def _first_departure(freight: Instance, timezone: str, loading: int) -> int:
    """A truck that names no beginning sets out at midnight, or earlier if a deadline needs it."""
    first = min(_seconds(freight, BEGINNINGS + ENDS))
    free = [truck for truck in freight.trucks if truck.available_from is None]
    if not free:
        return first
    routes = Routes(freight.map)
    positions = {routes.spot(truck.position): truck.position for truck in free}.values()
    margin = max(breaks(truck.driving_minutes or 0) for truck in free)
    needs = [(t.available_until, routes.minutes(t.position, t.home or t.position)) for t in free]
    for order in freight.orders:
        approach = max(routes.minutes(position, order.origin) for position in positions)
        journey = order.stays(loading, 0)[0] + routes.minutes(order.origin, order.destination)
        needs += [(order.pickup_until, approach), (order.due, approach + journey)]
    midnight = _midnight(datetime.fromtimestamp(first, zone(timezone)).date(), timezone)
    return min([midnight, *(int(by.timestamp()) - 60 * (m + margin) for by, m in needs if by)])


def _midnight(day: date, timezone: str) -> int:
    return int(datetime.combine(day, time(), zone(timezone)).timestamp())


def _seconds(freight: Instance, columns: Iterable[str]) -> list[int]:
    return [math.floor(moment.timestamp()) for moment in _moments(freight, columns)]


def _moments(freight: Instance, columns: Iterable[str]) -> list[datetime]:
    rows = (*freight.orders, *freight.trucks)
    return [moment for column in columns for row in rows if (moment := getattr(row, column, None))]
