"""What a dispatcher should hear about a plan before handing it to the drivers."""

from collections.abc import Iterable

from audit.system.text import counted, quoted
from cfdp.haulier.clock import DAILY_DRIVING, duration
from cfdp.haulier.plan import Schedule
from cfdp.haulier.plan.export.itinerary import Itinerary, itineraries
from cfdp.tables.source import DEFAULT_SPEED

_LONGEST_DAY = 15 * 60  # What the shortest daily rest leaves: Regulation 561/2006, Articles 4, 8.


def schedule_notes(schedules: Iterable[Schedule], strategy: str = "tours") -> list[str]:
    """Where a plan asks more of a driver than the law allows, or leaves a truck out."""
    schedules = list(schedules)
    tours = [tour for schedule in schedules for tour in itineraries(schedule)]
    notes = []
    if long := sorted((t for t in tours if _driving(t) > DAILY_DRIVING), key=_driving):
        worst, others = long[-1], len(long) - 1
        notes.append(
            f"Truck {quoted(worst.truck)} drives {'' if worst.span else 'about '}"
            f"{duration(_driving(worst))} h, more than a driver's 9 h a day"
            + (f", and so {'does' if others == 1 else 'do'} {others:,} more" if others else "")
            + ". The column driving_minutes sets a limit"
            + ("." if strategy == "tours" else ", and --strategy tours spreads the work.")
        )
    if tired := sum(
        1 for t in tours if t.clock and t.span and t.span[1] - t.span[0] > _LONGEST_DAY
    ):
        notes.append(
            f"On duty for over 15 h: {counted(tired, 'truck')}. Daily rests are not planned; "
            "available_from and available_until set a shift."
        )
    working = {tour.truck for tour in tours}
    for truck in (truck for schedule in schedules for truck in schedule.stranded):
        notes.append(
            f"Truck {quoted(truck)} cannot get home within its limits, so it stays where it is."
            + " Its other shifts are planned as if it had got there." * (truck in working)
        )
    return notes


def _driving(tour: Itinerary) -> int:
    return tour.driving if tour.span else int(tour.distance * 60 / DEFAULT_SPEED)
