"""Planning one's own freight alone: the same circuit, on the clear engine."""

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction

from audit.formats.call import Terms
from cfdp.circuit.output import solve
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Instance, Routes
from cfdp.haulier.encoding import encode
from cfdp.haulier.plan import Ride, Schedule, read_schedule


def plan_alone(terms: Terms, own: Instance) -> Schedule:
    settings = terms.settings.model_copy(update={"disclosure": "dispute", "ranks": 0, "rate": None})
    terms = Terms(map=terms.map, settings=settings)
    encoded = encode(terms, own)
    outcome = ClearEngine().compute(solve(terms, [encoded.input]))
    return read_schedule(terms, encoded.memo, outcome.outputs[0])


@dataclass(frozen=True)
class TwoSteps:
    """The rides that stay in-house, and the orders and trucks for the pool."""

    kept: list[Ride]
    rest: Instance


def keep_full_rides(own: Instance, schedule: Schedule, fill: Fraction) -> TwoSteps:
    """Each truck keeps its rides up to the first that is filled less than `fill`.

    A later ride could not be driven without that one. The truck is then free where its last kept
    ride ends, with the driving time that it has left.
    """
    orders, routes = {order.id: order for order in own.orders}, Routes(own.map)
    tours = defaultdict(list)
    for ride in schedule.rides:
        tours[ride.truck].append(ride)
    kept: list[Ride] = []
    free = []
    for truck in own.trucks:
        for ride in tours[truck.id]:
            cargo = [orders[load.order] for load in ride.loads]
            filled = sum(order.volume for order in cargo) / truck.capacity
            if truck.max_weight:
                filled = max(filled, sum(order.weight for order in cargo) / truck.max_weight)
            if not cargo or filled < fill:
                break
            kept.append(ride)
            left = truck.driving_minutes
            if left is not None:
                left -= routes.minutes(ride.origin, ride.destination)
            truck = replace(truck, position=ride.destination, driving_minutes=left)
        if truck.driving_minutes != 0:
            free.append(truck)
    carried = {load.order for ride in kept for load in ride.loads}
    left_over = tuple(order for order in own.orders if order.id not in carried)
    return TwoSteps(kept, Instance(own.map, left_over, tuple(free)))
