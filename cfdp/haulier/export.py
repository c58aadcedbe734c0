"""Plans and left-over freight as rows for a table."""

from collections.abc import Sequence
from fractions import Fraction

from cfdp.freight import Instance
from cfdp.haulier.plan import Ride, Schedule
from cfdp.tables.writing import Cell, Sheet

_RIDE_COLUMNS = (
    *("truck", "ride", "origin", "destination", "distance"),
    *("loading", "departure", "breaks", "arrival"),
    *("order", "volume", "weight", "priority", "class", "details"),
)
_NO_LOAD: list[Cell] = [None, None, None, None, None, "empty drive"]


def clock(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"


def rides_sheet(rides: Sequence[Ride]) -> Sheet:
    """A row for each order on board, and one for each empty drive."""
    rows: list[Sequence[Cell]] = [_RIDE_COLUMNS]
    for ride in rides:
        times: list[Cell] = [None] * 4
        if t := ride.timetable:
            breaks = " ".join(map(clock, t.breaks))
            times = [clock(t.loading), clock(t.departure), breaks, clock(t.arrival)]
        way: list[Cell] = [
            ride.truck,
            ride.number,
            ride.origin,
            ride.destination,
            Fraction(ride.distance),
        ]
        cargo: list[list[Cell]] = [
            [
                load.order,
                Fraction(load.volume),
                None if load.weight is None else Fraction(load.weight),
                load.priority,
                load.goods_class,
                load.details,
            ]
            for load in ride.loads
        ]
        rows += [[*way, *times, *load] for load in cargo or [_NO_LOAD]]
    return rows


def placements_sheet(schedule: Schedule) -> Sheet:
    rows = [
        (own.order, "unassigned" if own.reason else "placed", own.reason, own.carrier)
        for own in schedule.orders
    ]
    return [("order", "status", "reason", "carrier"), *rows]


def orders_sheet(freight: Instance) -> Sheet:
    header = ("order", "origin", "destination", "volume", "weight", "priority", "class", "details")
    rows = [
        (o.id, o.origin, o.destination, o.volume, o.weight, o.priority, o.goods_class, o.details)
        for o in freight.orders
    ]
    return [header, *rows]


def trucks_sheet(freight: Instance) -> Sheet:
    rows = [
        (t.id, t.position, t.capacity, t.max_weight, ", ".join(t.classes), t.driving_minutes)
        for t in freight.trucks
    ]
    return [("truck", "position", "capacity", "max_weight", "classes", "driving_minutes"), *rows]
