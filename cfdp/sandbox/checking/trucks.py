"""Following one truck through a solution."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from audit.encoding.quantities import decimal
from audit.formats.call import Map
from audit.system.text import folded, quoted
from cfdp.freight import Order, Place, Routes, Truck, same_place
from cfdp.haulier.clock import BREAK, DRIVING_BEFORE_BREAK, with_breaks
from cfdp.sandbox.checking.fields import Ride, Solution, Stop


class DirectTruck:
    """Under `packed` and `paper`, which know neither windows nor homes."""

    def __init__(self, truck: Truck, map: Map, orders: Mapping[str, Order]) -> None:
        self.truck, self.routes, self.orders = truck, Routes(map), orders
        self.position, self.driven = truck.position, 0

    def ride(self, ride: Ride) -> Iterator[str]:
        cargo, way = self._known(ride.orders), (ride.origin, ride.destination)
        yield from self._move(ride)
        if any((order.origin, order.destination) != way for order in cargo):
            yield "an order goes another way"
        yield from self._cargo_faults(cargo)

    def finish(self) -> Iterator[str]:
        return iter(())

    def _known(self, names: Sequence[str]) -> list[Order]:
        return [self.orders[name] for name in names if name in self.orders]

    def _move(self, ride: Ride) -> Iterator[str]:
        truck = self.truck
        if ride.haulier != truck.haulier:
            yield f"it belongs to {quoted(truck.haulier)}"
        if not same_place(ride.way[0], self.position):
            yield f"it jumps from {quoted(self.position)} to {quoted(ride.origin)}"
        if not self.routes.joins(ride.origin, ride.destination):
            yield "there is no such road"
        self.position = ride.way[1]
        self.driven += self.routes.minutes(*ride.way)
        if truck.driving_minutes is not None and self.driven > truck.driving_minutes:
            yield f"{self.driven} minutes are past its driving limit"

    def _cargo_faults(self, cargo: Sequence[Order]) -> Iterator[str]:
        truck, volume, weight = (
            self.truck,
            sum(o.volume for o in cargo),
            sum(o.weight for o in cargo),
        )
        if volume > truck.capacity:
            yield f"a volume of {decimal(volume)} is more than it holds"
        if truck.max_weight is not None and weight > truck.max_weight:
            yield f"a weight of {decimal(weight)} is more than it may carry"
        if len({folded(order.goods_class or "") for order in cargo}) > 1:
            yield "it mixes classes"
        if not all(truck.carries(order.goods_class) for order in cargo):
            yield "it cannot carry this class"


class TouringTruck(DirectTruck):
    """One shift under `tours`. Times are minutes since 1970."""

    def __init__(
        self, truck: Truck, shift: int, map: Map, orders: Mapping[str, Order], solution: Solution
    ) -> None:
        super().__init__(truck, map, orders)
        self._solution = solution
        self._stops = [s for s in solution.stops if (s.truck, s.shift) == (truck.id, shift)]
        self._start = self._now = _minute(truck.available_from, -math.inf)
        self._end = _minute(truck.available_until, math.inf)
        self._earlier = sum(r.truck == truck.id and r.shift < shift for r in solution.rides)
        self._rides, self._unrested = self._earlier, 0.0
        self._on_board: list[str] = []

    def ride(self, ride: Ride) -> Iterator[str]:
        yield from self._halt()
        yield from self._move(ride)
        self._rides += 1
        if sorted(ride.orders) != sorted(self._on_board):
            yield "its orders are not those on board"
        if not (ride.departure and ride.arrival):
            if self.truck.available_from or self.truck.available_until:
                yield "it has a shift, and the ride has no times"
            return
        yield from self._begin(ride.departure)
        left, longest = float(self.routes.minutes(*ride.way)), 0.0
        for pause in map(_minute, ride.breaks):
            if not 0 <= (stretch := pause - self._now) <= left:
                yield "a break lies outside the ride"
            longest = max(longest, self._unrested + stretch)
            self._now, self._unrested, left = pause + BREAK, 0, left - stretch
        self._unrested += left
        longest = max(longest, self._unrested)
        if longest > DRIVING_BEFORE_BREAK and self.truck.driving_minutes is not None:
            yield f"it drives {longest:.0f} minutes without a break"
        if _minute(ride.arrival) < self._now + left:
            yield "it arrives sooner than it can"
        self._now = _minute(ride.arrival)

    def finish(self) -> Iterator[str]:
        yield from self._halt()
        if any(not self._earlier <= stop.after_ride <= self._rides for stop in self._stops):
            yield "a stop follows a ride that it does not make"
        yield from (f"order {quoted(name)} is never unloaded" for name in self._on_board)
        working = self._stops or self._rides > self._earlier
        if working and self._now > self._end:
            yield "it is done after its shift"
        home = self.truck.home
        if home and not same_place(home, self.position) and (working or self._could_reach(home)):
            yield f"it ends in {quoted(self.position)}, not at home"

    def _halt(self) -> Iterator[str]:
        for stop in self._stops:
            if stop.after_ride == self._rides:
                for pause in stop.breaks:
                    yield from self._begin(pause)
                    self._now, self._unrested = self._now + BREAK, 0
                if stop.begin:
                    yield from self._begin(stop.begin)
                for name in stop.orders:
                    if name in self.orders:
                        faults = self._handle(stop, name, self.orders[name])
                        yield from (f"order {quoted(name)} {fault}" for fault in faults)
                yield from self._cargo_faults(self._known(self._on_board))

    def _handle(self, stop: Stop, name: str, order: Order) -> Iterator[str]:
        if stop.action == "load":
            place, opens, closes = order.origin, order.ready, order.pickup_until
            early, late = "before it is ready", "after its pickup_until"
        else:
            place, opens, closes = order.destination, order.delivery_from, order.due
            early, late = "before its delivery_from", "after it is due"
        if not all(same_place(place, p) for p in (Place.at(stop.region, stop.site), self.position)):
            yield "goes another way"
        if not stop.begin and (opens or closes):
            yield "has a window, and the stop has no times"
        elif not _minute(opens, -math.inf) <= self._now <= _minute(closes, math.inf):
            yield f"is {stop.action}ed {early if self._now < _minute(opens, -math.inf) else late}"
        stays = order.stays(self._solution.handling_minutes, self._solution.unloading_minutes)
        self._now += stays[stop.action == "unload"]
        if stop.action == "load":
            self._on_board.append(name)
            if order.own_only and order.haulier != self.truck.haulier:
                yield "is for its owner's trucks only"
            if not self.truck.equipped_for(order):
                yield "needs equipment that the truck lacks"
        elif name in self._on_board:
            self._on_board.remove(name)
        else:
            yield "is unloaded without being on board"

    def _begin(self, moment: datetime) -> Iterator[str]:
        if _minute(moment) < self._start:
            yield "it starts before its shift"
        elif _minute(moment) < self._now:
            yield f"it is still busy at {moment.isoformat()}"
        self._now = _minute(moment)

    def _could_reach(self, home: str) -> bool:
        minutes, limit = self.routes.minutes(self.position, home), self.truck.driving_minutes
        if not self.routes.joins(self.position, home) or (limit is not None and minutes > limit):
            return False
        # The solver counts whole minutes, so a shift that begins within one loses the rest of it.
        start = self._start if math.isinf(self._start) else math.ceil(self._start)
        return start + (minutes if limit is None else with_breaks(minutes)) <= self._end


def _minute(moment: datetime | None, otherwise: float = 0) -> float:
    return moment.timestamp() / 60 if moment else otherwise
