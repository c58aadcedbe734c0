"""What must hold of a solution as a whole: each order once, the objective, and the money."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from audit.checks import Check
from audit.formats.call import Map
from audit.formats.settlement import Account, exact_balance
from audit.system.text import quoted
from cfdp.freight import Instance, Order, Routes, Truck
from cfdp.sandbox.checking.fields import Solution
from cfdp.sandbox.checking.trucks import DirectTruck, TouringTruck


def check_solution(instance: Instance, solution: Solution) -> list[str]:
    """Everything that is wrong with the solution."""
    problems: list[str] = []
    orders, routes = _loads(instance, solution, problems), Routes(instance.map)
    trucks = {
        truck.id: _follower(truck, instance.map, orders, solution) for truck in instance.trucks
    }
    empty, driven = [], defaultdict[str, list[Fraction]](list)
    for number, ride in enumerate(solution.rides, 1):
        follower = trucks.get(ride.truck)
        if follower is None or not {ride.origin, ride.destination} <= routes.index.keys():
            problems.append(f"ride {number}: its truck or a region is unknown")
            continue
        place = f"ride {number}, truck {quoted(ride.truck)}"
        problems += [f"{place}: {fault}" for fault in follower.ride(ride)]
        volume = sum(orders[order].volume for order in ride.orders if order in orders)
        empty.append(1 - volume / follower.truck.capacity)
        driven[ride.haulier].append(routes.distance(ride.origin, ride.destination))
    for name, follower in trucks.items():
        problems += [f"truck {quoted(name)}: {fault}" for fault in follower.finish()]
    problems += _order_problems(orders, trucks, solution)
    objective = float(sum(empty) / len(empty)) if empty else 0.0
    if not math.isclose(objective, solution.objective, abs_tol=1e-6):
        problems.append(f"the objective is {objective:.6f}, not {solution.objective:.6f}")
    if solution.rate:
        problems += _money_problems(solution, driven, instance.map.distance_unit)
    return problems


def _follower(
    truck: Truck, map: Map, orders: Mapping[str, Order], solution: Solution
) -> DirectTruck:
    if solution.strategy != "tours":
        return DirectTruck(truck, map, orders)
    stops = [stop for stop in solution.stops if stop.truck == truck.id]
    return TouringTruck(truck, map, orders, stops, solution.handling_minutes)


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
    orders: Mapping[str, Order], trucks: Mapping[str, DirectTruck], solution: Solution
) -> Iterator[str]:
    """Only the direct strategies promise to go on while any truck can serve any order."""
    touring = solution.strategy == "tours"
    loadings = [s.orders for s in solution.stops if s.action == "load" and s.truck in trucks]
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
        idle = (name for name, t in trucks.items() if order and _could_serve(t, order, solution))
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
        and all(follower.joined(*way) for way in ways)
        and (truck.driving_minutes is None or minutes <= truck.driving_minutes)
        and truck.carries(order.goods_class)
        and _fits(order.volume, truck.capacity, solution.volume_unit)
        and _fits(order.weight, truck.max_weight, solution.weight_unit)
    )


def _fits(value: Fraction, most: Fraction | None, unit: str | None) -> bool:
    if most is None:
        return True
    return value <= (most // Fraction(unit) * Fraction(unit) if unit else most)


def _money_problems(
    solution: Solution, driven: Mapping[str, list[Fraction]], map_unit: str
) -> Iterator[str]:
    unit, entries = Fraction(solution.distance_unit or map_unit), solution.settlement
    accounts = [
        Account(*(round(Fraction(km) / unit) for km in (e.distance, e.alone_distance)))
        for e in entries
    ]
    total, price = Account.total(accounts), 100 * Fraction(solution.rate or 0) * unit
    if sum(entry.balance_cents for entry in entries):
        yield f"the balances do not sum to zero [{Check.STATEMENT_BALANCE.id}]"
    for name in driven.keys() - {entry.haulier for entry in entries}:
        yield f"{quoted(name)} drives, and is not in the settlement"
    for entry, own in zip(entries, accounts, strict=True):
        rides, name = driven.get(entry.haulier, []), quoted(entry.haulier)
        if own.distance != sum(math.floor(km / unit + Fraction(1, 2)) for km in rides):
            yield f"the distance of {name} is not that of its rides [{Check.STATEMENT_TOURS.id}]"
        if abs(entry.balance_cents - exact_balance(price, own, total)) >= 1:
            yield f"the balance of {name} is not the formula's [{Check.STATEMENT_BALANCE.id}]"
