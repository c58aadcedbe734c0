"""Planning one's own freight alone: the same circuit, on the clear engine."""

from dataclasses import dataclass, replace
from fractions import Fraction

from audit.formats.call import Terms
from cfdp.circuit.output import solve
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Instance, Order, Routes, Truck
from cfdp.haulier.clock import BREAK, break_margin
from cfdp.haulier.plan import Ride, Schedule, read_schedule
from cfdp.haulier.plan.export.itinerary import Itinerary, itineraries
from cfdp.haulier.submission.rows import encode


def plan_alone(terms: Terms, own: Instance) -> Schedule:
    terms = _private(terms)
    encoded = encode(terms, own)
    outcome = ClearEngine().compute(solve(terms, [encoded.input]))
    return read_schedule(terms, encoded.memo, outcome.outputs[0])


def plan_each_alone(terms: Terms, whole: Instance) -> dict[str, Schedule]:
    """`tours` plans all hauliers apart in one pass, which is far quicker than one for each."""
    if terms.settings.strategy != "tours":
        return {name: plan_alone(terms, whole.of(name)) for name in whole.hauliers}
    terms = _private(terms)
    encoded = [encode(terms, whole.of(name), index) for index, name in enumerate(whole.hauliers)]
    outcome = ClearEngine().compute(solve(terms, [own.input for own in encoded], alone=True))
    return {
        name: read_schedule(terms, own.memo, rows)
        for name, own, rows in zip(whole.hauliers, encoded, outcome.outputs, strict=True)
    }


def _private(terms: Terms) -> Terms:
    changes = {"disclosure": "dispute", "ranks": 0, "rate": None, "currency": None}
    return Terms(map=terms.map, settings=terms.settings.model_copy(update=changes))


@dataclass(frozen=True)
class TwoSteps:
    """What stays in-house, and the orders and trucks for the pool."""

    schedule: Schedule
    rest: Instance

    @property
    def kept(self) -> list[Ride]:
        return self.schedule.rides


def keep_full_rides(own: Instance, schedule: Schedule, fill: Fraction) -> TwoSteps:
    """Each truck keeps its rides up to the first that is filled less than `fill`.

    A later ride could not be driven without that one. The truck is then free where its last kept
    ride ends, with the time that it has left. It must be empty there, and able to get home.
    """
    orders, routes = {order.id: order for order in own.orders}, Routes(own.map)
    tours = {tour.truck: tour for tour in itineraries(schedule)}
    kept: list[Ride] = []
    free = []
    for truck in own.trucks:
        count, after = 0, truck
        tour = tours.get(truck.id)
        for number, ride in enumerate(tour.rides if tour else [], 1):
            if not ride.loads or _filled(truck, [orders[x.order] for x in ride.loads]) < fill:
                break
            if tour and (freed := _freed(truck, tour, number, routes, bool(schedule.stops))):
                count, after = number, freed
        kept += tour.rides[:count] if tour else []
        if after.driving_minutes != 0 and not _shift_over(after):
            free.append(after)
    carried = {load.order for ride in kept for load in ride.loads}
    stops = [stop for stop in schedule.stops if stop.loads[0].order in carried]
    left_over = tuple(order for order in own.orders if order.id not in carried)
    return TwoSteps(
        Schedule(rides=kept, orders=[], stops=stops, clock=schedule.clock),
        replace(own, orders=left_over, trucks=tuple(free)),
    )


def _filled(truck: Truck, cargo: list[Order]) -> Fraction:
    by_volume = sum(order.volume for order in cargo) / truck.capacity
    by_weight = sum(order.weight for order in cargo) / truck.max_weight if truck.max_weight else 0
    return max(by_volume, Fraction(by_weight))


def _freed(
    truck: Truck, tour: Itinerary, rides: int, routes: Routes, touring: bool
) -> Truck | None:
    """The truck after that many rides, if it can leave its tour there."""
    halt, left = tour.halts[rides], truck.driving_minutes
    unloading = [job for job in halt.jobs if job.action == "unload"]
    if len(unloading) < len(tour.rides[rides - 1].loads):
        return None
    if left is not None:
        left -= sum(routes.minutes(ride.origin, ride.destination) for ride in tour.rides[:rides])
    truck = replace(truck, position=halt.region, driving_minutes=left)
    if tour.clock:
        # The pool takes a driver to be rested, so a break comes first.
        done = max(job.end or 0 for job in unloading) + BREAK * (left is not None)
        truck = replace(truck, available_from=tour.clock.at(done))
    if not touring or truck.home in (None, truck.position):
        return truck
    way_home = routes.minutes(truck.position, truck.home or truck.position)
    if left is None:
        return None if _shift_over(truck, way_home) else truck
    return None if way_home > left or _shift_over(truck, way_home + break_margin(left)) else truck


def _shift_over(truck: Truck, within: int = 0) -> bool:
    begin, end = truck.available_from, truck.available_until
    return bool(begin and end and end.timestamp() - begin.timestamp() <= 60 * within)
