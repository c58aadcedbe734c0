"""Solutions and plans, for people."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from audit.encoding.quantities import amount, decimal
from audit.formats.call import Map
from audit.system.terminal import say, table
from audit.system.text import counted
from cfdp.freight import Order, Truck
from cfdp.haulier.export import clock
from cfdp.haulier.clock import BREAK
from cfdp.haulier.plan import SAME_REGION, Load, Plan, Ride

_UNASSIGNED_SHOWN = 10
_MEASURES = (
    ("Rides", "rides", ","),
    ("Empty drives", "empty_drives", ","),
    ("Distance (km)", "distance", ",.0f"),
    ("Empty space per ride", "objective", ".1%"),
    ("Empty space per km", "objective_per_km", ".1%"),
    ("Unassigned orders", "unassigned", ","),
)


def show_freight(orders: Sequence[Order], trucks: Sequence[Truck], map: Map | None) -> None:
    """The totals let the user see that the files were read as they were meant."""
    if orders:
        volume, weight = sum(o.volume for o in orders), sum(o.weight for o in orders)
        weighed = f", weight {decimal(weight)}" if weight else ""
        say(f"{counted(len(orders), 'order')}: volume {decimal(volume)}{weighed} in all")
    if trucks:
        capacity = decimal(sum(truck.capacity for truck in trucks))
        say(f"{counted(len(trucks), 'truck')}: capacity {capacity} in all")
    if map:
        longest = amount(max(max(row) for row in map.distances), map.distance_unit)
        timed = "with" if map.minutes else "without"
        say(f"{len(map.regions)} regions, up to {longest} km apart, {timed} journey times")
    for order in orders:
        if order.origin == order.destination:
            say(f"Order {order.id} will be left out: {SAME_REGION}.")
        elif trucks and not any(truck.holds(order) for truck in trucks):
            say(f"Order {order.id}: none of these trucks holds it (see --split).")
    say("The input is valid.")


def show_solution(solution: Mapping[str, Any]) -> None:
    pooled, alone = solution["pooled"], solution["alone"]
    table(
        ("", ">Pooled", ">Each alone"),
        ((name, format(pooled[key], f), format(alone[key], f)) for name, key, f in _MEASURES),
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
    say(_saving(pooled, alone))


def _saving(pooled: Mapping[str, Any], alone: Mapping[str, Any]) -> str:
    if pooled["orders"] != alone["orders"]:
        return (
            f"Pooled, {counted(pooled['orders'], 'order')} are carried; alone, "
            f"{alone['orders']:,}. So the distances do not compare like with like."
        )
    saved = alone["distance"] - pooled["distance"]
    share = abs(saved) / alone["distance"] if alone["distance"] else 0
    verb = "saved" if saved >= 0 else "added"
    return f"Pooling {verb} {abs(saved):,.0f} km ({share:.0%}) against everyone planning alone."


def show_plan(plan: Plan) -> None:
    say(f"Plan of {plan.haulier} for run {plan.run[:12]}", "bold")
    show_rides(plan.rides)
    say()
    placed = [own for own in plan.orders if not own.reason]
    say(f"Your own orders: {len(placed):,} of {len(plan.orders):,} placed.")
    for own in plan.orders:
        if own.reason:
            say(f"Unassigned: {own.order} ({own.reason})")
        elif own.carrier:
            say(f"{own.order} is carried by {own.carrier}")


def show_rides(rides: Sequence[Ride]) -> None:
    timed = any(ride.timetable for ride in rides)
    times = [">Depart", ">Arrive"] * timed
    for truck, tour in itertools.groupby(rides, lambda ride: ride.truck):
        say()
        say(f"Truck {truck}", "bold")
        rows = [row for ride in tour for row in _ride_rows(ride, len(times))]
        table((">Ride", *times, "From", "To", ">km", "Order", ">Volume", "Notes"), rows)
    if not rides:
        say("No rides for your trucks.")


def _ride_rows(ride: Ride, times: int) -> list[list[object]]:
    t = ride.timetable
    way = [ride.number, *([clock(t.departure), clock(t.arrival)] if t else [])]
    way += [ride.origin, ride.destination, ride.distance]
    cargo = [[load.order, load.volume, _notes(load)] for load in ride.loads]
    cargo = cargo or [["", "", "empty drive"]]
    cargo += [["", "", f"{BREAK}-minute break at {clock(at)}"] for at in (t.breaks if t else [])]
    return [[*(way if n == 0 else [""] * (4 + times)), *load] for n, load in enumerate(cargo)]


def _notes(load: Load) -> str:
    weight = load.weight and f"weight {load.weight}"
    return "; ".join(filter(None, (load.goods_class, weight, load.details.replace("\n", ", "))))
