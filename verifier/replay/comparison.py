"""Recomputing a run from the inputs that its hauliers signed, and comparing everything."""

import math
from collections import Counter

import numpy as np

from audit.checks import Check
from audit.crypto.field import Array
from audit.errors import require
from audit.formats.call import Call
from audit.formats.layout import Layout, order_layout, truck_layout
from audit.formats.parcels import NO_TIME, NO_TRUCK, PLACED
from audit.formats.records import Tally
from audit.formats.transcript import Transcript
from verifier.replay import plain
from verifier.replay.releases import HaulierData, RunData


def replay(data: RunData, transcript: Transcript) -> None:
    call = transcript.call
    orders, trucks = _instance(data, call)
    result = plain.solve(
        call,
        [_order(n, orders[n]) for n in _sequence(data.order_sequence, orders, call, "orders")],
        [_truck(trucks[n], call) for n in _sequence(data.truck_sequence, trucks, call, "trucks")],
    )
    recorded = [(r.batch, r.loaded, r.empty_drives) for r in transcript.rounds]
    for number, pair in enumerate(zip([*recorded, None], [*result.rounds, None], strict=False), 1):
        require(pair[0] == pair[1], Check.REPLAY_ROUNDS, f"round {number} comes out differently")
    facts = [row for h in data.hauliers for row in order_layout(call).facts(h.orders).tolist()]
    by_slot = _check_assignment(data.leaves, facts, result, transcript.the(Tally))
    for haulier in data.hauliers:
        require(
            _is_expected(haulier, call, result, facts, by_slot),
            Check.REPLAY_OUTPUTS,
            f"{haulier.entry.card.name} was sent another plan",
        )


def _instance(data: RunData, call: Call) -> tuple[list[dict[str, int]], list[dict[str, int]]]:
    orders, trucks = [], []
    for haulier in data.hauliers:
        name = haulier.entry.card.name
        orders += _rows(haulier.orders, order_layout(call), name)
        trucks += [
            {**row, "haulier": haulier.entry.haulier, "number": number}
            for number, row in enumerate(_rows(haulier.trucks, truck_layout(call), name))
        ]
    travels = all(order["origin"] != order["destination"] for order in orders)
    require(travels, Check.REPLAY_INPUTS, "an order stays within one region")
    return orders, trucks


def _rows(encoded: Array, layout: Layout, haulier: str) -> list[dict[str, int]]:
    blocks, values = layout.blocks(encoded), layout.values(encoded)
    for column in layout.columns:
        numbers = values[column.name]
        require(
            ((column.low <= numbers) & (numbers <= column.high)).all()
            and np.array_equal(column.encode(numbers), blocks[column.name]),
            Check.REPLAY_INPUTS,
            f"a submission of {haulier} with a malformed {column.name} was admitted",
        )
    columns = [numbers.tolist() for numbers in values.values()]
    return [dict(zip(values, row, strict=True)) for row in zip(*columns, strict=True)]


def _sequence(taken: list[int], rows: list[dict[str, int]], call: Call, what: str) -> list[int]:
    places = list(range(len(rows)))
    require(sorted(taken) == places, Check.REPLAY_SHUFFLE, f"{what} were dropped or doubled")
    if call.settings.strategy == "paper":
        places.sort(key=lambda place: rows[place].get("rank", 0))
        require(taken == places, Check.REPLAY_SHUFFLE, f"the {what} were taken out of order")
    return taken


def _order(number: int, row: dict[str, int]) -> plain.Order:
    optional = (row.get(name, 0) for name in ("weight", "priority", "class"))
    return plain.Order(number, row["origin"], row["destination"], row["volume"], *optional)


def _truck(row: dict[str, int], call: Call) -> plain.Truck:
    ordinary = len(call.settings.classes)
    return plain.Truck(
        row["haulier"],
        row["number"],
        row["position"],
        row["capacity"],
        max_weight=math.inf if row.get("any_weight", 1) else row["max_weight"],
        classes=[*(c for c in range(ordinary) if row["classes"] >> c & 1), ordinary],
        driving=math.inf if row.get("any_driving", 1) else row["driving"],
    )


def _check_assignment(
    leaves: Array, facts: list[list[int]], result: plain.Result, tally: Tally
) -> list[int]:
    """Return the orders' numbers in the order of their slots."""
    slots = leaves[:, -1].tolist()
    require(sorted(slots) == list(range(len(slots))), Check.REPLAY_ASSIGNMENT, "slots are shared")
    for number, (*committed, carrier, slot) in enumerate(leaves.tolist()):
        haulier = result.tags[number][0] if number in result.tags else None
        require(
            (committed, carrier) == (facts[number], 0 if haulier is None else haulier + 1)
            and tally.order_slots[slot] == haulier,
            Check.REPLAY_ASSIGNMENT,
            f"order {number} is on record with another carrier, or other facts",
        )
    same = Counter(tally.drive_slots) == Counter(drive[0] for drive in result.drives)
    require(same, Check.REPLAY_ASSIGNMENT, "the empty drives are on record with other hauliers")
    return sorted(range(len(slots)), key=slots.__getitem__)


def _is_expected(
    data: HaulierData, call: Call, result: plain.Result, facts: list[list[int]], by_slot: list[int]
) -> bool:
    haulier, tags = data.entry.haulier, result.tags
    carried = [[*tags[n][1:], *facts[n]] for n in by_slot if n in tags and tags[n][0] == haulier]
    drives = sorted(list(drive[1:]) for drive in result.drives if drive[0] == haulier)
    disclosed = call.settings.disclosure == "always"
    owned = [
        [PLACED, (tags[n][0] + 1) * disclosed]
        if n in tags
        else [NO_TIME if n in result.held else NO_TRUCK, 0]
        for n in data.entry.orders
    ]
    sent = (data.carried.tolist(), sorted(data.drives.tolist()), data.owned.tolist())
    return sent == (carried, drives, owned)
