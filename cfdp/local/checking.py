"""Checking a solution against the freight, without running anything."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from audit import limits
from audit.encoding import canonical
from audit.encoding.documents import explain
from audit.encoding.quantities import decimal
from audit.errors import InputError, as_input
from audit.formats.call import Unit
from audit.system import files
from audit.system.text import folded, quoted, visible
from cfdp.freight import Instance, Order, Routes, Truck

_Part = Annotated[str, Field(pattern=r"^[1-9][0-9]{0,60}(/[1-9][0-9]{0,60})?$")]


class _Ride(BaseModel):
    haulier: str
    truck: str
    origin: str
    destination: str
    orders: list[str]


class _Unassigned(BaseModel):
    order: str
    reason: str


class Solution(BaseModel):
    """The fields of solution.json that can be checked. Others are ignored."""

    format: Literal[1] = 1
    objective: float
    rides: list[_Ride]
    unassigned: list[_Unassigned]
    volume_unit: Unit | None = None
    weight_unit: Unit | None = None
    split: dict[str, dict[str, _Part]] = {}

    @classmethod
    def load(cls, path: Path) -> "Solution":
        with as_input(visible(path)):
            data = files.read(path, limits.TABLE_BYTES)
        try:
            return cls.model_validate_json(canonical.unmarked(data))
        except ValidationError as error:
            raise InputError(f"{visible(path)}: not a solution: {explain(error)}") from None


@dataclass
class _Tour:
    truck: Truck
    position: str
    driven: int = 0


def check_solution(instance: Instance, solution: Solution) -> list[str]:
    """Everything that is wrong with the solution."""
    problems: list[str] = []
    orders, routes = _loads(instance, solution, problems), Routes(instance.map)
    tours = {truck.id: _Tour(truck, truck.position) for truck in instance.trucks}
    empty = []
    for number, ride in enumerate(solution.rides, 1):
        tour = tours.get(ride.truck)
        if tour is None or not {ride.origin, ride.destination} <= routes.index.keys():
            problems.append(f"ride {number}: its truck or a region is unknown")
            continue
        cargo = [orders[order] for order in ride.orders if order in orders]
        tour.driven += routes.minutes(ride.origin, ride.destination)
        place = f"ride {number}, truck {quoted(ride.truck)}"
        problems += [f"{place}: {fault}" for fault in _faults(tour, ride, cargo)]
        tour.position = ride.destination
        empty.append(1 - sum(order.volume for order in cargo) / tour.truck.capacity)
    mentions = Counter(order for ride in solution.rides for order in ride.orders)
    mentions.update(entry.order for entry in solution.unassigned)
    problems += [f"order {quoted(order)} is unknown" for order in mentions if order not in orders]
    problems += [
        f"order {quoted(order)} is carried or unassigned {mentions[order]} times, not once"
        for order in orders
        if mentions[order] != 1
    ]
    for entry in solution.unassigned:
        if not entry.reason.strip():
            problems.append(f"order {quoted(entry.order)} is unassigned without a reason")
        order = orders.get(entry.order)
        idle = (t for t in tours.values() if order and _could_serve(t, order, routes, solution))
        if able := next(idle, None):
            names = f"truck {quoted(able.truck.id)} could serve order {quoted(entry.order)}"
            problems.append(f"{names}, which is unassigned")
    objective = float(sum(empty) / len(empty)) if empty else 0.0
    if not math.isclose(objective, solution.objective, abs_tol=1e-6):
        problems.append(f"the objective is {objective:.6f}, not {solution.objective:.6f}")
    return problems


def _loads(instance: Instance, solution: Solution, problems: list[str]) -> dict[str, Order]:
    """The orders by id, with those that were split replaced by their loads."""
    orders = {}
    for order in instance.orders:
        parts = {k: Fraction(v) for k, v in solution.split.get(order.id, {order.id: "1"}).items()}
        if sum(parts.values()) != 1:
            problems.append(f"the loads of order {quoted(order.id)} do not add up to it")
        for load, part in parts.items():
            orders[load] = replace(order, volume=order.volume * part, weight=order.weight * part)
    return orders


def _faults(tour: _Tour, ride: _Ride, cargo: list[Order]) -> list[str]:
    truck = tour.truck
    volume, weight = sum(o.volume for o in cargo), sum(o.weight for o in cargo)
    way = (ride.origin, ride.destination)
    faults = {
        f"it belongs to {quoted(truck.haulier)}": ride.haulier != truck.haulier,
        f"it jumps from {quoted(tour.position)} to {quoted(ride.origin)}": way[0] != tour.position,
        "an order goes another way": any((o.origin, o.destination) != way for o in cargo),
        f"a volume of {decimal(volume)} is more than it holds": volume > truck.capacity,
        f"a weight of {decimal(weight)} is more than it may carry": truck.max_weight is not None
        and weight > truck.max_weight,
        "it mixes classes": len({folded(o.goods_class or "") for o in cargo}) > 1,
        "it cannot carry this class": not all(truck.carries(o.goods_class) for o in cargo),
        f"{tour.driven} minutes are past its driving limit": truck.driving_minutes is not None
        and tour.driven > truck.driving_minutes,
    }
    return [fault for fault, present in faults.items() if present]


def _could_serve(tour: _Tour, order: Order, routes: Routes, solution: Solution) -> bool:
    """Judged in the run's units, as the solver had to."""
    truck, start = tour.truck, order.origin
    minutes = routes.minutes(tour.position, start) + routes.minutes(start, order.destination)
    return (
        order.origin != order.destination
        and (truck.driving_minutes is None or tour.driven + minutes <= truck.driving_minutes)
        and truck.carries(order.goods_class)
        and _fits(order.volume, truck.capacity, solution.volume_unit)
        and _fits(order.weight, truck.max_weight, solution.weight_unit)
    )


def _fits(value: Fraction, most: Fraction | None, unit: str | None) -> bool:
    if most is None:
        return True
    return value <= (most // Fraction(unit) * Fraction(unit) if unit else most)
