"""Why an order is unassigned: the first of a series of tests that leaves no truck for it."""

from collections.abc import Awaitable

import numpy as np

from audit.formats import parcels
from cfdp.circuit.gadgets import small, sorting
from cfdp.circuit.gadgets.logic import all_of, some
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.tours import freight, public, suiting
from cfdp.circuit.tours.rules import Rules


async def statuses(rules: Rules, orders: Table, trucks: Table, unassigned: int) -> Shared:
    """(orders, 1), as audit.formats.parcels. `orders` are submitted rows, and `open`."""
    if not (unassigned and trucks.rows):
        return parcels.NO_TRUCK * orders["open"]
    orders = await sorting.partition(orders, orders.column("open"))
    left, starts = await together(
        freight.read_orders(rules, orders.at(np.s_[:unassigned])),
        freight.read_trucks(rules, trucks),
    )
    step = max(1, suiting.PAIRS_AT_ONCE // trucks.rows)
    found = [
        await _reasons(rules, left.at(np.s_[start : start + step]), starts)
        for start in range(0, unassigned, step)
    ]
    status = np.pad(np.concatenate(found), (0, orders.rows - unassigned))
    return (await sorting.arrange(Table.of(status=status), orders["index"]))["status"]


async def _reasons(rules: Rules, orders: Table, trucks: Table) -> Shared:
    tests: list[tuple[int, Awaitable[Shared]]] = []  # Each gives (orders, trucks) or (orders, 1).
    if rules.terms.map.islands:
        road = freight.connected(rules, orders["origin"], orders["destination"])
        tests.append((parcels.NO_ROAD, road))
    pickups, _ = freight.stops_of(rules, orders)
    tests += (
        suiting.permits(rules, pickups, trucks) | suiting.room(rules, pickups, trucks)
    ).items()
    if {"pickup_until", "due"} & set(rules.settings.columns):
        tests.append((parcels.WINDOW, _keeps_window(rules, orders, trucks)))
    passed = [np.ones((orders.rows, trucks.rows), np.int64)]
    for bits in await together(*(test for _, test in tests)):
        passed.append(await Times(passed[-1], bits))
    any_truck = await some(np.stack(passed))
    failed_at = any_truck[:-1] - any_truck[1:]
    status: Shared = np.array([code for code, _ in tests]) @ failed_at
    status += parcels.NO_TIME * any_truck[-1]
    return status


async def _keeps_window(rules: Rules, orders: Table, trucks: Table) -> Shared:
    """If it had nothing else to do, and rested while it waited. An end at the horizon is open."""
    horizon, roads = rules.horizon, rules.exact.roads
    [approach], [journey] = await together(
        roads.to_each(orders["origin"], trucks["here"]),
        roads.between(orders["origin"], orders["destination"]),
    )
    driven = np.stack([approach, journey[:, None] + 0 * approach, approach + journey[:, None]])
    if rules.pauses:
        pauses = await small.apply(public.breaks, driven, 2 * rules.longest)
        driven = driven + await Times(pauses, trucks["limited"].T)
    arrives, stay = trucks["opens"].T + driven[0], orders["loading_minutes"]
    delivers = [orders["ready"] + driven[1], arrives + driven[1], trucks["opens"].T + driven[2]]
    ends = np.stack([orders["pickup_until"], *[orders["due"]] * len(delivers)])
    open_ends = await small.is_zero(horizon - ends, horizon)
    # A beginning, a stay, and two roads; breaks make those at most a sixth longer.
    span = horizon + rules.most_stay + 3 * rules.longest
    slack = ends - np.stack([arrives, *(time + stay for time in delivers)])
    return await all_of([*await small.not_negative_or(open_ends, slack, span), orders["viable"]])
