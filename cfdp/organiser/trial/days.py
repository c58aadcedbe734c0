"""Cutting the firms' freight into days, each with the same fleet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cache

from audit.errors import InputError
from audit.formats.call import Map
from audit.formats.columns import ORDER_TIMES
from audit.system.text import counted, quoted
from cfdp.freight import Instance, Order, Routes, Truck, label_of
from cfdp.tables.choosing import Chooser
from cfdp.tables.source import Reading

_MOST_LOST = 0.2  # of the orders. More unknown places than that are no slips of the pen.
_LONGEST_WAIT = 7  # days


@dataclass(frozen=True)
class Day:
    date: date
    freight: Instance
    lost: list[Order]  # Those whose places were not found.


def why_lost(order: Order) -> str | None:
    return next((label_of(end) for end in (order.origin, order.destination) if not end), None)


def days_of(freight: Instance, reading: Reading, today: date) -> list[Day]:
    """An order goes on the first day on which any truck could keep its windows."""
    lost = [order for order in freight.orders if why_lost(order)]
    if len(lost) > max(_MOST_LOST * len(freight.orders), 1):
        lines = [f"{order.source}: {why_lost(order)}" for order in lost[:10]]
        count = f"{len(lost):,} of {counted(len(freight.orders), 'order')}"
        raise InputError("\n".join([*lines, f"the places of {count} are not on the map"]))
    if not freight.orders:
        raise InputError("the files have no orders")
    fleet, routes = cache(lambda day: tuple(_fleet(freight.trucks, day))), Routes(freight.map)
    by_day = defaultdict[date, list[Order]](list)
    for order in freight.orders:
        moments = [moment.date() for name in ORDER_TIMES if (moment := getattr(order, name))]
        first, last = min(moments, default=today), (order.pickup_until or order.due)
        wait = min((last.date() - first).days, _LONGEST_WAIT) if last else 1
        days = [first + timedelta(n) for n in range(wait + 1)] if wait else []
        serving = (day for day in days if Chooser(routes, fleet(day), reading).serves(order))
        by_day[next(serving, first)].append(order)
    return [_day(freight, day, by_day[day], fleet(day)) for day in sorted(by_day)]


def _day(freight: Instance, day: date, orders: list[Order], trucks: tuple[Truck, ...]) -> Day:
    seen: dict[tuple[str, str], Order] = {}
    for order in orders:
        if (other := seen.setdefault((order.haulier, order.id), order)) is not order:
            raise InputError(f"{order.source}: {quoted(order.id)} is in {other.source} already")
    found = tuple(order for order in orders if not why_lost(order))
    places = [place for order in found for place in (order.origin, order.destination)]
    places += [place for truck in trucks for place in (truck.position, truck.home) if place]
    own = replace(freight, map=_part(freight.map, set(places)), orders=found, trucks=trucks)
    return Day(day, own, [order for order in orders if why_lost(order)])


def _fleet(trucks: Sequence[Truck], day: date) -> Iterator[Truck]:
    """A truck whose shifts are all on one date, or on none, has them on every day."""
    dates = defaultdict[tuple[str, str], set[date]](set)
    for truck in trucks:
        dates[truck.haulier, truck.id].update(filter(None, [_date(truck)]))
    for truck in trucks:
        own = _date(truck) or day
        if len(dates[truck.haulier, truck.id]) > 1 and not truck.weekdays:
            yield from [truck] * (own == day)
        elif day.weekday() in (truck.weekdays or range(7)):
            begin, end = (
                _moved(t, day - own) for t in (truck.available_from, truck.available_until)
            )
            yield replace(truck, available_from=begin, available_until=end, weekdays=frozenset())


def _date(truck: Truck) -> date | None:
    moment = truck.available_from or truck.available_until
    return moment.date() if moment else None


def _moved(moment: datetime | None, by: timedelta) -> datetime | None:
    return moment + by if moment else None


def _part(map: Map, names: set[str]) -> Map:
    """Just these regions, as each one costs time; but a map needs two."""
    kept = sorted(range(len(map.regions)), key=lambda n: map.regions[n] not in names)
    kept = kept[: max(len(names), 2)]

    def cut(matrix: list[list[int]]) -> list[list[int]]:
        return [[matrix[a][b] for b in kept] for a in kept]

    geography = map.geography and map.geography.model_copy(
        update={"centres": [map.geography.centres[n] for n in kept], "postcodes": ""}
    )
    return Map(
        regions=[map.regions[n] for n in kept],
        distance_unit=map.distance_unit,
        distances=cut(map.distances),
        minutes=map.minutes and cut(map.minutes),
        islands=map.islands and [map.islands[n] for n in kept],
        geography=geography,
    )
