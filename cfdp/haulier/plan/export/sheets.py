"""Plans and left-over freight as rows for a table."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction

from cfdp.freight import Instance, Order, Truck
from cfdp.haulier.clock import duration
from cfdp.haulier.plan import Load, Plan, Schedule, Statement
from cfdp.haulier.plan.export.itinerary import Itinerary, itineraries, volume, weight
from cfdp.haulier.plan.statement import statement_notes, statement_rows
from cfdp.tables.writing import Cell, Sheet, sheet_title

_RIDE_COLUMNS = (
    *("truck", "ride", "origin", "destination", "distance"),
    *("loading", "departure", "breaks", "arrival"),
    *("order", "volume", "weight", "priority", "class", "details"),
    *("slot", "rounded_up", "pickup_address", "delivery_address", "contact"),
)
_NO_LOAD: list[Cell] = [*[None] * 5, "empty drive", *[None] * 5]
_TRUCK_COLUMNS = (
    *("date", "time", "stop", "region", "task", "order", "slot", "volume", "weight", "class"),
    *("window", "address", "contact", "details"),
)


def workbook(plan: Plan) -> dict[str, Sheet]:
    """By title: all rides, the haulier's own orders, its statement, and a sheet for each truck."""
    sheets = {"Rides": rides_sheet(plan), "Orders": placements_sheet(plan)}
    if plan.statement:
        sheets["Statement"] = statement_sheet(plan.statement)
    for tour in itineraries(plan):
        sheets[sheet_title(f"Truck {tour.truck}", sheets)] = truck_sheet(tour, plan)
    return sheets


def rides_sheet(schedule: Schedule) -> Sheet:
    """A row for each order on board, and one for each empty drive."""
    rows: list[Sequence[Cell]] = [_RIDE_COLUMNS]
    time, between = (schedule.clock.text, ", ") if schedule.clock else (duration, " ")
    for ride in schedule.rides:
        times: list[Cell] = [None] * 4
        if t := ride.timetable:
            breaks = between.join(map(time, t.breaks))
            times = [time(t.loading), time(t.departure), breaks, time(t.arrival)]
        way = (ride.truck, ride.number, ride.origin, ride.destination, Fraction(ride.distance))
        rows += [[*way, *times, *cells] for cells in list(map(_cargo, ride.loads)) or [_NO_LOAD]]
    return rows


def truck_sheet(tour: Itinerary, plan: Plan) -> Sheet:
    def when(minutes: int | None) -> list[Cell]:
        if tour.clock and minutes is not None:
            return [*tour.clock.text(minutes).split(" ", 1)]
        return [plan.day, tour.time(minutes)]

    rows: list[list[Cell]] = [[*_TRUCK_COLUMNS]]
    for number, halt in enumerate(tour.halts, 1):
        here: list[Cell] = [number, halt.region]
        if number > 1:
            rows.append([*when(halt.arrival), *here, "arrive"])
        for job in halt.jobs:
            x = job.load
            goods = (volume(x, plan.measure), weight(x, plan.weight_measure), x.goods_class)
            notes = (tour.window(job), job.address, x.contact, x.details)
            rows.append([*when(job.begin), *here, job.action, x.order, x.slot, *goods, *notes])
        if ride := halt.onward:
            task = (
                f"drive {ride.distance} km to {ride.destination}{'' if ride.loads else ', empty'}"
            )
            rows.append([*when(halt.departure), *here, task])
            for begin, end in tour.breaks(ride):
                rows.append([*when(begin), None, None, f"break until {tour.time(end)}"])
    return [row + [None] * (len(_TRUCK_COLUMNS) - len(row)) for row in rows]


def placements_sheet(schedule: Schedule) -> Sheet:
    rows = [
        (own.order, "unassigned" if own.reason else "placed", own.reason, own.carrier)
        for own in schedule.orders
    ]
    return [("order", "status", "reason", "carrier"), *rows]


def statement_sheet(statement: Statement) -> Sheet:
    notes = [("Note", note) for note in statement_notes(statement)]
    return [("item", "amount"), *statement_rows(statement), *notes]


def orders_sheet(freight: Instance) -> Sheet:
    usual = ("origin", "destination", "volume", "weight", "priority", "class", "details")
    times = ("ready", "pickup_until", "delivery_from", "due")
    more = (*times, "pickup_address", "delivery_address", "contact")
    return _records(freight, "order", freight.orders, usual, more)


def trucks_sheet(freight: Instance) -> Sheet:
    usual = ("position", "capacity", "max_weight", "classes", "driving_minutes")
    more = ("home", "available_from", "available_until")
    return _records(freight, "truck", freight.trucks, usual, more)


def _cargo(load: Load) -> list[Cell]:
    amounts = {"volume": (load.true_volume, load.volume), "weight": (load.true_weight, load.weight)}
    best = [true or rounded for true, rounded in amounts.values()]
    rounded_up = [name for name, (true, r) in amounts.items() if not true and r not in (None, "0")]
    return [
        load.order,
        *(None if amount is None else Fraction(amount) for amount in best),
        *(load.priority, load.goods_class, load.details, load.slot, " ".join(rounded_up)),
        *(load.pickup_address, load.delivery_address, load.contact),
    ]


def _records(
    freight: Instance,
    key: str,
    rows: Sequence[Order | Truck],
    usual: Sequence[str],
    more: Sequence[str],
) -> Sheet:
    """As the readers take them. Those of the `more` columns are left out that no row uses."""

    def cell(row: Order | Truck, column: str) -> Cell:
        value: Cell | datetime | tuple[str, ...] = getattr(
            row, "goods_class" if column == "class" else column
        )
        if isinstance(value, datetime):
            return value.isoformat()
        return ", ".join(value) if isinstance(value, tuple) else value

    columns = [*usual, *(column for column in more if any(getattr(row, column) for row in rows))]
    units = dict.fromkeys(("volume", "capacity"), freight.measure)
    units |= dict.fromkeys(("weight", "max_weight"), freight.weight_measure)
    header = [f"{c} ({units[c]})" if units.get(c) else c for c in columns]
    return [[key, *header], *([row.id, *(cell(row, c) for c in columns)] for row in rows)]
