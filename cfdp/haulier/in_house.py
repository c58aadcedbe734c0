"""Planning one's own freight alone: the same circuit, on the clear engine."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from math import inf

from audit.formats.call import Call, Terms
from cfdp.freight import Instance, Notify, Order, Place, Routes, Truck, same_place
from cfdp.haulier.clock import BREAK, can_drive
from cfdp.haulier.plan import Plan, Ride, Schedule, read_schedule
from cfdp.haulier.plan.export.itinerary import Itinerary, Job, itineraries
from cfdp.haulier.plan.reading import plan_without_pool
from cfdp.haulier.submission.own_plan import changed, plan_apart, with_own_plan
from cfdp.haulier.submission.rows import Encoded, encode


def plan_alone(terms: Terms, own: Instance) -> Schedule:
    terms = changed(terms, ranks=0)
    encoded = encode(terms, own)
    return read_schedule(terms, encoded.memo, plan_apart(terms, [encoded]).outputs[0])


def with_fallback(
    call: Call, haulier: str, own: Instance, encoded: Encoded, notify: Notify
) -> tuple[Encoded, Plan]:
    """The rows to seal, and what to drive if the pool gets no plan: the own plan in those rows."""
    encoded, plans = with_own_plan(call, encoded, notify)
    alone = read_schedule(call, encoded.memo, plans[0]) if plans else plan_alone(call, own)
    return encoded, plan_without_pool(call, haulier, alone)


@dataclass(frozen=True)
class TwoSteps:
    """What stays in-house, and the orders and trucks for the pool."""

    schedule: Schedule
    rest: Instance

    @property
    def kept(self) -> list[Ride]:
        return self.schedule.rides


def keep_full_rides(own: Instance, schedule: Schedule, fill: Fraction) -> TwoSteps:
    """Each truck keeps its work, through its shifts, until it carries less than `fill`.

    Later work could not be done without that load. The truck goes to the pool at the last place
    before it where it is empty and can get home, so an empty ride is kept if a kept load follows.
    """
    orders, routes = {order.id: order for order in own.orders}, Routes(own.map)
    tours = {(tour.truck, tour.shift): tour for tour in itineraries(schedule)}
    kept: list[Ride | Job] = []
    free: list[Truck] = []
    for name, group in groupby(own.trucks, lambda truck: truck.id):
        shifts = list(group)
        done: list[Ride | Job] = []
        keeping, left = 0, shifts
        for number, truck in enumerate(shifts, 1):
            steps = _steps(tours[name, number]) if (name, number) in tours else []
            full = _while_full(truck, steps, orders, fill)
            for count, rest in _handovers(truck, full, len(full) == len(steps), schedule, routes):
                keeping, left = len(done) + count, [*rest, *shifts[number:]]
            done += full
            if len(full) < len(steps):
                break
        kept += done[:keeping]
        free += [truck for truck in left if truck.driving_minutes != 0 and _minutes_left(truck) > 0]
    carried = {step.load.order for step in kept if isinstance(step, Job)}
    rides = [step for step in kept if isinstance(step, Ride)]
    stops = [stop for stop in schedule.stops if stop.loads[0].order in carried]
    left_over = tuple(order for order in own.orders if order.id not in carried)
    return TwoSteps(
        Schedule(rides=rides, orders=[], stops=stops, clock=schedule.clock),
        replace(own, orders=left_over, trucks=tuple(free)),
    )


def _steps(tour: Itinerary) -> list[Ride | Job]:
    return [step for halt in tour.halts for step in (*halt.jobs, halt.onward) if step]


def _while_full(
    truck: Truck, steps: list[Ride | Job], orders: Mapping[str, Order], fill: Fraction
) -> list[Ride | Job]:
    """A load counts on each ride, and within a town where unloading follows loading."""
    cargo: list[Order] = []
    loading = False
    for number, step in enumerate(steps):
        action = step.action if isinstance(step, Job) else "drive"
        moves = action == "drive" or (loading and action == "unload")
        if moves and cargo and _filled(truck, cargo) < fill:
            return steps[:number]
        if isinstance(step, Job):
            (cargo.append if action == "load" else cargo.remove)(orders[step.load.order])
        loading = action == "load"
    return steps


def _filled(truck: Truck, cargo: list[Order]) -> Fraction:
    by_volume = sum(order.volume for order in cargo) / truck.capacity
    by_weight = sum(order.weight for order in cargo) / truck.max_weight if truck.max_weight else 0
    return max(by_volume, Fraction(by_weight))


def _handovers(
    truck: Truck, steps: list[Ride | Job], whole: bool, schedule: Schedule, routes: Routes
) -> Iterator[tuple[int, list[Truck]]]:
    """After how many steps the truck can leave its tour, and what is then left of its shift.

    If the `whole` tour is kept and the pool could not get the truck home, it drives home in-house.
    """
    on_board, stuck, limit = 0, False, truck.driving_minutes
    for count, step in enumerate(steps, 1):
        if isinstance(step, Ride):
            reached = Place.at(step.destination, sum(step.sites[1:]), "".join(step.towns[1:]))
            left, minutes = truck.driving_minutes, routes.minutes(truck.position, reached)
            left = None if left is None else left - minutes
            truck = replace(truck, position=reached, driving_minutes=left)
            continue
        on_board += 1 if step.action == "load" else -1
        if on_board:
            continue
        if schedule.clock:
            # The pool takes a driver to be rested, so one who has driven takes a break first.
            ready = (step.end or 0) + BREAK * (truck.driving_minutes != limit)
            truck = replace(truck, available_from=schedule.clock.at(ready))
        stuck = bool(schedule.stops) and not _gets_home(truck, routes)
        if not stuck:
            yield count, [truck]
    if whole and stuck:
        yield len(steps), []


def _gets_home(truck: Truck, routes: Routes) -> bool:
    if truck.home is None or same_place(truck.home, truck.position):
        return True
    way = routes.minutes(truck.position, truck.home)
    return can_drive(way, truck.driving_minutes, _minutes_left(truck))


def _minutes_left(truck: Truck) -> float:
    begin, end = truck.available_from, truck.available_until
    return (end.timestamp() - begin.timestamp()) / 60 if begin and end else inf
