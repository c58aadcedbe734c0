"""One truck's tour in one shift, rebuilt from its orders' stop numbers, timed and checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from audit.encoding.documents import Format
from audit.formats.call import Terms
from audit.system.text import quoted
from cfdp.haulier.clock import BREAK
from cfdp.haulier.plan import cargo
from cfdp.haulier.plan.cargo import Item, check
from cfdp.haulier.plan.model import Action, Ride, Stop
from cfdp.haulier.plan.timetable import Leg, Rests, best_timing, plain_timing, timetable
from cfdp.haulier.submission.rows import MemoTruck

# The facts of an order that say where, from when, until when and how long.
_FACTS: dict[Action, tuple[str, str, str, str]] = {
    "load": ("origin", "ready", "pickup_until", "loading_minutes"),
    "unload": ("destination", "delivery_from", "due", "unloading_minutes"),
}


class _Job(NamedTuple):
    stop: int
    action: Action
    item: Item
    region: int
    leg: Leg


class Tour:
    """`drives` are the empty drives that the nodes counted, by the stop that each leaves from."""

    def __init__(
        self,
        terms: Terms,
        truck: MemoTruck,
        items: Sequence[Item],
        drives: dict[int, tuple[int, int]],
        format: Format,
    ) -> None:
        self.rides: list[Ride] = []
        self.stops: list[Stop] = []
        own = truck.fields
        self._terms, self._truck, self._name = terms, truck, cargo.named(truck)
        self._exact, self._resting = format > 2, not own["any_driving"]
        self._position, self._now = own["position"], own.get("available_from", 0)
        self._stop = 0
        self._on_board: list[Item] = []
        self._empty: dict[int, tuple[int, int]] = {}
        jobs = list(self._jobs(items))
        last = jobs[-1].region if jobs else self._position
        home = last if own.get("any_home", 1) else own["home"]
        self.stranded = home != last and not (jobs or drives or self._must_go(home))
        if jobs or (home != last and not self.stranded):
            self._follow(jobs, self._way_home(last, home), home)
        check(self._empty == drives, f"the empty drives of {self._name} do not fit its tour")

    def _jobs(self, items: Sequence[Item]) -> Iterator[_Job]:
        """In format 2 orders share a stop: it begins when all can, and the most urgent is first."""
        position = self._position
        for (number, action), shared in self._numbered(items):
            place, opens, closes, stay = _FACTS[action]
            region, opening = shared[0].facts[place], max(i.facts.get(opens, 0) for i in shared)
            for item in sorted(shared, key=lambda i: (i.facts.get(closes, 0), i.load.order)):
                facts = item.facts
                check(facts[place] == region, f"{self._name} would carry an order the wrong way")
                times = (opening, self._deadline(facts, closes), facts[stay])
                leg = Leg(self._minutes(position, region), position == region, *times)
                yield _Job(number, action, item, region, leg)
                position = region

    def _numbered(self, items: Sequence[Item]) -> list[tuple[tuple[int, Action], list[Item]]]:
        stops: dict[tuple[int, Action], list[Item]] = defaultdict(list)
        for item in items:
            check(item.places[0] < item.places[1], f"{self._name} would unload before it loads")
            for number, action in zip(item.places, _FACTS, strict=True):
                stops[number, action].append(item)
        complete = sorted(number for number, _ in stops) == list(range(1, len(stops) + 1))
        check(complete, f"a stop of {self._name} is missing, or comes twice")
        return [(key, stops[key]) for key in sorted(stops)]

    def _way_home(self, last: int, home: int) -> Leg:
        end = self._deadline(self._truck.fields, "available_until")
        return Leg(self._minutes(last, home), last == home, 0, end, 0)

    def _must_go(self, home: int) -> bool:
        """Whether an idle truck can get home. In format 2 the nodes wanted more room for breaks."""
        if not self._terms.map.joins(self._position, home):
            return False
        way = self._way_home(self._position, home)
        if self._resting and (not self._exact or way.minutes > self._truck.fields["driving"]):
            return False
        return best_timing([way], self._now, self._resting) is not None

    def _follow(self, jobs: Sequence[_Job], way_home: Leg, home: int) -> None:
        legs = [*(job.leg for job in jobs), way_home]
        cargo.check_driving(self._truck, sum(leg.minutes for leg in legs))
        best = best_timing(legs, self._now, self._resting) if self._exact else None
        # Where no timing keeps the windows, following the plain one tells what is late.
        self._now, rests = best or plain_timing(legs, self._now, self._resting)
        for job, on_the_way in zip(jobs, rests, strict=False):
            self._work(job, self._reach(job.region, job.leg, on_the_way))
        self._reach(home, way_home, rests[-1])
        check(self._now <= way_home.closes, f"{self._name} would end after its shift")

    def _reach(self, region: int, leg: Leg, rests: Rests) -> list[int]:
        """Drive there, or within a town return the break that comes before the job, if any."""
        if leg.in_town:
            return [self._now] * len(rests)
        here = (s for s in self.stops if s.after_ride == len(self.rides) and s.action == "load")
        loading = next((stop.begin or 0 for stop in here), self._now)
        times, way = timetable(loading, self._now, leg.minutes, rests), (self._position, region)
        map, number = self._terms.map, len(self.rides) + 1
        self.rides.append(cargo.make_ride(map, self._truck, number, way, self._on_board, times))
        if not self._on_board:
            self._empty[self._stop] = way
        self._position, self._now = region, times.arrival
        return []

    def _work(self, job: _Job, breaks: list[int]) -> None:
        begin, load = max(self._now + BREAK * len(breaks), job.leg.opens), job.item.load
        late = f"{self._name} would {job.action} order {quoted(load.order)} too late"
        check(begin <= job.leg.closes, late)
        if job.action == "load":
            self._on_board.append(job.item)
            cargo.check_cargo(self._terms, self._truck, self._on_board)
        else:
            self._on_board.remove(job.item)
        timed, end = self._terms.map.minutes is not None, begin + job.leg.stay
        if self._continues(job, begin):
            more = {"loads": [*self.stops[-1].loads, load], "end": end if timed else None}
            self.stops[-1] = self.stops[-1].model_copy(update=more)
        else:
            stop = Stop(
                truck=self._truck.id,
                after_ride=len(self.rides),
                region=self._terms.map.regions[job.region],
                action=job.action,
                loads=[load],
                begin=begin if timed else None,
                end=end if timed else None,
                breaks=breaks,
            )
            self.stops.append(stop)
        self._now, self._stop = end, job.stop

    def _continues(self, job: _Job, begin: int) -> bool:
        """Whether it is shown as part of the stop before."""
        if not (self._exact and self.stops):
            return job.stop == self._stop
        return job.leg.in_town and job.action == self.stops[-1].action and begin == self._now

    def _minutes(self, origin: int, destination: int) -> int:
        cargo.check_way(self._terms, self._truck, origin, destination)
        minutes = self._terms.map.minutes
        return minutes[origin][destination] if minutes and origin != destination else 0

    def _deadline(self, fields: dict[str, int], name: str) -> float:
        return fields.get(name, self._terms.settings.horizon or inf)
