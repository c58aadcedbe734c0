"""Why an order is unassigned: the first of a series of tests that leaves no truck for it."""

from collections.abc import Awaitable

import numpy as np

from audit.formats import parcels
from cfdp.circuit.gadgets import small, sorting
from cfdp.circuit.gadgets.logic import all_of, some
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import freight, public
from cfdp.circuit.tours.rules import Rules

_PAIRS_AT_ONCE = 50_000


async def statuses(rules: Rules, orders: Table, trucks: Table, unassigned: int) -> Shared:
    """(orders, 1), as audit.formats.parcels. `orders` are submitted rows, and `open`."""
    if not (unassigned and trucks.rows):
        return parcels.NO_TRUCK * orders["open"]
    orders = await sorting.partition(orders, orders.column("open"))
    left, starts = await together(
        freight.read_orders(rules, orders.at(np.s_[:unassigned])),
        freight.read_trucks(rules, trucks),
    )
    step = max(1, _PAIRS_AT_ONCE // trucks.rows)
    found = [
        await _reasons(rules, left.at(np.s_[start : start + step]), starts)
        for start in range(0, unassigned, step)
    ]
    status = np.pad(np.concatenate(found), (0, orders.rows - unassigned))
    return (await sorting.arrange(Table.of(status=status), orders["index"]))["status"]


async def _reasons(rules: Rules, orders: Table, trucks: Table) -> Shared:
    settings = rules.settings
    tests: list[tuple[int, Awaitable[Shared]]] = []  # Each gives (orders, trucks) or (orders, 1).
    if rules.zones > 1:
        road = freight.connected(rules, orders["origin"], orders["destination"])
        tests.append((parcels.NO_ROAD, road))
    if settings.classes:
        tests.append((parcels.NO_CLASS, Dot(orders["class"], trucks["classes"].T)))
    room = trucks["capacity"].T - orders["volume"]
    tests.append((parcels.TOO_LARGE, small.not_negative(room, settings.volume_units + 1)))
    if settings.weight_units:
        payload, most = trucks["max_weight"].T - orders["weight"], settings.weight_units + 1
        tests.append(
            (parcels.TOO_HEAVY, small.not_negative_or(trucks["any_weight"].T, payload, most))
        )
    if rules.zones > 1:
        tests.append(
            (parcels.NO_ROAD, small.equal(orders["zone"], trucks["zone"].T, rules.zones - 1))
        )
    if {"pickup_until", "due"} & set(settings.columns):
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
    """If it had nothing else to do. A window that ends with the horizon is open."""
    horizon, span = rules.horizon, rules.time_span + 2 * rules.longest + 2 * public.BREAK
    approach, (_, journey) = await together(
        Dot(rules.roads.towards(orders["origin"])[:, 1], trucks["here"].T),
        rules.roads.between(orders["origin"], orders["destination"]),
    )
    driven = np.stack([approach, approach + journey[:, None]])
    if rules.pauses:
        pauses = await small.apply(public.breaks, driven, 2 * rules.longest)
        driven = driven + await Times(pauses, trucks["limited"].T)
    arrives = trucks["opens"].T + driven[0]
    start = await small.larger(arrives, orders["ready"], span)
    delivers = start + freight.stay(rules, orders) + driven[1] - driven[0]
    ends = np.stack([orders["pickup_until"], orders["due"]])
    open_ends = await small.is_zero(horizon - ends, horizon)
    kept = await small.not_negative_or(open_ends, ends - np.stack([arrives, delivers]), span)
    return await all_of([*kept, orders["viable"]])
