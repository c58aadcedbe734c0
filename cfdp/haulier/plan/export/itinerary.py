"""A schedule as a driver follows it: halt by halt, whatever the strategy."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from audit.encoding.quantities import decimal
from cfdp.haulier.clock import BREAK, Clock, duration
from cfdp.haulier.plan import Load, Ride, Schedule, Stop


@dataclass(frozen=True)
class Job:
    """One order to load or unload."""

    action: str
    load: Load
    begin: int | None
    end: int | None

    @property
    def address(self) -> str:
        return self.load.pickup_address if self.action == "load" else self.load.delivery_address


@dataclass(frozen=True)
class Halt:
    """`onward` is the ride that leaves it."""

    region: str
    arrival: int | None
    jobs: list[Job]
    onward: Ride | None

    @property
    def departure(self) -> int | None:
        return self.onward.timetable.departure if self.onward and self.onward.timetable else None


@dataclass(frozen=True)
class Itinerary:
    truck: str
    halts: list[Halt]
    clock: Clock | None

    @property
    def rides(self) -> list[Ride]:
        return [halt.onward for halt in self.halts if halt.onward]

    @property
    def distance(self) -> Fraction:
        return sum((Fraction(ride.distance) for ride in self.rides), Fraction(0))

    @property
    def span(self) -> tuple[int, int] | None:
        first, last = self.rides[0].timetable, self.rides[-1].timetable
        if first is None or last is None:
            return None
        return first.loading, max([last.arrival, *(job.end or 0 for job in self.halts[-1].jobs)])

    @property
    def driving(self) -> int:
        times = [ride.timetable for ride in self.rides if ride.timetable]
        return sum(t.arrival - t.departure - BREAK * len(t.breaks) for t in times)

    @property
    def day(self) -> date | None:
        return self.clock.at(self.span[0]).date() if self.clock and self.span else None

    def summary(self) -> str:
        parts = [f"{decimal(self.distance)} km"]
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

    def window(self, job: Job) -> str:
        load = job.load
        loading = job.action == "load"
        times = (load.ready, load.pickup_until) if loading else (load.delivery_from, load.due)
        opens, closes = map(self.time, times)
        if opens and closes:
            return f"{opens} to {closes}"
        return f"from {opens}" if opens else f"by {closes}" if closes else ""

    def breaks(self, ride: Ride) -> list[tuple[int, int]]:
        return [(at, at + BREAK) for at in (ride.timetable.breaks if ride.timetable else [])]


def itineraries(schedule: Schedule) -> list[Itinerary]:
    """One for each truck that drives."""
    rides: dict[str, list[Ride]] = defaultdict(list)
    for ride in schedule.rides:
        rides[ride.truck].append(ride)
    stops: dict[tuple[str, int], list[Stop]] = defaultdict(list)
    for stop in schedule.stops:
        stops[stop.truck, stop.after_ride].append(stop)
    found = []
    for truck, own in rides.items():
        halts = []
        for done, (came, onward) in enumerate(zip([None, *own], [*own, None], strict=True)):
            arrival = came.timetable.arrival if came and came.timetable else None
            jobs = _listed(stops[truck, done]) if schedule.stops else _direct(came, onward)
            halts.append(Halt(came.destination if came else own[0].origin, arrival, jobs, onward))
        found.append(Itinerary(truck, halts, schedule.clock))
    return found


def volume(load: Load, measure: str | None = None) -> str:
    return _quantity(load.true_volume, load.volume, measure)


def weight(load: Load, measure: str | None = None) -> str:
    return _quantity(load.true_weight, load.weight, measure)


def _quantity(true: str | None, rounded: str | None, measure: str | None) -> str:
    """A rounded quantity is never shown as if it were the true one."""
    if true is None and rounded in (None, "0"):
        return ""
    number = f"up to {rounded}" if true is None else decimal(Fraction(true), 3)
    return f"{number} {measure}" if measure else number


def _listed(stops: list[Stop]) -> list[Job]:
    return [job for s in stops for job in _in_turn(s.action, s.loads, s.begin, s.end)]


def _direct(came: Ride | None, onward: Ride | None) -> list[Job]:
    jobs = []
    if came:
        arrival = came.timetable.arrival if came.timetable else None
        jobs += _in_turn("unload", came.loads, arrival, arrival)
    if onward:
        times = (t.loading, t.departure) if (t := onward.timetable) else (None, None)
        jobs += _in_turn("load", onward.loads, *times)
    return jobs


def _in_turn(action: str, loads: list[Load], begin: int | None, end: int | None) -> list[Job]:
    if begin is None or end is None or not loads:
        return [Job(action, load, None, None) for load in loads]
    each = (end - begin) // len(loads)
    return [Job(action, x, begin + n * each, begin + (n + 1) * each) for n, x in enumerate(loads)]
