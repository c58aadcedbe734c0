"""A schedule as a driver follows it: halt by halt, whatever the strategy."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property

from audit.encoding.quantities import decimal
from cfdp.haulier.clock import BREAK, Clock, duration
from cfdp.haulier.plan import Load, Ride, Schedule, Stop


@dataclass(frozen=True)
class Job:
    """One order to load or unload. `breaks` come before it, and after another job in the region."""

    action: str
    load: Load
    begin: int | None
    end: int | None
    breaks: Sequence[int] = ()

    @property
    def minutes(self) -> int | None:
        """None if it takes no time."""
        return (self.end or 0) - (self.begin or 0) or None

    @property
    def needs(self) -> str:
        return ", ".join(self.load.needs)

    @property
    def address(self) -> str:
        return self.load.pickup_address if self.action == "load" else self.load.delivery_address


@dataclass(frozen=True)
class Halt:
    """`onward` is the ride that leaves it. `town` is that of its address, or else its region."""

    region: str
    town: str
    arrival: int | None
    jobs: list[Job]
    onward: Ride | None

    @property
    def departure(self) -> int | None:
        return self.onward.timetable.departure if self.onward and self.onward.timetable else None


@dataclass(frozen=True)
class Itinerary:
    """One truck in one shift. It may stay in one region, and then has no rides."""

    truck: str
    shift: int
    halts: list[Halt]
    clock: Clock | None

    @property
    def rides(self) -> list[Ride]:
        return [halt.onward for halt in self.halts if halt.onward]

    @property
    def jobs(self) -> list[Job]:
        return [job for halt in self.halts for job in halt.jobs]

    @property
    def distance(self) -> Fraction:
        return sum((Fraction(ride.distance) for ride in self.rides), Fraction(0))

    @property
    def km(self) -> str:
        return decimal(self.distance)

    @cached_property
    def span(self) -> tuple[int, int] | None:
        moments = [m for halt in self.halts for m in (halt.arrival, halt.departure)]
        moments += [m for job in self.jobs for m in (job.begin, job.end)]
        known = [moment for moment in moments if moment is not None]
        return (min(known), max(known)) if known else None

    @property
    def driving(self) -> int:
        times = [ride.timetable for ride in self.rides if ride.timetable]
        return sum(t.arrival - t.departure - BREAK * len(t.breaks) for t in times)

    @property
    def day(self) -> date | None:
        return self.clock.at(self.span[0]).date() if self.clock and self.span else None

    def summary(self) -> str:
        parts = [f"{self.km} km"]
        if span := self.span:
            day = f"{self.day:%A %d %B %Y}, " if self.day else ""
            times = f"{day}{self.time(span[0])} to {self.time(span[1])}"
            parts = [times, *parts, f"{duration(self.driving)} h at the wheel"]
        return ", ".join(parts)

    def time(self, minutes: int | None) -> str:
        """With the date where it is not the day on which the truck begins."""
        if minutes is None:
            return ""
        return self.clock.text(minutes, self.day) if self.clock else duration(minutes)

    def bounds(self, job: Job) -> tuple[str, str]:
        """Of its window. An open end is empty."""
        load = job.load
        loading = job.action == "load"
        times = (load.ready, load.pickup_until) if loading else (load.delivery_from, load.due)
        return self.time(times[0]), self.time(times[1])

    def window(self, job: Job) -> str:
        opens, closes = self.bounds(job)
        if opens and closes:
            return f"{opens} to {closes}"
        return f"from {opens}" if opens else f"by {closes}" if closes else ""

    def breaks(self, entry: Ride | Job) -> list[tuple[int, int]]:
        source = entry if isinstance(entry, Job) else entry.timetable
        return [(at, at + BREAK) for at in (source.breaks if source else [])]


def itineraries(schedule: Schedule) -> list[Itinerary]:
    """One for each shift in which a truck works. A truck's shifts follow each other."""
    rides: dict[tuple[str, int], list[Ride]] = defaultdict(list)
    for ride in schedule.rides:
        rides[ride.truck, ride.shift].append(ride)
    stops: dict[tuple[str, int], list[Stop]] = defaultdict(list)
    for stop in schedule.stops:
        stops[stop.truck, stop.shift].append(stop)
    trucks = [truck for truck, _ in (*rides, *stops)]
    return [
        Itinerary(*key, _halts(rides[key], stops[key]), schedule.clock)
        for key in sorted({*rides, *stops}, key=lambda key: (trucks.index(key[0]), key[1]))
    ]


def goal(ride: Ride) -> str:
    return (ride.towns and ride.towns[1]) or ride.destination


def volume(load: Load, measure: str | None = None) -> str:
    return _text(*quantities(load)[0], measure)


def weight(load: Load, measure: str | None = None) -> str:
    return _text(*quantities(load)[1], measure)


def quantities(load: Load) -> list[tuple[str, bool]]:
    """Its volume and its weight, each with whether it is the true one. None at all is empty."""
    pairs = ((load.true_volume, load.volume), (load.true_weight, load.weight))
    return [
        ("" if rounded in (None, "0") else str(rounded), False)
        if true is None
        else (decimal(Fraction(true), 3), True)
        for true, rounded in pairs
    ]


def _text(number: str, exact: bool, measure: str | None) -> str:
    """A rounded quantity is never shown as if it were the true one."""
    return number and " ".join(filter(None, ("" if exact else "up to", number, measure)))


def _halts(rides: list[Ride], stops: list[Stop]) -> list[Halt]:
    halts = []
    earlier = rides[0].number - 1 if rides else stops[0].after_ride
    for done, (came, onward) in enumerate(
        zip([None, *rides], [*rides, None], strict=True), earlier
    ):
        here = [stop for stop in stops if stop.after_ride == done]
        region = came.destination if came else onward.origin if onward else here[0].region
        towns = [*(stop.town for stop in here), *(came.towns[1:] if came else ())]
        town = next(filter(None, [*towns, *(onward.towns[:1] if onward else ())]), region)
        arrival = came.timetable.arrival if came and came.timetable else None
        jobs = _listed(here) if stops else _direct(came, onward)
        halts.append(Halt(region, town, arrival, jobs, onward))
    return halts


def _listed(stops: list[Stop]) -> list[Job]:
    return [job for s in stops for job in _in_turn(s.action, s.loads, s.begin, s.end, s.breaks)]


def _direct(came: Ride | None, onward: Ride | None) -> list[Job]:
    jobs = []
    if came:
        arrival = came.timetable.arrival if came.timetable else None
        jobs += _in_turn("unload", came.loads, arrival, arrival)
    if onward:
        times = (t.loading, t.departure) if (t := onward.timetable) else (None, None)
        jobs += _in_turn("load", onward.loads, *times)
    return jobs


def _in_turn(
    action: str, loads: list[Load], begin: int | None, end: int | None, breaks: Sequence[int] = ()
) -> list[Job]:
    """Orders that state no minutes share the time equally."""
    if begin is None or end is None:
        return [Job(action, load, None, None) for load in loads]
    jobs: list[Job] = []
    for load in loads:
        stated = load.loading_minutes if action == "load" else load.unloading_minutes
        minutes = (end - begin) // len(loads) if stated is None else stated
        now = (jobs[-1].end or 0) if jobs else begin
        jobs.append(Job(action, load, now, now + minutes, () if jobs else breaks))
    return jobs
