"""Where a tour runs into a rule that no plan keeps to by itself."""

from collections.abc import Iterator
from datetime import time
from typing import Literal, NamedTuple

from cfdp.haulier.clock import BREAK, DAILY_DRIVING, DRIVING_BEFORE_BREAK
from cfdp.haulier.plan import Load
from cfdp.haulier.plan.export.itinerary import Itinerary
from cfdp.tables.source import DEFAULT_SPEED

_LONGEST_DAY = 15 * 60  # What the shortest daily rest leaves: Regulation 561/2006, Articles 4, 8.
_LONGEST_WORK, _SHORTEST_PAUSE = 6 * 60, 15  # Directive 2002/15/EC, Article 5.
_SUNDAY, _BAN_ENDS = 6, time(22)  # As in Austria and Germany.

Rule = Literal["driving", "stint", "work", "duty", "sunday"]


class _Spell(NamedTuple):
    begin: int
    end: int
    driving: bool


def breaches(tour: Itinerary) -> dict[Rule, int]:
    """For each rule that it breaks, the minutes that do. Without times only the km tell."""
    spells = sorted(_spells(tour))
    driving = tour.driving if tour.span else int(tour.distance * 60 / DEFAULT_SPEED)
    duty = tour.span[1] - tour.span[0] if tour.clock and tour.span else 0
    found: dict[Rule, tuple[int, int]] = {
        "driving": (driving, DAILY_DRIVING),
        "stint": (_longest(spells, BREAK, driving=True), DRIVING_BEFORE_BREAK),
        "work": (_longest(spells, _SHORTEST_PAUSE, driving=False), _LONGEST_WORK),
        "duty": (duty, _LONGEST_DAY),
        "sunday": (sum(_on_sunday(tour, spell) for spell in spells if spell.driving), 0),
    }
    return {rule: minutes for rule, (minutes, most) in found.items() if minutes > most}


def in_the_way(tour: Itinerary) -> list[list[list[Load]]]:
    """For each job of each halt, the loads that went aboard after the one that it unloads.

    Those that leave at the same halt are no hindrance; nor are those that came aboard at the same
    one, if the driver stows them in the right order.
    """
    aboard: list[tuple[int, Load]] = []
    found: list[list[list[Load]]] = []
    for number, halt in enumerate(tour.halts):
        leaving = [job.load for job in halt.jobs if job.action == "unload"]
        found.append([])
        for job in halt.jobs:
            own = next((entry for entry in aboard if entry[1] == job.load), None)
            if job.action == "load" or own is None:
                aboard.append((number, job.load))
                found[-1].append([])
            else:
                aboard.remove(own)
                found[-1].append([x for at, x in aboard if at > own[0] and x not in leaving])
    return found


def _spells(tour: Itinerary) -> Iterator[_Spell]:
    for job in tour.jobs:
        if job.begin is not None and job.end is not None and job.end > job.begin:
            yield _Spell(job.begin, job.end, False)
    for ride in tour.rides:
        if times := ride.timetable:
            edges = [
                times.departure,
                *(at for pause in tour.breaks(ride) for at in pause),
                times.arrival,
            ]
            yield from (
                _Spell(a, b, True) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b
            )


def _longest(spells: list[_Spell], pause: int, *, driving: bool) -> int:
    """The most minutes of work, or of `driving`, between two pauses that are so long."""
    longest = since = 0
    for before, spell in zip([*spells[:1], *spells], spells, strict=False):
        since *= spell.begin - before.end < pause
        since += (spell.end - spell.begin) * (spell.driving or not driving)
        longest = max(longest, since)
    return longest


def _on_sunday(tour: Itinerary, spell: _Spell) -> int:
    moments = map(tour.clock.at, range(spell.begin, spell.end)) if tour.clock else ()
    return sum(moment.weekday() == _SUNDAY and moment.time() < _BAN_ENDS for moment in moments)
