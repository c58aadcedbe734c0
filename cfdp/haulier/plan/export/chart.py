"""The fleet's day as an SVG: a line for each truck, with time running to the right."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from markupsafe import Markup

from cfdp.haulier.clock import Clock
from cfdp.haulier.plan import Ride, Schedule
from cfdp.haulier.plan.export.itinerary import Itinerary, Job, goal, itineraries
from cfdp.haulier.plan.export.templates import render

_WIDTH, _LEFT, _RIGHT, _TOP, _LINE = 760, 96, 24, 58, 36
_LETTER = 5.6  # The room that one letter of a label is given.
_TICKS = 14


@dataclass(frozen=True)
class _Bar:
    kind: str
    begin: float
    end: float
    title: str


def fleet_chart(schedule: Schedule) -> Markup:
    """On a map without minutes the axis counts km."""
    tours = itineraries(schedule)
    timed = all(tour.span for tour in tours)
    bars = [bar for tour in tours for bar in _bars(tour, timed)]
    first = min((bar.begin for bar in bars), default=0)
    last = max((bar.end for bar in bars), default=0)
    ticks = _hours(int(first), int(last), schedule.clock) if timed else _kilometres(last)
    low, high = ticks[0][0], ticks[-1][0]

    def x(value: float) -> float:
        return round(_LEFT + (value - low) * (_WIDTH - _LEFT - _RIGHT) / (high - low), 1)

    lines = []
    for number, (truck, group) in enumerate(itertools.groupby(tours, lambda tour: tour.truck)):
        shifts = list(group)
        places = [x(place) for tour in shifts for place in _halt_places(tour, timed)]
        own = [bar for tour in shifts for bar in _bars(tour, timed)]
        lines.append(
            {
                "truck": truck,
                "label": _shortened(truck, 12),
                "y": _TOP + number * _LINE,
                "spans": [tuple(map(x, tour.span)) for tour in shifts if tour.span],
                "bars": [(b, x(b.begin), round(max(x(b.end) - x(b.begin), 2), 1)) for b in own],
                "places": list(
                    _labels(places, [_short(h.town) for tour in shifts for h in tour.halts])
                ),
            }
        )
    return render(
        "chart.svg",
        width=_WIDTH,
        left=_LEFT,
        top=_TOP,
        height=_TOP + len(lines) * _LINE + 4,
        ticks=[(x(value), label, above) for value, label, above in ticks],
        lines=lines,
        timed=timed,
    )


def _bars(tour: Itinerary, timed: bool) -> Iterator[_Bar]:
    return _timed_bars(tour) if timed else _distance_bars(tour)


def _timed_bars(tour: Itinerary) -> Iterator[_Bar]:
    """In the order in which they are drawn: breaks lie on top of rides, and jobs on top of all."""
    entries: list[Ride | Job] = [*tour.rides, *tour.jobs]
    for ride in tour.rides:
        if t := ride.timetable:
            title = f"{tour.time(t.departure)} {ride.origin} to {goal(ride)}"
            yield _Bar("loaded" if ride.loads else "empty", t.departure, t.arrival, title)
    for entry in entries:
        yield from (_Bar("break", *at, f"{tour.time(at[0])} break") for at in tour.breaks(entry))
    for job in tour.jobs:
        title = f"{tour.time(job.begin)} {job.action} {job.load.order}"
        yield _Bar("handling", job.begin or 0, job.end or 0, title)


def _distance_bars(tour: Itinerary) -> Iterator[_Bar]:
    for ride, way in zip(tour.rides, itertools.pairwise(_halt_places(tour, False)), strict=True):
        yield _Bar(
            "loaded" if ride.loads else "empty", *way, f"{ride.origin} to {ride.destination}"
        )


def _halt_places(tour: Itinerary, timed: bool) -> list[float]:
    if timed and tour.span:
        return [tour.span[0], *(halt.arrival or 0 for halt in tour.halts[1:])]
    return [0, *itertools.accumulate(float(Fraction(ride.distance)) for ride in tour.rides)]


def _labels(places: list[float], names: list[str]) -> Iterator[tuple[float, str]]:
    """Each name begins at its halt, and is cut or left out where it would run into the next."""
    for place, after, name in zip(places, [*places[1:], None], names, strict=True):
        letters = 12 if after is None else int((after - place - 3) / _LETTER)
        if letters >= 3:
            label = _shortened(name, letters)
            yield round(min(place, _WIDTH - len(label) * _LETTER), 1), label


def _short(town: str) -> str:
    """Without its postcode."""
    code, _, name = town.partition(" ")
    return name if name[:1].isalpha() and code[-1:].isdigit() else town


def _shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "…"


def _hours(first: int, last: int, clock: Clock | None) -> list[tuple[float, str, str]]:
    """Ticks around the two: the minute, its label, and its date where that changes."""
    hours = (last - first) / 60 / _TICKS
    step = 60 * next((n for n in (1, 2, 3, 6, 12) if n >= hours), 24 * (int(hours / 24) + 1))
    moment = clock.at(first) if clock else None
    first -= (moment.hour * 60 + moment.minute if moment else first) % step
    minutes = range(first, max(last, first + 1) + step, step)
    if clock is None:
        return [(minute, f"{minute // 60} h", "") for minute in minutes]
    days = [f"{clock.at(minute):%d %b}" for minute in minutes]
    return [
        (minute, f"{clock.at(minute):%H:%M}", day if day != before else "")
        for minute, day, before in zip(minutes, days, ["", *days], strict=False)
    ]


def _kilometres(last: float) -> list[tuple[float, str, str]]:
    steps = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
    step = next(step for step in steps if last / step <= 10)
    return [(km, f"{km:,} km", "") for km in range(0, int(last) + step + 1, step)]
