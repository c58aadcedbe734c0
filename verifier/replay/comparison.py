"""Recomputing a run from the inputs that its hauliers signed, and comparing everything."""

import math
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from audit.checks import Check
from audit.crypto.field import Array
from audit.errors import CheckFailed, require
from audit.formats.call import Call, Terms
from audit.formats.layout import Layout, account_width, order_layout, owned_width, truck_layout
from audit.formats.parcels import NO_TIME, NO_TRUCK, PLACED
from audit.formats.records import Tally
from audit.formats.transcript import Transcript
from verifier.replay import plain
from verifier.replay.releases import HaulierData, RunData
from verifier.replay.rules1 import inputs, solver
from verifier.replay.rules1.reasons import reason
from verifier.replay.rules2 import solver as second
from verifier.replay.rules2.own_plans import BadPlan

Row = dict[str, int]


@dataclass(frozen=True)
class Expected:
    """The plain solver's result. Tags and drives begin with the haulier."""

    counts: Sequence[object]  # a round's or a stage's
    tags: Mapping[int, tuple[int, ...]]
    drives: Sequence[tuple[int, ...]]
    statuses: Mapping[int, int]  # of the unassigned orders
    accounts: Mapping[int, list[int]]
    promises: Mapping[int, tuple[int, ...]] = field(default_factory=dict)


def replay(data: RunData, transcript: Transcript) -> None:
    call, tally = transcript.call, transcript.the(Tally)
    orders, trucks = _instance(data, call)
    try:
        expected = recompute(
            call,
            {n: orders[n] for n in _sequence(data.order_sequence, orders, call, "orders")},
            [trucks[n] for n in _sequence(data.truck_sequence, trucks, call, "trucks")],
            transcript.start.format,
        )
    except BadPlan as bad:
        detail = f"{call.hauliers[bad.haulier].name} was admitted with an own plan that fails"
        raise CheckFailed(Check.REPLAY_INPUTS, detail) from None
    recorded: list[object] = [(r.batch, r.loaded, r.empty_drives) for r in transcript.rounds]
    recorded += [(stage.phase, stage.counts) for stage in transcript.stages]
    step = "stage" if transcript.stages else "round"
    for number, (one, other) in enumerate(zip_longest(recorded, expected.counts), 1):
        require(one == other, Check.REPLAY_ROUNDS, f"{step} {number} comes out differently")
    facts = [row for h in data.hauliers for row in order_layout(call).facts(h.orders).tolist()]
    by_slot = _check_assignment(data.leaves, facts, expected, tally)
    if data.slot_leaves is not None:
        same = data.slot_leaves.tolist() == [[*facts[n], orders[n]["haulier"] + 1] for n in by_slot]
        require(same, Check.REPLAY_ASSIGNMENT, "a slot is on record with another order or owner")
    for haulier in data.hauliers:
        require(
            _is_expected(haulier, call, expected, facts, by_slot),
            Check.REPLAY_OUTPUTS,
            f"{haulier.entry.card.name} was sent another plan",
        )
    if call.settings.rate:
        _check_accounts(data, expected, tally, account_width(call))


def recompute(
    terms: Terms, orders: Mapping[int, Row], trucks: Sequence[Row], format: int = 3
) -> Expected:
    """`orders` are by number. Both come as the solver took them."""
    settings = terms.settings
    if settings.strategy == "tours" and format > 2:
        found = second.solve(terms, orders, trucks)
        return Expected(
            found.stages, found.tags, found.drives, found.statuses, found.accounts, found.promises
        )
    loads = [inputs.order(number, row, settings) for number, row in orders.items()]
    fleet = [inputs.truck(row, settings) for row in trucks]

    def statuses(placed: Container[int]) -> dict[int, int]:
        left = (load for load in loads if load.orders[0] not in placed)
        return {load.orders[0]: reason(terms, load, fleet) for load in left}

    if settings.strategy == "tours":
        tours = solver.solve(terms, loads, fleet)
        hauliers = tours.distances.keys() | tours.alone_distances.keys()
        accounts = {h: [tours.distances[h], tours.alone_distances[h]] for h in hauliers}
        return Expected(tours.stages, tours.tags, tours.drives, statuses(tours.tags), accounts)
    rides = plain.solve(
        terms, [_order(n, row) for n, row in orders.items()], [_truck(row, terms) for row in trucks]
    )
    if format == 1:
        left = {n: NO_TIME if n in rides.held else NO_TRUCK for n in orders.keys() - rides.tags}
    else:
        left = statuses(rides.tags)
    return Expected(rides.rounds, rides.tags, rides.drives, left, {})


