"""The output phase: open who carries how much, and set each haulier's shares aside."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit.crypto.field import Array
from audit.formats.call import Terms
from audit.formats.layout import order_layout, text_width
from cfdp.circuit.admission import Input
from cfdp.circuit.direct.solver import assign, stacked
from cfdp.circuit.gadgets import sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Open, Opening, Shared, Shuffle, Times, together


@dataclass(frozen=True)
class HaulierShares:
    """As audit.formats.parcels.OutputShares, with the details of the carried orders."""

    carried: Shared
    drives: Shared
    owned: Shared
    details: Shared
    account: Shared | None = None  # With a rate, (1, 2): its distance, and its distance alone.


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
    distances: tuple[int, int] | None = None  # The sum of all accounts, which is public.


async def solve(terms: Terms, inputs: Sequence[Input]) -> Outcome:
    """The whole circuit, from admitted inputs to shares of the plans."""
    settings, shape = terms.settings, order_layout(terms)
    result = await assign(terms, inputs)
    planned = Table.joined(result.orders)
    index = planned["index"]
    orders = await sorting.arrange(planned.only("ride", "open", "held"), index)
    carrier = orders["ride"][:, :1]
    facts = shape.facts(stacked([i.orders for i in inputs], shape.width))
    slots = await sorting.shuffle(
        Table(
            index=sorting.numbered(len(index)),
            carrier=carrier,
            owner=stacked([np.full((len(i.orders), 1), i.haulier + 1) for i in inputs], 1),
            carried=np.hstack([orders["ride"][:, 1:], facts]),
            details=stacked([i.details for i in inputs], text_width(settings.details_bytes)),
        )
    )
    drives = await Shuffle(stacked(result.drives, 5))
    # Safe to open: in shuffled slots, the carriers tell only how many each haulier has.
    order_slots, drive_slots, status, slot_of = await together(
        Open(Opening.SLOTS, slots["carrier"][:, 0]),
        Open(Opening.SLOTS, drives[:, 0]),
        Times(orders["open"], 1 + orders["held"]),  # PLACED, NO_TRUCK or NO_TIME
        sorting.arrange(Table(slot=sorting.numbered(len(index))), slots["index"]),
    )
    disclosed = carrier * (settings.disclosure == "always")
    owned, leaves, slot_leaves, order_sequence, truck_sequence = await together(
        _fresh(np.hstack([status, disclosed])),
        _fresh(np.hstack([facts, carrier, slot_of["slot"]])),
        _fresh(np.hstack([slots["carried"][:, -facts.shape[1] :], slots["owner"]])),
        _fresh(result.order_sequence),
        _fresh(result.truck_sequence),
    )
    ends = np.cumsum([len(i.orders) for i in inputs])
    outputs = [
        HaulierShares(
            carried=slots["carried"][order_slots == i.haulier + 1],
            drives=drives[drive_slots == i.haulier + 1, 1:],
            owned=owned[end - len(i.orders) : end],
            details=slots["details"][order_slots == i.haulier + 1],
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
    )


def _fresh(shares: Shared) -> Times:
    """After sums alone, a share still depends on the input shares. A product is shared anew."""
    return Times(shares, np.ones(1, np.int64))


def _hauliers(slots: Array) -> list[int]:
    return [int(slot) - 1 for slot in slots]
