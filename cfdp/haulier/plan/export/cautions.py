"""What a dispatcher should hear about a plan before handing it to the drivers."""

from collections.abc import Iterable

from audit.system.text import quoted
from cfdp.haulier.clock import duration
from cfdp.haulier.plan import Schedule
from cfdp.haulier.plan.export.breaches import Rule, breaches
from cfdp.haulier.plan.export.itinerary import itineraries

# What a truck does, and what to do about it.
_WORDS: dict[Rule, tuple[str, str]] = {
    "driving": (
        "drives {} h, more than a driver's 9 h a day",
        "No daily rest is planned: list a truck once for each day's shift, with driving_minutes of "
        "at most 540.",
    ),
    "stint": (
        "drives {} h without the break that is due after 4:30 h",
        "Breaks are planned only for a truck with driving_minutes.",
    ),
    "work": (
        "works {} h without a pause, more than the 6 h allowed",
        "Pauses from work are not planned: fit 30 minutes in, or list the truck for two shifts.",
    ),
    "duty": (
        "is on duty for {} h, more than the 15 h that a daily rest leaves",
        "Daily rests are not planned: set a shift with available_from and available_until.",
    ),
    "sunday": (
        "drives on a Sunday, when lorries over 7.5 t are banned in Austria, Germany and elsewhere",
        "Driving bans are not planned: give it shifts on other days, unless it has a permit.",
    ),
}
_DIRECT = "The column driving_minutes sets a limit, and --strategy tours spreads the work."


def schedule_notes(schedules: Iterable[Schedule], strategy: str = "tours") -> list[str]:
    """Where a plan asks more of a driver than the law allows, or leaves a truck out."""
    schedules = list(schedules)
    tours = [tour for schedule in schedules for tour in itineraries(schedule)]
    found, notes = [(tour, breaches(tour)) for tour in tours], []
    for rule, (what, remedy) in _WORDS.items():
        if guilty := [(own[rule], tour) for tour, own in found if rule in own]:
            (minutes, worst), others = max(guilty, key=lambda pair: pair[0]), len(guilty) - 1
            verb = (
                ("is" if others == 1 else "are") if rule == "duty" else "do" + "es" * (others == 1)
            )
            notes.append(
                f"Truck {quoted(worst.truck)} "
                + what.format(f"{'' if worst.span else 'about '}{duration(minutes)}")
                + f", and so {verb} {others:,} more" * bool(others)
                + f". {_DIRECT if strategy != 'tours' and rule == 'driving' else remedy}"
            )
    working = {tour.truck for tour in tours}
    for truck in (truck for schedule in schedules for truck in schedule.stranded):
        notes.append(
            f"Truck {quoted(truck)} cannot get home within its limits, so it stays where it is."
            + " Its other shifts are planned as if it had got there." * (truck in working)
        )
    return notes


def assurance(schedule: Schedule) -> str:
    """What the check of a plan has shown. It ends a sentence."""
    if schedule.within_limits and not any(map(breaches, itineraries(schedule))):
        return "your trucks can drive it"
    if schedule.within_limits:
        return "it keeps the limits that you gave, but see its warnings"
    return (
        "it keeps the limits that you gave. But a driving limit, a home or a handling time is "
        "missing, so look whether your drivers can do it"
    )
