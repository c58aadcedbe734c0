"""Ruin and recreate. A sweep sorts related tours together, and cuts the table into equal groups.

In each group, the best of several trials replaces what was there. The sweeps come in phases, on
loads and on single orders. Only a phase's sizes are opened, rounded up.
"""

from dataclasses import replace

import numpy as np

from cfdp.circuit.gadgets import segments, sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import grouping, public, timing
from cfdp.circuit.tours.bundles import Bundles, first_places, heads_of
from cfdp.circuit.tours.freight import stops_of
from cfdp.circuit.tours.grouping import Groups
from cfdp.circuit.tours.judging import Judge
from cfdp.circuit.tours.legs import with_ticks
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.passes import Plan
from cfdp.circuit.tours.rows import idle, whole_tours, with_trucks
from cfdp.circuit.tours.rules import Rules
from cfdp.circuit.tours.trials import Trials

_ELEMENTS_AT_ONCE = 1 << 21


async def rebuild(rules: Rules, plan: Plan, log: Log) -> Plan:
    """The ids of the placed and the waiting orders go from 1 to their number."""
    waiting, placed = plan.waiting, (plan.rows.rows - plan.trucks) // 2
    pickups, drops = stops_of(rules, waiting)
    pairs = Table.joined([pickups.adding(first=pickups["pickup"]), drops])
    rows = Table.stacked([plan.rows, pairs.at(np.arange(pairs.rows).reshape(2, -1).T.ravel())])
    rows["row"] = sorting.numbered(rows.rows)
    sweeps = _Sweeps(rules, plan.trucks, placed + waiting.rows, waiting.rows, log)
    for bundled, count in sweeps.phases:
        rows = await sweeps.phase(rows, bundled, count)
    numbers = rows.pop("row")
    if not waiting.rows:
        return Plan(rows, plan.trucks, waiting)
    waits = await Times(rows["first"], rows["pickup"])
    still = (await sorting.arrange(Table(waits=waits), numbers)).column("waits")[
        plan.rows.rows :: 2
    ]
    more = await log.count("insert", "placed", (1 - still).sum(), waiting.rows)
    rows, waiting = await together(
        sorting.partition(rows, 1 - waits[:, 0] - segments.ahead(waits[:, 0], -1)),
        sorting.partition(waiting, still),
    )
    rows = rows.at(np.s_[: plan.rows.rows + 2 * more])
    return Plan(rows, plan.trucks, waiting.at(np.s_[: waiting.rows - more]))


class _Sweeps:
    def __init__(self, rules: Rules, trucks: int, orders: int, waiting: int, log: Log) -> None:
        self.rules, self.log = rules, log
        self.trucks, self.orders, self.waiting = trucks, orders, waiting
        self.phases = PARAMETERS.phases(rules.settings.effort, orders)
        self.number, self.last = 0, sum(count for _, count in self.phases)
        lengths = public.scaled(rules.distances, PARAMETERS.length_scale)
        self.judge, self.lengths = Judge(rules, lengths), rules.places.roads_of(lengths)

    async def phase(self, stops: Table, bundled: bool, count: int) -> Table:
        rules, p, heads = self.rules, PARAMETERS, None
        loads = fewest = self.orders
        if bundled:
            heads = await heads_of(rules, stops, self.orders)
            leaders = await Dot(heads, stops.column("pickup"))
            loads = await self.log.count("bundle", "loads", leaders, self.orders, p.loads_step)
            fewest = loads - p.loads_step + 1
        bundles = await Bundles.of(rules, stops.without("row"), heads, self.trucks + 2 * loads)
        rows = await with_ticks(rules, bundles.rows.without("count"))
        if bundled and rules.pauses:  # A tour whose break lies within a load is left as it is.
            broken = await timing.broken(rules, await with_trucks(rows))
            rows["able"] = await Times(rows["able"], 1 - broken)
        at_work = await Dot(rows.column("able"), 1 - await idle(rows))
        working = await self.log.count("fleet", "working", at_work, self.trucks, p.trucks_step)
        groups = Groups.of(self.trucks, working, loads, fewest, self.waiting, bundled=bundled)
        tolerance = min(groups.size, p.tolerance - 2)
        self.rules = replace(rules, short=groups.short).drifting(tolerance)
        rows["place"] = sorting.numbered(rows.rows)
        for _ in range(count):
            self.number += 1
            rows = await grouping.sort(rules, groups, self.lengths, rows, self.number)
            rows = await self._sweep(groups, rows)
            await self.log.stage("rebuild", sweep=self.number)
        starts, firsts = await together(
            first_places(bundles.rows["count"], rows["place"]),
            sorting.arrange(rows.only("first"), rows["place"]),
        )
        moved = await bundles.undone(firsts.adding(place=starts))
        return await sorting.arrange(stops.adding(first=moved["first"]), moved["place"])

    async def _sweep(self, groups: Groups, rows: Table) -> Table:
        """Large days take a few groups at a time, to bound memory."""
        whole, fell = rows.packed(), np.zeros(rows.rows, np.int64)
        each = groups.trials * groups.size * (groups.size + 2 * whole.shape[1])
        step = max(1, _ELEMENTS_AT_ONCE // each)
        for start in range(0, groups.count, step):
            numbers = range(start, min(start + step, groups.count))
            cut = np.array(numbers)[:, None] * groups.size + np.arange(groups.size)
            better = await self._improved(groups, numbers, rows, cut)
            fell[cut] = better.pop("fell")[..., 0]
            whole[cut] = better.packed()
        rows = rows.unpack(whole)
        # An order that still waits has gone to its group's end, which may be within a tour.
        return await sorting.partition(rows, 1 - fell) if groups.waiting else rows

    async def _improved(self, groups: Groups, numbers: range, rows: Table, cut: Shared) -> Table:
        """The groups' rows in their new order, and `fell` for those that found no place."""
        source = np.broadcast_to(np.arange(groups.size)[:, None], (*cut.shape, 1))
        parts, tours = rows.at(cut), await whole_tours(rows.without("place"), cut)
        work = self.log.sweep * len(numbers) / (groups.count * groups.taken)
        tried = await Trials(self.rules, groups, self.number, numbers, self.orders).run(
            parts.adding(source=source), tours.adding(source=source), lambda: self.log.advance(work)
        )
        # Far from the end, a trial may be a little longer than what it replaces.
        p = PARAMETERS
        warmth = min(max(self.last - self.number - p.cold_sweeps, 0), p.warm_sweeps)
        return await self.judge.improved(groups, parts, tours, tried, p.allowance * warmth)
