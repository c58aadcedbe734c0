"""Solutions and plans, for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from audit.encoding.quantities import amount, decimal
from audit.formats.call import Map
from audit.formats.settlement import SHARED, alone_text, money, rate_text
from audit.system.terminal import say, table
from audit.system.text import counted, quoted
from cfdp.freight import TOUR_DEMANDS, Order, Routes, Truck, states
from cfdp.haulier.plan import SAME_REGION, Plan, Ride, Schedule
from cfdp.haulier.plan.export.itinerary import Itinerary, Job, itineraries, volume, weight
from cfdp.haulier.plan.export.own_orders import customer_times
from cfdp.haulier.plan.statement import statement_notes, statement_rows
from cfdp.haulier.submission.notices import window_notes

_UNASSIGNED_SHOWN = 10
_MEASURES = (
    ("Rides", "rides", ","),
    ("Empty drives", "empty_drives", ","),
    ("Distance (km)", "distance", ",.0f"),
    ("Empty space per ride", "objective", ".1%"),
    ("Empty space per km", "objective_per_km", ".1%"),
    ("Unassigned orders", "unassigned", ","),
)


def show_freight(
    orders: Sequence[Order], trucks: Sequence[Truck], map: Map | None, warn: bool = True
) -> None:
    """The totals let the user see that the files were read as they were meant."""
    if orders:
        space, mass = sum(o.volume for o in orders), sum(o.weight for o in orders)
        weighed = f", weight {decimal(mass)}" if mass else ""
        say(f"{counted(len(orders), 'order')}: volume {decimal(space)}{weighed} in all")
    if trucks:
        fleet = {truck.id: truck.capacity for truck in trucks}
        capacity = decimal(sum(fleet.values()))
        shifts = f" in {len(trucks):,} shifts" * (len(trucks) > len(fleet))
        say(f"{counted(len(fleet), 'truck')}{shifts}: capacity {capacity} in all")
    if map:
        longest = amount(max(max(row) for row in map.distances), map.distance_unit)
        timed = "with" if map.minutes else "without"
        say(f"{len(map.regions)} regions, up to {longest} km apart, {timed} journey times")
    if warn:
        for line in (
            *_misfits(orders, trucks),
            *window_notes(orders, Routes(map) if map else None, 0),
        ):
            say(line)
    say("The input is valid.")


def _misfits(orders: Sequence[Order], trucks: Sequence[Truck]) -> Iterator[str]:
    touring = any(states(row, name) for row in (*orders, *trucks) for name in TOUR_DEMANDS)
    for order in orders:
        able = [truck for truck in trucks if truck.may_take(order)]
        if order.origin == order.destination and not touring:
            yield f"Order {order.id} needs --strategy tours: {SAME_REGION}."
        if trucks and not any(truck.carries(order.goods_class) for truck in trucks):
            yield f"Order {order.id}: no truck here takes the class {quoted(order.goods_class)}."
        elif trucks and not able:
            whose = " of its owner" * order.own_only
            lack = f" with {' and '.join(order.needs)}" * bool(order.needs)
            yield f"Order {order.id}: there is no truck{whose}{lack} here."
        elif trucks and not any(truck.holds(order) for truck in able):
            yield f"Order {order.id}: none of these trucks holds it (see --split)."


def show_solution(solution: Mapping[str, Any]) -> None:
    """With one haulier nothing is pooled, so nothing is compared."""
    pooled, alone, several = solution["pooled"], solution["alone"], len(solution["hauliers"]) > 1
    columns = {">Pooled": pooled, ">Each alone": alone} if several else {">Plan": pooled}
    table(
        ("", *columns),
        (
            (name, *("" if c[key] is None else format(c[key], style) for c in columns.values()))
            for name, key, style in _MEASURES
        ),
    )
    say()
    table(
        ("Haulier", ">Orders carried", ">Rides", ">Empty drives", ">km"),
        (
            (name, own["orders"], own["rides"], own["empty_drives"], f"{own['distance']:,.0f}")
            for name, own in solution["hauliers"].items()
        ),
    )
    say()
    for entry in solution["unassigned"][:_UNASSIGNED_SHOWN]:
        say(f"Unassigned: {entry['order']} ({entry['reason']})")
    if (more := len(solution["unassigned"]) - _UNASSIGNED_SHOWN) > 0:
        say(f"... and {more:,} more, listed in solution.json")
    if several:
        say(_saving(pooled, alone))


def _saving(pooled: Mapping[str, Any], alone: Mapping[str, Any]) -> str:
    if pooled["orders"] != alone["orders"]:
        return (
            f"Pooled, {counted(pooled['orders'], 'order')} are carried; alone, "
            f"{alone['orders']:,}. So the distances do not compare like with like."
        )
    saved = alone["distance"] - pooled["distance"]
    share = f" ({abs(saved) / alone['distance']:.0%})" if alone["distance"] else ""
    change = f"{'saved' if saved > 0 else 'added'} {abs(saved):,.0f} km{share}"
    verdict = change if saved else "saved nothing"
    return f"Pooling {verdict} against each haulier planning alone."


def show_settlement(solution: Mapping[str, Any], plans: Mapping[str, Plan]) -> None:
    if len(entries := solution.get("settlement", ())) < 2:
        return
    rows, own_plans = [], set()
    for entry in entries:
        statement, cents = plans[entry["haulier"]].statement, entry["balance_cents"]
        assert statement
        saving = statement.saving_cents + cents - statement.balance_cents
        share = f"{saving / statement.alone_cents:.1%}" if statement.alone_cents else ""
        distances = (f"{entry[key]:,}" for key in ("distance", "alone_distance"))
        paid = (money(abs(cents)) * wanted for wanted in (cents < 0, cents > 0))
        rows.append((entry["haulier"], *distances, *paid, money(saving), share))
        own_plans.add(statement.stakes is not None)
    say()
    say(alone_text(own_plans))
    if all(own_plans) and solution["pooled"]["distance"] > solution["alone"]["distance"]:
        say("The pool drives more than that, and the owners of those orders bear the difference.")
    rate = rate_text(solution["rate"], solution["currency"])
    say(f"At {rate} a km, with savings shared {SHARED[solution['sharing']]}:", "bold")
    table(("Haulier", ">km", ">km alone", ">Pays", ">Receives", ">Saves", ">"), rows)


def show_plan(plan: Plan) -> None:
    label = f" ({plan.label})" if plan.label else ""
    what = f"Plan of {plan.haulier} for run {plan.run[:12]}"
    say((what if plan.head else f"Own plan of {plan.haulier}, without the pool") + label, "bold")
    show_rides(plan, plan.measure, plan.weight_measure)
    say()
    placed = [own for own in plan.orders if not own.reason]
    say(f"Your own orders: {len(placed):,} of {len(plan.orders):,} placed.")
    for own in plan.orders:
        if own.reason:
            say(f"Unassigned: {own.order} ({own.reason})")
        elif own.carrier:
            say(f"{own.order} is carried by {own.carrier}")
    if times := customer_times(plan):
        rows = ((*own[:3], "another firm's" * own.given) for own in times)
        table(("Order", "Loading begins", "Unloading begins", "Truck"), rows)
    if plan.statement:
        say()
        table(("Statement", ">"), statement_rows(plan.statement))
        for line in statement_notes(plan.statement):
            say(line)


def show_rides(
    schedule: Schedule, measure: str | None = None, weighed_in: str | None = None
) -> None:
    for tour in itineraries(schedule):
        say()
        say(f"Truck {tour.truck}: {tour.summary()}", "bold")
        rows: list[list[str]] = []
        for halt in tour.halts:
            work: list[tuple[int | None, *tuple[str, ...]]] = []
            for job in halt.jobs:
                work += [(None, task, "", "", "") for task in _breaks(tour, job)]
                work.append((job.begin, *_job_cells(tour, job, measure, weighed_in)))
            for n, (begin, *cells) in enumerate(work or [(None, "", "", "", "")]):
                times = (None, begin, None) if n else (halt.arrival, begin, halt.departure)
                rows.append([*map(tour.time, times), "" if n else halt.town, *cells])
            if ride := halt.onward:
                way = [f"drive {ride.distance} km{'' if ride.loads else ', empty'}"]
                rows += [["", "", "", "", task, "", "", ""] for task in way + _breaks(tour, ride)]
        first = 0 if tour.span else 3
        headings = (">Arrive", ">Begin", ">Depart", "Stop", "Task", ">Slot", ">Volume", "Notes")
        table(headings[first:], (row[first:] for row in rows))
    if not (schedule.rides or schedule.stops):
        say("No rides for your trucks.")


def _breaks(tour: Itinerary, entry: Ride | Job) -> list[str]:
    return [f"break {tour.time(a)} to {tour.time(b)}" for a, b in tour.breaks(entry)]


def _job_cells(tour: Itinerary, job: Job, measure: str | None, weighed_in: str | None) -> list[str]:
    load, weighs = job.load, weight(job.load, weighed_in)
    notes = [f"{job.minutes} min" if job.minutes else "", tour.window(job), job.address]
    if job.action == "load":
        notes += [job.needs and f"needs {job.needs}"]
        notes += [load.goods_class or "", weighs and f"weight {weighs}", load.contact, load.details]
    return [
        f"{job.action} {load.order}",
        "" if load.slot is None else str(load.slot),
        volume(load, measure),
        "; ".join(filter(None, notes)).replace("\n", ", "),
    ]
