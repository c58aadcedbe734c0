"""What a haulier can tell its customers: between which times each order is loaded and unloaded."""

from typing import NamedTuple

from cfdp.haulier.clock import Clock
from cfdp.haulier.plan.model import Between, Schedule


class Times(NamedTuple):
    """When an order's loading and its unloading begin, and whether another haulier carries it."""

    order: str
    loading: str
    unloading: str
    given: bool


def customer_times(schedule: Schedule) -> list[Times]:
    clock = schedule.clock
    return [
        Times(own.order, _text(own.loading, clock), _text(own.unloading, clock), own.given)
        for own in schedule.orders
        if clock and own.loading and own.unloading
    ]


def _text(times: Between, clock: Clock) -> str:
    first, day = clock.text(times.earliest), clock.at(times.earliest).date()
    return (
        first if times.earliest == times.latest else f"{first} to {clock.text(times.latest, day)}"
    )
