"""Plans as rows for a table."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from cfdp.haulier.clock import duration
from cfdp.haulier.plan import Load, Plan, Ride, Schedule, Statement
from cfdp.haulier.plan.export.itinerary import (
    Halt,
    Itinerary,
    Job,
    goal,
    itineraries,
    volume,
    weight,
)
from cfdp.haulier.plan.statement import statement_notes, statement_rows
from cfdp.tables.writing import Cell, Sheet, sheet_title

_RIDE_COLUMNS = (
    *("truck", "ride", "origin", "destination", "distance"),
    *("loading", "departure", "breaks", "arrival"),
    *("order", "volume", "weight", "priority", "class", "details"),
    *("slot", "rounded_up", "pickup_address", "delivery_address", "contact"),
    *("loading_minutes", "unloading_minutes", "needs", "breaks_before"),
)
_NO_LOAD: list[Cell] = [*[None] * 5, "empty drive", *[None] * 8]
_TRUCK_COLUMNS = (
    *("date", "time", "stop", "region", "task", "order", "slot", "volume", "weight", "class"),
    *("window", "address", "contact", "details", "minutes", "needs"),
)
_ORDER_COLUMNS = (
    *("order", "status", "reason", "carrier"),
    *("loading_earliest", "loading_latest", "unloading_earliest", "unloading_latest"),
)


def workbook(plan: Plan) -> dict[str, Sheet]:
    """By title: all rides, the haulier's own orders, its statement, and a sheet for each truck."""
    sheets = {"Rides": rides_sheet(plan), "Orders": placements_sheet(plan)}
    if plan.statement:
        sheets["Statement"] = statement_sheet(plan.statement)
    for truck, shifts in groupby(itineraries(plan), lambda tour: tour.truck):
        rows = [row for tour in shifts for row in _tour_rows(tour, plan)]
        sheets[sheet_title(f"Truck {truck}", sheets)] = [_TRUCK_COLUMNS, *rows]
    return sheets


def rides_sheet(schedule: Schedule) -> Sheet:
    """A row for each order on board, for each empty drive, and for each order that makes no ride.

    `breaks_before` are those between two jobs at the ride's origin.
    """
    rows: list[Sequence[Cell]] = [_RIDE_COLUMNS]
    time, between = (schedule.clock.text, ", ") if schedule.clock else (duration, " ")
    for tour in itineraries(schedule):
        for halt in tour.halts:
            for loaded, unloaded in _within_town(halt):
                begin, end = (
                    None if j.begin is None else time(j.begin) for j in (loaded, unloaded)
                )
                place = (tour.truck, None, halt.town, halt.town, 0)
                rows.append([*place, begin, None, None, end, *_cargo(loaded.load), None])
            if ride := halt.onward:
                times: list[Cell] = [None] * 4
                if t := ride.timetable:
                    breaks = between.join(map(time, t.breaks))
                    times = [time(t.loading), time(t.departure), breaks, time(t.arrival)]
                way = (
                    ride.truck,
                    ride.number,
                    halt.town,
                    goal(ride),
                    Fraction(ride.distance),
                )
                before = between.join(time(at) for job in halt.jobs for at in job.breaks)
                loads = list(map(_cargo, ride.loads)) or [_NO_LOAD]
                rows += [[*way, *times, *cells, before] for cells in loads]
    return rows


def placements_sheet(schedule: Schedule) -> Sheet:
    rows: list[Sequence[Cell]] = [_ORDER_COLUMNS]
    for own in schedule.orders:
        times: list[Cell] = [None] * 4
        if schedule.clock and own.loading and own.unloading:
            times = [schedule.clock.text(minute) for _, minute in (*own.loading, *own.unloading)]
        status = "unassigned" if own.reason else "placed"
        rows.append((own.order, status, own.reason, own.carrier, *times))
    return rows


def statement_sheet(statement: Statement) -> Sheet:
    notes = [("Note", note) for note in statement_notes(statement)]
    return [("item", "amount"), *statement_rows(statement), *notes]


def _tour_rows(tour: Itinerary, plan: Plan) -> list[list[Cell]]:
    def when(minutes: int | None) -> list[Cell]:
        if tour.clock and minutes is not None:
            return [*tour.clock.text(minutes).split(" ", 1)]
        return [plan.day, tour.time(minutes)]

    def rests(entry: Ride | Job) -> list[list[Cell]]:
        return [
            [*when(a), None, None, f"break until {tour.time(b)}"] for a, b in tour.breaks(entry)
        ]

    rows: list[list[Cell]] = []
    for number, halt in enumerate(tour.halts, 1):
        here: list[Cell] = [number, halt.town]
        if number > 1:
            rows.append([*when(halt.arrival), *here, "arrive"])
        for job in halt.jobs:
            x = job.load
            goods = (volume(x, plan.measure), weight(x, plan.weight_measure), x.goods_class)
            notes = (tour.window(job), job.address, x.contact, x.details, job.minutes, job.needs)
            rows += rests(job)
            rows.append([*when(job.begin), *here, job.action, x.order, x.slot, *goods, *notes])
        if ride := halt.onward:
            task = f"drive {ride.distance} km to {goal(ride)}{'' if ride.loads else ', empty'}"
            rows += [[*when(halt.departure), *here, task], *rests(ride)]
    return [row + [None] * (len(_TRUCK_COLUMNS) - len(row)) for row in rows]


def _within_town(halt: Halt) -> Iterator[tuple[Job, Job]]:
    """The loading and the unloading of each order that has both at this halt."""
    for n, job in enumerate(halt.jobs):
        if job.action == "load":
            later = (x for x in halt.jobs[n:] if x.action == "unload" and x.load == job.load)
            if unloading := next(later, None):
                yield job, unloading


def _cargo(load: Load) -> list[Cell]:
    amounts = {"volume": (load.true_volume, load.volume), "weight": (load.true_weight, load.weight)}
    best = [true or rounded for true, rounded in amounts.values()]
    rounded_up = [name for name, (true, r) in amounts.items() if not true and r not in (None, "0")]
    return [
        load.order,
        *(None if amount is None else Fraction(amount) for amount in best),
        *(load.priority, load.goods_class, load.details, load.slot, " ".join(rounded_up)),
        *(load.pickup_address, load.delivery_address, load.contact),
        *(load.loading_minutes, load.unloading_minutes, ", ".join(load.needs)),
    ]
