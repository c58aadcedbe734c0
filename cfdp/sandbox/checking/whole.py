"""What must hold of a solution as a whole: each order once, the objective, and the money."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from audit.system.text import quoted
from cfdp.freight import Instance, Order, Routes
from cfdp.haulier.plan.shifts import by_shift
from cfdp.sandbox.checking.fields import Solution
from cfdp.sandbox.checking.money import money_problems
from cfdp.sandbox.checking.trucks import DirectTruck, TouringTruck


def check_solution(instance: Instance, solution: Solution) -> list[str]:
    """Everything that is wrong with the solution."""
    problems: list[str] = []
    orders, routes = _loads(instance, solution, problems), Routes(instance.map)
    trucks = {
        (name, shift): TouringTruck(truck, shift, instance.map, orders, solution)
        if solution.strategy == "tours"
        else DirectTruck(truck, instance.map.plain(), orders)
        for (name, shift), truck in by_shift(instance.trucks).items()
    }
    empty, driven = [], defaultdict[str, list[Fraction]](list)
    for number, ride in enumerate(solution.rides, 1):
        follower = trucks.get((ride.truck, ride.shift))
        if follower is None or not {ride.origin, ride.destination} <= routes.index.keys():
            problems.append(f"ride {number}: its truck or a region is unknown")
            continue
        place = f"ride {number}, truck {quoted(ride.truck)}"
        problems += [f"{place}: {fault}" for fault in follower.ride(ride)]
        volume = sum(orders[order].volume for order in ride.orders if order in orders)
        empty.append(1 - volume / follower.truck.capacity)
        driven[ride.haulier].append(routes.distance(*ride.way))
    for (name, _), follower in trucks.items():
        problems += [f"truck {quoted(name)}: {fault}" for fault in follower.finish()]
    problems += _order_problems(orders, trucks, solution)
    objective = float(sum(empty) / len(empty)) if empty else 0.0
    if not math.isclose(objective, solution.objective, abs_tol=1e-6):
        problems.append(f"the objective is {objective:.6f}, not {solution.objective:.6f}")
    if solution.rate:
        problems += money_problems(instance, orders, solution, driven)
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


def _order_problems(
    orders: Mapping[str, Order], trucks: Mapping[tuple[str, int], DirectTruck], solution: Solution
) -> Iterator[str]:
    """Only the direct strategies promise to go on while any truck can serve any order."""
    touring = solution.strategy == "tours"
    stops = [stop for stop in solution.stops if (stop.truck, stop.shift) in trucks]
    loadings = [stop.orders for stop in stops if stop.action == "load"]
    taken = loadings if touring else [ride.orders for ride in solution.rides]
    mentions = Counter(order for some in taken for order in some)
    mentions.update(entry.order for entry in solution.unassigned)
    yield from (f"order {quoted(name)} is unknown" for name in mentions if name not in orders)
    for name in orders:
        if mentions[name] != 1:
            yield f"order {quoted(name)} is carried or unassigned {mentions[name]} times, not once"
    for entry in solution.unassigned:
        if not entry.reason.strip():
            yield f"order {quoted(entry.order)} is unassigned without a reason"
        order = None if touring else orders.get(entry.order)
        idle = (t.truck.id for t in trucks.values() if order and _could_serve(t, order, solution))
        if able := next(idle, None):
            names = f"truck {quoted(able)} could serve order {quoted(entry.order)}"
            yield f"{names}, which is unassigned"


def _could_serve(follower: DirectTruck, order: Order, solution: Solution) -> bool:
    """Judged in the run's units, as the solver had to."""
    truck, routes = follower.truck, follower.routes
    ways = ((follower.position, order.origin), (order.origin, order.destination))
    minutes = follower.driven + sum(routes.minutes(*way) for way in ways)
    return (
        order.origin != order.destination
        and all(follower.routes.joins(*way) for way in ways)
        and (truck.driving_minutes is None or minutes <= truck.driving_minutes)
        and truck.carries(order.goods_class)
        and _fits(order.volume, truck.capacity, solution.volume_unit)
        and _fits(order.weight, truck.max_weight, solution.weight_unit)
    )


def _fits(value: Fraction, most: Fraction | None, unit: str | None) -> bool:
    if most is None:
        return True
    return value <= (most // Fraction(unit) * Fraction(unit) if unit else most)
