"""Placing the breaks of a ride."""

from cfdp.haulier.clock import BREAK, DRIVING_BEFORE_BREAK
from cfdp.haulier.plan.model import Timetable


def timetable(loading: int, departure: int, driven: int, minutes: int, rests: bool) -> Timetable:
    """A break falls wherever another 4.5 hours of driving are full and the truck must drive on."""
    first_due = max(1, -(-driven // DRIVING_BEFORE_BREAK)) * DRIVING_BEFORE_BREAK
    due = range(first_due, driven + minutes, DRIVING_BEFORE_BREAK) if rests else ()
    breaks = [departure + at - driven + BREAK * earlier for earlier, at in enumerate(due)]
    arrival = departure + minutes + BREAK * len(breaks)
    return Timetable(loading=loading, departure=departure, breaks=breaks, arrival=arrival)
