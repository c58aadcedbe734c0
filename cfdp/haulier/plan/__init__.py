"""A haulier's plan: read from reconstructed rows, and checked against its own trucks."""

from cfdp.haulier.plan.model import Load, Placement, Plan, Ride, Schedule, Statement, Stop
from cfdp.haulier.plan.reading import make_plan, read_schedule
from cfdp.haulier.plan.reasons import NO_TIME_LEFT, SAME_REGION

__all__ = [
    "NO_TIME_LEFT",
    "SAME_REGION",
    "Load",
    "Placement",
    "Plan",
    "Ride",
    "Schedule",
    "Statement",
    "Stop",
    "make_plan",
    "read_schedule",
]
