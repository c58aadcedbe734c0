"""The course of one solve: who enters, the passes for each tier of orders, and the sweeps."""

from dataclasses import dataclass, replace

import numpy as np

from audit.errors import Error
from cfdp.circuit.gadgets import sorting
from cfdp.circuit.gadgets.logic import one_hot
from cfdp.circuit.gadgets.numbers import sum_not_negative
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Open, Opening, Shared, Times, together
from cfdp.circuit.tours import own_plans, suiting
from cfdp.circuit.tours.distances import digits
from cfdp.circuit.tours.freight import read_orders, read_trucks, stops_of
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.parameters import PARAMETERS, Pass
from cfdp.circuit.tours.passes import Plan, insert
from cfdp.circuit.tours.rebuilding import rebuild
from cfdp.circuit.tours.rows import with_trucks
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Planned:
    orders: Table  # all of them, in the order of their ids, which count from 1
    rows: Table  # the tours
    left: Table  # the orders that they lack
    own: Table | None  # the own plans' tours, if the call has any


async def plan(rules: Rules, given: Table, trucks: Table, log: Log) -> Planned:
    """Both are submitted rows, in the order of the shuffle. There is a truck."""
    orders, starts = await together(read_orders(rules, given), read_trucks(rules, trucks))
    sizes = [0] * (rules.settings.priorities + 2)
    if orders.rows:
        orders, sizes = await _in_tiers(rules, orders, starts, 1 - trucks["capacity"])
    orders["load"] = 1 + sorting.numbered(orders.rows)
    rows = Table.stacked([starts, stops_of(rules, orders.at(np.s_[:0]))[0]])
    own = None
    if rules.settings.own_plans:
        own = (await own_plans.tours(rules, orders, starts, trucks, sizes[0])).only(*rows)
    entering, left = sum(sizes), [orders.at(np.s_[:0])]
    rules, made = rules.coarse(entering), Plan(rows, starts.rows, left[0])
    passes = [how for how in PARAMETERS.passes if rules.pauses or how.breaks != "idle"]
    for tier, size in enumerate(sizes):
        if size:
            await log.stage("tier", tier=tier, orders=size)
            waiting = orders.at(np.s_[sum(sizes[:tier]) : sum(sizes[: tier + 1])])
            made = await _passes(rules, passes, replace(made, waiting=waiting), log)
            if own and not tier and await _falls_short(rules, made, own, log):
                made = Plan(own, starts.rows, left[0])
            left.append(made.waiting)
    made = replace(made, waiting=Table.joined(left))
    if rules.settings.effort and made.waiting.rows < entering:
        any_waited = made.waiting.rows
        made = await rebuild(rules, made, log)
        if any_waited:
            made = await _passes(rules, [how for how in passes if not how.packed], made, log)
    return Planned(
        orders, made.rows, Table.joined([made.waiting, orders.at(np.s_[entering:])]), own
    )


async def _in_tiers(
    rules: Rules, orders: Table, starts: Table, smallness: Shared
) -> tuple[Table, list[int]]:
    """Those of the own plans, then those of each priority, and last those that no truck holds."""
    largest = await suiting.largest_truck(rules, stops_of(rules, orders)[0], starts, smallness)
    enters = await Times(largest.pop("able"), orders["viable"])
    planned, count = orders.get("planned", 0 * enters), rules.settings.priorities + 1
    priorities = await one_hot(orders["priority"], count) if count > 1 else 1 + 0 * enters
    tiers = np.hstack([planned, await Times(priorities, enters - planned)])
    # Safe to open: the transcript records them.
    sizes = (await Open(Opening.COUNTS, tiers.sum(axis=0))).tolist()
    if sum(sizes) > orders.rows:
        raise Error("the opened tiers do not add up")
    return await sorting.by_digit(orders.adding(**largest), np.hstack([tiers, 1 - enters])), sizes


async def _passes(rules: Rules, passes: list[Pass], made: Plan, log: Log) -> Plan:
    for how in passes:
        made = await insert(rules, how, made, log)
    return made


async def _falls_short(rules: Rules, made: Plan, own: Table, log: Log) -> bool:
    """Whether the insertion lost an order of the own plans, or is longer than they are."""
    if made.waiting.rows:
        await log.stage("start", own=1)
        return True
    pooled, alone = await together(*(_length(rules, rows) for rows in (made.rows, own)))
    no_longer = await sum_not_negative((alone - pooled)[None], own.rows * rules.places.parts)
    return bool(await log.count("start", "own", 1 - no_longer, 1))


async def _length(rules: Rules, rows: Table) -> Shared:
    rows = await with_trucks(rows)
    length: Shared = (await digits(rules, rows["here"], rows["to"])).sum(axis=0)
    return length
