"""From shuffled orders and trucks to each order's stops, the empty drives and the accounts."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from audit.formats import layout
from audit.formats.call import Terms
from cfdp.circuit.gadgets import sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared
from cfdp.circuit.tours import accounts, distances
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.planner import plan
from cfdp.circuit.tours.rides import empty_drives, numbered_stops, rides
from cfdp.circuit.tours.rows import with_trucks
from cfdp.circuit.tours.rules import Rules

# It gives a row for each haulier, as layout.account_width says, and opens their totals.
Settle = Callable[[], Awaitable[tuple[Shared, list[int]]]]


@dataclass(frozen=True)
class Tours:
    """All of it is secret, but for the shapes."""

    # `index`; `ride` (4): its truck's tag and two stops, or zeros; `open`; perhaps `promise` (4)
    orders: Table
    drives: Shared  # (drives, 5): a truck's tag, the stop that it leaves, and two regions
    settle: Settle | None = None  # with a rate


async def plan_tours(
    terms: Terms, orders: Table, trucks: Table, hauliers: int, *, alone: bool = False
) -> Tours:
    """`orders` and `trucks` are as cfdp.circuit.submitted makes them, shuffled."""
    settings = terms.settings
    if not trucks.rows:
        return _nothing(terms, orders, hauliers)
    rules = Rules(terms, hauliers, alone=alone)
    sweeps = sum(count for _, count in PARAMETERS.phases(settings.effort, orders.rows))
    log = Log(orders.rows, 2 if settings.rate and not settings.own_plans else 1, sweeps)
    planned = await plan(rules, orders, trucks, log)
    rows = await accounts.no_worse(rules, planned, planned.own) if planned.own else planned.rows
    rows = await numbered_stops(rows)
    tours = Tours(await rides(rules, planned, rows), await empty_drives(rules, rows, log))
    if not settings.rate:
        return tours
    if planned.own:
        return replace(tours, settle=partial(accounts.settled, rules, planned, rows, planned.own))
    placed = await _placed(orders, tours.orders, planned.left.rows)
    driven = distances.total(await distances.by_haulier(rules, rows))
    books = np.column_stack([driven, await _alone(rules, placed, trucks, log)])
    return replace(tours, settle=partial(_with_totals, books))


async def _with_totals(books: Shared) -> tuple[Shared, list[int]]:
    return books, await accounts.opened(books)


def _nothing(terms: Terms, orders: Table, hauliers: int) -> Tours:
    zeros = np.zeros((orders.rows, 4), np.int64)
    promise = zeros[:, : layout.owned_width(terms) - 2]
    left = orders.only("index").adding(ride=zeros, open=1 + zeros[:, :1], promise=promise)
    tours, width = Tours(left, np.zeros((0, 5), np.int64)), layout.account_width(terms)
    if not terms.settings.rate:
        return tours
    return replace(tours, settle=partial(_with_totals, np.zeros((hauliers, width), np.int64)))


async def _placed(orders: Table, found: Table, unassigned: int) -> Table:
    """The orders that were placed, in the order of the shuffle."""
    if not unassigned:
        return orders
    flags = await sorting.arrange(found.only("open"), found["index"])
    flags = await sorting.arrange(flags, await sorting.places_of(orders["index"]))
    return (await sorting.partition(orders, 1 - flags.column("open"))).at(np.s_[:-unassigned])


async def _alone(rules: Rules, orders: Table, trucks: Table, log: Log) -> Shared:
    """For a call without own plans. An order that its owner could not carry counts as a trip."""
    log.begin_alone()
    planned = await plan(replace(rules, alone=True), orders, trucks, log)
    driven = await distances.by_haulier(rules, await with_trucks(planned.rows))
    return distances.total(driven) + await accounts.trips(rules, planned.left)
