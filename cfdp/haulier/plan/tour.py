"""One truck's tour, rebuilt from its orders' stop numbers, timed and checked.

Everything happens as early as the windows allow, but that the truck leaves later rather than wait
at its first stop. Only a truck with a driving limit takes breaks.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from audit.formats.call import Terms
from audit.system.text import quoted
from cfdp.haulier.clock import break_margin
from cfdp.haulier.plan import cargo
from cfdp.haulier.plan.cargo import Item, check
from cfdp.haulier.plan.model import Ride, Stop
from cfdp.haulier.plan.timetable import timetable
from cfdp.haulier.submission.rows import MemoTruck

_Action = Literal["load", "unload"]
_ACTIONS: tuple[_Action, _Action] = ("load", "unload")


class Tour:
    """`drives` are the empty drives that the nodes counted, by the stop that each leaves from."""

    def __init__(
        self,
        terms: Terms,
        truck: MemoTruck,
        items: Sequence[Item],
        drives: dict[int, tuple[int, int]],
    ) -> None:
        self.rides: list[Ride] = []
        self.stops: list[Stop] = []
        self.stranded = False
        own = truck.fields
        self._terms, self._truck, self._name = terms, truck, cargo.named(truck)
        self._position, self._driven = own["position"], 0
        self._now = own.get("available_from", 0)
        self._on_board: list[Item] = []
        self._empty: dict[int, tuple[int, int]] = {}
        for action, handled in self._in_order(items):
            self._visit(action, handled)
        if not own.get("any_home", 1) and own["home"] != self._position:
            if items or drives or self._surely_gets_home():
                self._drive(own["home"])
            else:
                self.stranded = True
        if self.rides:
            in_time = self._now <= self._deadline(own, "available_until")
            check(in_time, f"{self._name} would end after its shift")
        check(self._empty == drives, f"the empty drives of {self._name} do not fit its tour")

    def _in_order(self, items: Sequence[Item]) -> list[tuple[_Action, list[Item]]]:
        stops: dict[tuple[int, _Action], list[Item]] = defaultdict(list)
        for item in items:
            check(item.places[0] < item.places[1], f"{self._name} would unload before it loads")
            for number, action in zip(item.places, _ACTIONS, strict=True):
                stops[number, action].append(item)
        numbers = sorted(number for number, _ in stops)
        complete = numbers == list(range(1, len(stops) + 1))
        check(complete, f"a stop of {self._name} is missing, or comes twice")
        return [(action, stops[number, action]) for number, action in sorted(stops)]

    def _visit(self, action: _Action, items: list[Item]) -> None:
        place, opens, closes = {
            "load": ("origin", "ready", "pickup_until"),
            "unload": ("destination", "delivery_from", "due"),
        }[action]
        region, opening = items[0].facts[place], max(i.facts.get(opens, 0) for i in items)
        together = all(item.facts[place] == region for item in items)
        check(together, f"{self._name} would carry an order the wrong way")
        if region != self._position:
            self._drive(region, 0 if self.stops else opening)
        begin = self._now = max(self._now, opening)
        items = sorted(items, key=lambda item: (item.facts.get(closes, 0), item.load.order))
        for item in items:
            late = f"{self._name} would {action} order {quoted(item.load.order)} too late"
            check(self._now <= self._deadline(item.facts, closes), late)
            if action == "load":
                self._now += self._terms.settings.handling_minutes
                self._on_board.append(item)
            else:
                self._on_board.remove(item)
        cargo.check_cargo(self._terms, self._truck, self._on_board)
        timed = self._terms.map.minutes is not None
        stop = Stop(
            truck=self._truck.id,
            after_ride=len(self.rides),
            region=self._terms.map.regions[region],
            action=action,
            loads=[item.load for item in items],
            begin=begin if timed else None,
            end=self._now if timed else None,
        )
        self.stops.append(stop)

    def _drive(self, destination: int, not_before: int = 0) -> None:
        """Drive to `destination`, and leave so late as not to arrive before `not_before`."""
        map, truck, way = self._terms.map, self._truck, (self._position, destination)
        cargo.check_way(self._terms, truck, *way)
        minutes, rests = self._minutes(destination), not truck.fields["any_driving"]
        takes = timetable(0, 0, self._driven, minutes, rests).arrival
        departure = max(self._now, not_before - takes)
        here = (s for s in self.stops if s.after_ride == len(self.rides) and s.action == "load")
        loading = next((stop.begin or 0 for stop in here), departure)
        times = timetable(loading, departure, self._driven, minutes, rests)
        number = len(self.rides) + 1
        self.rides.append(cargo.make_ride(map, truck, number, way, self._on_board, times))
        if not self._on_board:
            self._empty[len(self.stops)] = way
        self._position, self._now, self._driven = destination, times.arrival, self._driven + minutes
        cargo.check_driving(truck, self._driven)

    def _surely_gets_home(self) -> bool:
        """Whether an idle truck has time for the way home, with the solver's room for breaks."""
        own = self._truck.fields
        minutes = self._minutes(own["home"])
        margin = 0 if own["any_driving"] else break_margin(own["driving"])
        return bool(
            cargo.joined(self._terms.map, self._position, own["home"])
            and (own["any_driving"] or minutes <= own["driving"])
            and self._now + minutes + margin <= self._deadline(own, "available_until")
        )

    def _minutes(self, destination: int) -> int:
        minutes = self._terms.map.minutes
        return minutes[self._position][destination] if minutes else 0

    def _deadline(self, fields: dict[str, int], name: str) -> float:
        return fields.get(name, self._terms.settings.horizon or float("inf"))
