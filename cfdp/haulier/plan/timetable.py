"""When a truck sets out, and where its driver rests.

A tour has as few breaks as its driving allows. Each may lie on any leg, so one that falls where
the truck must wait costs nothing. Of all lawful ways to place them, the timetable

1. ends as early as possible,
2. then leaves as late as that allows,
3. then begins each job in turn as early as possible,
4. then has the fewest breaks between two jobs in one region, and takes its breaks late.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import inf
from typing import NamedTuple

from cfdp.haulier.clock import BREAK, DRIVING_BEFORE_BREAK, breaks
from cfdp.haulier.plan.model import Timetable

Rests = tuple[int, ...]  # After how many of a leg's minutes of driving each of its breaks begins.


class Leg(NamedTuple):
    """The way to a job, which must begin from `opens` to `closes`, and takes `stay` minutes."""

    minutes: int
    in_town: bool
    opens: int
    closes: float
    stay: int


class Timing(NamedTuple):
    leaves: int
    rests: tuple[Rests, ...]  # for each leg


class _Course(NamedTuple):
    """A way through the legs so far. The lesser of two is the better."""

    begins: tuple[int, ...]
    breaks_in_town: int
    breaks: tuple[int, ...]  # how many on each leg
    rests: tuple[Rests, ...]


def best_timing(legs: Sequence[Leg], start: int, resting: bool) -> Timing | None:
    """None if the windows cannot be kept. The last leg's `closes` bounds the tour's end."""
    end, _ = _soonest(legs, start, resting)
    if end == inf:
        return None
    later = range(start + 1, int(end) - sum(leg.minutes + leg.stay for leg in legs) + 1)
    leaves = start + bisect_right(later, end, key=lambda time: _soonest(legs, time, resting)[0])
    return Timing(leaves, _soonest(legs, leaves, resting)[1])


def plain_timing(legs: Sequence[Leg], start: int, resting: bool) -> Timing:
    """Each break when it is due, and no waiting for the first job. So format 2 is timed."""
    driven = accumulate((leg.minutes for leg in legs), initial=0)
    rests = [
        rests_when_due(before, leg.minutes) if resting else ()
        for before, leg in zip(driven, legs, strict=False)
    ]
    return Timing(max(start, legs[0].opens - legs[0].minutes - BREAK * len(rests[0])), tuple(rests))


def rests_when_due(driven: int, minutes: int) -> Rests:
    """A break falls wherever another 4.5 hours of driving are full and the truck must drive on."""
    first = -driven % DRIVING_BEFORE_BREAK if driven else DRIVING_BEFORE_BREAK
    return tuple(range(first, minutes, DRIVING_BEFORE_BREAK))


def timetable(loading: int, departure: int, minutes: int, rests: Rests) -> Timetable:
    begins = [departure + driven + BREAK * earlier for earlier, driven in enumerate(rests)]
    arrival = departure + minutes + BREAK * len(begins)
    return Timetable(loading=loading, departure=departure, breaks=begins, arrival=arrival)


def _soonest(legs: Sequence[Leg], leaves: int, resting: bool) -> tuple[float, tuple[Rests, ...]]:
    """The earliest end, and the rests of the best course that has it.

    What a course can still do depends on the time, on the breaks that it has left, and on the
    minutes driven when it took the last. So only the best is kept for each such state.
    """
    total, driven = sum(leg.minutes for leg in legs), 0
    needed = breaks(total) // BREAK if resting else 0
    courses = {(leaves, needed, 0): _Course((), 0, (), ())}
    for leg in legs:
        onward: dict[tuple[int, int, int], _Course] = {}
        for (now, left, rested), so_far in courses.items():
            for rests in _choices(leg.minutes, rested - driven, total - driven, left):
                begin = max(now + leg.minutes + BREAK * len(rests), leg.opens)
                if begin <= leg.closes:
                    last = driven + rests[-1] if rests else rested
                    state = (begin + leg.stay, left - len(rests), last)
                    course = _Course(
                        (*so_far.begins, begin),
                        so_far.breaks_in_town + leg.in_town * len(rests),
                        (*so_far.breaks, len(rests)),
                        (*so_far.rests, rests),
                    )
                    onward[state] = min(course, onward.get(state, course))
        courses, driven = onward, driven + leg.minutes
    if not courses:
        return inf, ()
    end, best = min((state[0], course) for state, course in courses.items())
    return end, best.rests


def _choices(minutes: int, rested: int, finish: int, left: int) -> Iterator[Rests]:
    """The lawful rests on a leg, each as late as it may be, after which the others suffice.

    The last break was at `rested` and the tour ends at `finish`, in minutes of driving from the
    leg's beginning.
    """
    rests: Rests = ()
    while left and finish - rested <= DRIVING_BEFORE_BREAK * (left + 1):
        if minutes - rested <= DRIVING_BEFORE_BREAK:
            yield rests
        rested = min(minutes, rested + DRIVING_BEFORE_BREAK)
        rests, left = (*rests, rested), left - 1
    if not left and (not rests or finish - rested <= DRIVING_BEFORE_BREAK):
        yield rests
