"""The heuristic on plain integers, as docs/solver.md states it, and without the circuit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from audit.formats.call import Terms


@dataclass(frozen=True)
class Order:
    number: int
    origin: int
    destination: int
    volume: int
    weight: int = 0
    priority: int = 0
    goods_class: int = 0


@dataclass
class Truck:
    """`classes` are in the call's order, and end with the ordinary class."""

    haulier: int
    number: int
    position: int
    capacity: int
    max_weight: float = math.inf
    classes: Sequence[int] = (0,)
    driving: float = math.inf
    clock: int = 0
    rides: int = 0


@dataclass
class Result:
    """A tag is the haulier, the truck's number among that haulier's, and the ride's number."""

    rounds: list[tuple[int, int, int]] = field(default_factory=list)  # batch, loaded, drives
    tags: dict[int, tuple[int, int, int]] = field(default_factory=dict)  # by order
    drives: list[tuple[int, int, int, int, int]] = field(default_factory=list)  # tag, from, to
    held: set[int] = field(default_factory=set)  # unassigned orders that some truck holds


def solve(terms: Terms, orders: Sequence[Order], trucks: Sequence[Truck]) -> Result:
    """Orders and trucks come as the shuffle left them. The trucks are changed."""
    settings, result = terms.settings, Result()
    packed, waiting = settings.strategy == "packed", list(orders)
    if packed and len(waiting) > settings.batch_size:
        waiting.sort(key=lambda order: order.priority)
    passes = batches = 0
    planning = bool(waiting and trucks)
    while planning:
        passes += 1
        before, waiting, planner = waiting, [], _Planner(terms, trucks, passes, result)
        for span in settings.batches(len(before)):
            batches += 1
            batch = before[span]
            if packed:
                batch.sort(key=lambda order: (order.priority, -order.volume))
            waiting += planner.plan(batch, batches)
        planning = settings.another_pass(passes, len(before), len(waiting))
        result.held = {o.number for o in waiting if any(planner.holds(t, o) for t in trucks)}
    return result


class _Planner:
    def __init__(self, terms: Terms, trucks: Sequence[Truck], passes: int, result: Result) -> None:
        self.settings, self.map = terms.settings, terms.map
        self.trucks, self.result = trucks, result
        self.classes_served: int | None = None
        self.least_urgent = math.inf  # that may lead a ride or draw an empty drive
        if passes < terms.settings.passes:
            level, last_class = divmod(passes - 1, len(terms.settings.classes) + 1)
            self.classes_served = last_class + 1
            if terms.settings.urgent_first:
                self.least_urgent = level

    def plan(self, orders: list[Order], batch: int) -> list[Order]:
        """Return the orders that stay open."""
        active = list(self.trucks)
        while orders and active:
            before = len(orders)
            active = [truck for truck in active if self.fill(truck, orders)]
            drives = [] if active else self.empty_drives(orders)
            self.result.rounds.append((batch, before - len(orders), len(drives)))
            active += drives
        return orders

    def fill(self, truck: Truck, orders: list[Order]) -> bool:
        cargo: list[Order] = []
        volume = weight = 0
        for order in [order for order in orders if order.origin == truck.position]:
            lead = cargo[0] if cargo else order
            if (
                (order.destination, order.goods_class) == (lead.destination, lead.goods_class)
                and lead.priority <= self.least_urgent
                and volume + order.volume <= truck.capacity
                and weight + order.weight <= truck.max_weight
                and self.serves(truck, order)
            ):
                cargo.append(order)
                volume, weight = volume + order.volume, weight + order.weight
                self.result.tags[order.number] = (truck.haulier, truck.number, truck.rides)
        if cargo:
            orders[:] = [order for order in orders if order.number not in self.result.tags]
            truck.clock += self.settings.handling_minutes * len(cargo)
            self.drive(truck, cargo[0].destination)
        return bool(cargo)

    def empty_drives(self, orders: list[Order]) -> list[Truck]:
        moved: list[Truck] = []
        idle, lanes = list(self.trucks), set()
        for order in orders:
            able = [truck for truck in idle if self.serves(truck, order)]
            waits = order.priority > self.least_urgent
            if waits or not able or (order.origin, order.destination) in lanes:
                continue
            truck = min(able, key=lambda t: self.cost(t, order.origin))
            tag = (truck.haulier, truck.number, truck.rides)
            self.result.drives.append((*tag, truck.position, order.origin))
            self.drive(truck, order.origin)
            moved.append(truck)
            idle.remove(truck)
            lanes.add((order.origin, order.destination))
            if len(moved) == self.settings.empty_drives:
                break
        return moved

    def holds(self, truck: Truck, order: Order) -> bool:
        fits = order.volume <= truck.capacity and order.weight <= truck.max_weight
        places = (truck.position, order.origin, order.destination)
        joined = self.map.joins(*places)
        return fits and joined and order.goods_class in truck.classes[: self.classes_served]

    def serves(self, truck: Truck, order: Order) -> bool:
        way = self.minutes(truck.position, order.origin) + self.minutes(
            order.origin, order.destination
        )
        return way <= truck.driving and self.holds(truck, order)

    def cost(self, truck: Truck, region: int) -> int:
        if self.map.minutes:
            return truck.clock + self.minutes(truck.position, region)
        return self.map.distances[truck.position][region]

    def minutes(self, origin: int, destination: int) -> int:
        return self.map.minutes[origin][destination] if self.map.minutes else 0

    def drive(self, truck: Truck, destination: int) -> None:
        minutes = self.minutes(truck.position, destination)
        truck.clock += minutes
        truck.driving -= minutes
        truck.position = destination
        truck.rides += 1
