"""The output phase: open who carries how much, and set each haulier's shares aside."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit.crypto.field import Array
from audit.formats.call import Terms
from audit.formats.layout import order_layout, text_width
from cfdp.circuit import submitted
from cfdp.circuit.direct.solver import assign
from cfdp.circuit.gadgets import sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Open, Opening, Shared, Shuffle, Times, together
from cfdp.circuit.reasons import statuses
from cfdp.circuit.submitted import Input, stacked
from cfdp.circuit.tours.freight import value
from cfdp.circuit.tours.rules import Rules
from cfdp.circuit.tours.solver import Settle, plan_tours


@dataclass(frozen=True)
class HaulierShares:
    """As audit.formats.parcels.OutputShares, with the details of the carried orders."""

    carried: Shared
    drives: Shared
    owned: Shared
    details: Shared
    account: Shared | None = None  # With a rate, one row, as layout.account_width says.


@dataclass(frozen=True)
class Outcome:
    """The slots are public. Every share is fresh, so it may be committed to or sent."""

    order_slots: list[int | None]
    drive_slots: list[int]
    outputs: list[HaulierShares]  # one for each input
    leaves: Shared  # as audit.formats.evidence.Leaf
    slot_leaves: Shared  # by slot: the facts, the id, and the owner plus one
    order_sequence: Shared
    truck_sequence: Shared
    totals: list[int] | None = None  # The sum of all accounts, which is public.


@dataclass(frozen=True)
class _Planned:
    orders: Table  # `index`, `ride`, `open` and perhaps `promise`, in no useful order
    drives: Shared
    order_sequence: Shared
    truck_sequence: Shared
    settle: Settle | None = None


async def solve(terms: Terms, inputs: Sequence[Input], *, alone: bool = False) -> Outcome:
    """The whole circuit, from admitted inputs to shares of the plans.

    With `alone`, `tours` keeps each order with its own haulier.
    """
    settings, shape = terms.settings, order_layout(terms)
    given, trucks = submitted.orders(terms, inputs), submitted.trucks(terms, inputs)
    hauliers = submitted.hauliers(inputs)
    planned = await _plan(terms, given, trucks, hauliers, alone)
    orders = await sorting.arrange(planned.orders.without("index"), planned.orders["index"])
    carrier = orders["ride"][:, :1]
    facts = shape.facts(stacked([i.orders for i in inputs], shape.width))
    slots = await sorting.shuffle(
        Table(
            index=given["index"],
            carrier=carrier,
            owner=value(given["owner"]) + 1,
            ride=orders["ride"][:, 1:],
            facts=facts,
            details=stacked([i.details for i in inputs], text_width(settings.details_bytes)),
        )
    )
    drives = await Shuffle(planned.drives)
    # Safe to open: in shuffled slots, the carriers tell only how many each haulier has.
    order_slots, drive_slots, slot_of = await together(
        Open(Opening.SLOTS, slots["carrier"][:, 0]),
        Open(Opening.SLOTS, drives[:, 0]),
        sorting.arrange(Table(slot=given["index"]), slots["index"]),
    )
    rules, unassigned = Rules(terms, hauliers), int((order_slots == 0).sum())
    status = await statuses(rules, given.adding(open=orders["open"]), trucks, unassigned)
    disclosed = carrier * (settings.disclosure == "always")
    owned, leaves, slot_leaves, order_sequence, truck_sequence = await together(
        _fresh(np.hstack([status, disclosed, *orders.only("promise").values()])),
        _fresh(np.hstack([facts, carrier, slot_of["slot"]])),
        _fresh(slots.only("facts", "owner").packed()),
        _fresh(planned.order_sequence),
        _fresh(planned.truck_sequence),
    )
    # Last of all: the totals of two attempts with different admissions can be subtracted.
    books, totals = await planned.settle() if planned.settle else (None, None)
    accounts = None if books is None else await _fresh(books)
    ends = np.cumsum([len(i.orders) for i in inputs])
    outputs = [
        HaulierShares(
            carried=slots.only("ride", "facts").packed()[order_slots == i.haulier + 1],
            drives=drives[drive_slots == i.haulier + 1, 1:],
            owned=owned[end - len(i.orders) : end],
            details=slots["details"][order_slots == i.haulier + 1],
            account=None if accounts is None else accounts[i.haulier, None],
        )
        for i, end in zip(inputs, ends, strict=True)
    ]
    return Outcome(
        [haulier if haulier >= 0 else None for haulier in _hauliers(order_slots)],
        _hauliers(drive_slots),
        outputs,
        leaves,
        slot_leaves,
        order_sequence,
        truck_sequence,
        totals,
    )


async def _plan(terms: Terms, orders: Table, trucks: Table, hauliers: int, alone: bool) -> _Planned:
    if terms.settings.strategy != "tours":
        result = await assign(terms, orders, trucks)
        rides, drives = Table.joined(result.orders), stacked(result.drives, 5)
        return _Planned(rides, drives, result.order_sequence, result.truck_sequence)
    orders, trucks = await sorting.shuffle(orders), await sorting.shuffle(trucks)
    tours = await plan_tours(terms, orders, trucks, hauliers, alone=alone)
    sequences = (orders["index"], trucks["index"])
    return _Planned(tours.orders, tours.drives, *sequences, tours.settle)


def _fresh(shares: Shared) -> Times:
    """After sums alone, a share still depends on the input shares. A product is shared anew."""
    return Times(shares, np.ones(1, np.int64))


def _hauliers(slots: Array) -> list[int]:
    return [int(slot) - 1 for slot in slots]
