"""How long a run can get. That follows from its call and its headers, and from nothing secret."""

import contextlib

from audit import limits
from audit.errors import CheckFailed
from audit.formats.call import Settings
from audit.formats.records import Admission, Start
from audit.formats.submission import Header


def most_steps(settings: Settings, rules: int, orders: int, trucks: int) -> int:
    """The most rounds or stages. Beside them a run has at most eight records."""
    if not trucks:
        return 0
    batches = -(-orders // settings.batch_size)
    if not rules:
        # A round loads, or sends trucks that then load, or ends its batch. The last pass repeats
        # only while it loads an order and more than one batch is open.
        repeats = max(orders - settings.batch_size, 0) * settings.driving_limits
        return 2 * orders + batches * (settings.passes + repeats)
    solves = 2 if settings.rate and not settings.own_plans else 1
    tiers = settings.priorities + 1
    if rules == 1:
        # A round of insertion settles a load. An order is tried when packed, then singly in each
        # district and after the sweeps, and those perhaps twice. A part is packed and dissolved.
        districts = min(max(batches, 1), trucks)
        tries = 1 + (districts + 1) * (1 + (settings.windows and settings.driving_limits))
        parts = min(orders, tiers * districts)
        return solves * (tiers + 2 * parts + tries * orders + 1 + settings.effort) + 1
    # A tier has its size, two packings and five passes; the own plans are one, and may be the
    # start. Three turns of sweeps open three sizes each, and four totals follow them.
    return solves * (8 * (tiers + 1) + 1 + 9 + settings.effort + 4) + 1


def steps_allowed(start: Start, admission: Admission) -> int:
    """The nodes signed the admission. Whether its headers are sound is checked later."""
    orders = trucks = 0
    for envelope in admission.headers:
        with contextlib.suppress(CheckFailed):
            header = envelope.unverified(Header)
            orders, trucks = orders + header.orders, trucks + header.trucks
    orders, trucks = min(orders, limits.ORDERS), min(trucks, limits.TRUCKS)
    return most_steps(start.call.settings, start.version_of_rules, orders, trucks)
