"""What a haulier can tell its customers: between which times each order is loaded and unloaded."""

from cfdp.haulier.clock import Clock
from cfdp.haulier.plan.model import Between, Schedule


def customer_times(schedule: Schedule) -> list[tuple[str, str, str]]:
    """The order, and when its loading and its unloading begin."""
    return [
        (own.order, _text(own.loading, schedule.clock), _text(own.unloading, schedule.clock))
        for own in schedule.orders
        if schedule.clock and own.loading and own.unloading
    ]


def _text(times: Between, clock: Clock) -> str:
    first, day = clock.text(times.earliest), clock.at(times.earliest).date()
    return (
        first if times.earliest == times.latest else f"{first} to {clock.text(times.latest, day)}"
    )