def _instance(data: RunData, call: Call) -> tuple[list[Row], list[Row]]:
    orders, trucks = [], []
    for haulier in data.hauliers:
        name = haulier.entry.card.name
        owner = {"haulier": haulier.entry.haulier}
        orders += [row | owner for row in _rows(haulier.orders, order_layout(call), name)]
        trucks += [
            row | owner | {"number": number}
            for number, row in enumerate(_rows(haulier.trucks, truck_layout(call), name))
        ]
    travels = all(order["origin"] != order["destination"] for order in orders)
    require(
        travels or call.settings.own_plans, Check.REPLAY_INPUTS, "an order stays within one region"
    )
    return orders, trucks


def _rows(encoded: Array, layout: Layout, haulier: str) -> list[Row]:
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


def _sequence(taken: list[int], rows: list[Row], call: Call, what: str) -> list[int]:
    places = list(range(len(rows)))
    require(sorted(taken) == places, Check.REPLAY_SHUFFLE, f"{what} were dropped or doubled")
    if call.settings.strategy == "paper":
        places.sort(key=lambda place: rows[place].get("rank", 0))
        require(taken == places, Check.REPLAY_SHUFFLE, f"the {what} were taken out of order")
    return taken


def _order(number: int, row: Row) -> plain.Order:
    optional = (row.get(name, 0) for name in ("weight", "priority", "class"))
    return plain.Order(number, row["origin"], row["destination"], row["volume"], *optional)


def _truck(row: Row, terms: Terms) -> plain.Truck:
    ordinary = len(terms.settings.classes)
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
    leaves: Array, facts: list[list[int]], result: Expected, tally: Tally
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
    data: HaulierData, call: Call, result: Expected, facts: list[list[int]], by_slot: list[int]
) -> bool:
    haulier, tags = data.entry.haulier, result.tags
    carried = [[*tags[n][1:], *facts[n]] for n in by_slot if n in tags and tags[n][0] == haulier]
    drives = sorted(list(drive[1:]) for drive in result.drives if drive[0] == haulier)
    disclosed = call.settings.disclosure == "always"
    untold = [0] * (owned_width(call) - 1)
    owned = [
        [PLACED, (tags[n][0] + 1) * disclosed, *result.promises.get(n, ())]
        if n in tags
        else [result.statuses[n], *untold]
        for n in data.entry.orders
    ]
    sent = (data.carried.tolist(), sorted(data.drives.tolist()), data.owned.tolist())
    return sent == (carried, drives, owned)


def _check_accounts(data: RunData, expected: Expected, tally: Tally, width: int) -> None:
    for haulier in data.hauliers:
        account = expected.accounts.get(haulier.entry.haulier, [0] * width)
        require(
            haulier.account is not None and haulier.account.tolist() == [account],
            Check.REPLAY_ACCOUNTS,
            f"{haulier.entry.card.name} was sent another account",
        )
    totals = [sum(account[i] for account in expected.accounts.values()) for i in range(width)]
    same = totals == [tally.distance, tally.alone_distance, tally.stakes][:width]
    require(same, Check.REPLAY_ACCOUNTS, "the tally's distances are not the accounts' sums")
