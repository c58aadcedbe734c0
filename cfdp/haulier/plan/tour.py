"""One truck's tour in one shift, rebuilt from its orders' stop numbers, timed and checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from audit.encoding.documents import Format
from audit.formats.call import Terms
from audit.formats.geography import Spot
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
    place: Spot
    leg: Leg


def _spot(fields: dict[str, int], name: str) -> Spot:
    return Spot(fields[name], fields.get(f"{name}_site", 0))


class Tour:
    """`drives` are the empty drives that the nodes counted, by the stop that each leaves from.

    They count only those that leave a region.
    """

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
        self._position, self._now = _spot(own, "position"), own.get("available_from", 0)
        self._town, self._home_town = truck.towns or ("", "")
        self._stop = 0
        self._on_board: list[Item] = []
        self._empty: dict[int, tuple[int, int]] = {}
        jobs = list(self._jobs(items))
        last = jobs[-1].place if jobs else self._position
        home = last if own.get("any_home", 1) else _spot(own, "home")
        self.stranded = home != last and not (jobs or drives or self._must_go(home))
        if jobs or (home != last and not self.stranded):
            self._follow(jobs, self._way_home(last, home), home)
        check(self._empty == drives, f"the empty drives of {self._name} do not fit its tour")

    def _jobs(self, items: Sequence[Item]) -> Iterator[_Job]:
        """In format 2 orders share a stop: it begins when all can, and the most urgent is first."""
        position = self._position
        for (number, action), shared in self._numbered(items):
            end, opens, closes, stay = _FACTS[action]
            place = _spot(shared[0].facts, end)
            opening = max(item.facts.get(opens, 0) for item in shared)
            for item in sorted(shared, key=lambda i: (i.facts.get(closes, 0), i.load.order)):
                facts = item.facts
                check(
                    _spot(facts, end) == place, f"{self._name} would carry an order the wrong way"
                )
                times = (opening, self._deadline(facts, closes), facts[stay])
                leg = Leg(self._minutes(position, place), position == place, *times)
                yield _Job(number, action, item, place, leg)
                position = place

    def _numbered(self, items: Sequence[Item]) -> list[tuple[tuple[int, Action], list[Item]]]:
        stops: dict[tuple[int, Action], list[Item]] = defaultdict(list)
        for item in items:
            check(item.places[0] < item.places[1], f"{self._name} would unload before it loads")
            for number, action in zip(item.places, _FACTS, strict=True):
                stops[number, action].append(item)
        complete = sorted(number for number, _ in stops) == list(range(1, len(stops) + 1))
        check(complete, f"a stop of {self._name} is missing, or comes twice")
        return [(key, stops[key]) for key in sorted(stops)]

    def _way_home(self, last: Spot, home: Spot) -> Leg:
        end = self._deadline(self._truck.fields, "available_until")
        return Leg(self._minutes(last, home), last == home, 0, end, 0)

    def _must_go(self, home: Spot) -> bool:
        """Whether an idle truck can get home. In format 2 the nodes wanted more room for breaks."""
        if not self._terms.map.joins(self._position.region, home.region):
            return False
        way = self._way_home(self._position, home)
        if self._resting and (not self._exact or way.minutes > self._truck.fields["driving"]):
            return False
        return best_timing([way], self._now, self._resting) is not None

    def _follow(self, jobs: Sequence[_Job], way_home: Leg, home: Spot) -> None:
        legs = [*(job.leg for job in jobs), way_home]
        cargo.check_driving(self._truck, sum(leg.minutes for leg in legs))
        best = best_timing(legs, self._now, self._resting) if self._exact else None
        # Where no timing keeps the windows, following the plain one tells what is late.
        self._now, rests = best or plain_timing(legs, self._now, self._resting)
        for job, on_the_way in zip(jobs, rests, strict=False):
            self._work(job, self._reach(job.place, self._town_of(job), job.leg, on_the_way))
        self._reach(home, self._home_town, way_home, rests[-1])
        check(self._now <= way_home.closes, f"{self._name} would end after its shift")

    def _town_of(self, job: _Job) -> str:
        """The last line of its address."""
        load = job.item.load
        address = load.pickup_address if job.action == "load" else load.delivery_address
        return address.rpartition("\n")[2] if self._terms.addressed else ""

    def _reach(self, place: Spot, town: str, leg: Leg, rests: Rests) -> list[int]:
        """Drive there, or at that place return the break that comes before the job, if any."""
        if leg.in_town:
            return [self._now] * len(rests)
        here = (s for s in self.stops if s.after_ride == len(self.rides) and s.action == "load")
        loading = next((stop.begin or 0 for stop in here), self._now)
        times, way = timetable(loading, self._now, leg.minutes, rests), (self._position, place)
        number, towns = len(self.rides) + 1, [self._town, town] * self._terms.addressed
        ride = cargo.make_ride(self._terms, self._truck, number, way, self._on_board, times)
        self.rides.append(ride.model_copy(update={"towns": towns}))
        if not self._on_board and ride.origin != ride.destination:
            self._empty[self._stop] = (self._position.region, place.region)
        self._position, self._town, self._now = place, town, times.arrival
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
                region=self._terms.map.regions[job.place.region],
                action=job.action,
                loads=[load],
                begin=begin if timed else None,
                end=end if timed else None,
                breaks=breaks,
                site=job.place.site,
                town=self._town_of(job),
            )
            self.stops.append(stop)
        self._now, self._stop = end, job.stop

    def _continues(self, job: _Job, begin: int) -> bool:
        """Whether it is shown as part of the stop before."""
        if not (self._exact and self.stops):
            return job.stop == self._stop
        return job.leg.in_town and job.action == self.stops[-1].action and begin == self._now

    def _minutes(self, origin: Spot, destination: Spot) -> int:
        cargo.check_way(self._terms, self._truck, origin.region, destination.region)
        return self._terms.map.way(origin, destination)[1]

    def _deadline(self, fields: dict[str, int], name: str) -> float:
        return fields.get(name, self._terms.settings.horizon or inf)
