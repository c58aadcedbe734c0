"""The legs of the tours: for each row, the way from its stop to the next, or home.

A leg has the blocks of its row that an insertion needs, and:

    to (R)      one-hot; all zeros at the end of a tour without a home
    leave       the earliest departure
    by          the latest arrival that keeps all later windows, with room for every break
    spare       its truck's driving time left
    burden      the loads in its truck's tour
    source      which row it is, wherever insertions move it
"""

from collections.abc import Awaitable

import numpy as np

from cfdp.circuit.gadgets import segments, small
from cfdp.circuit.gadgets.logic import all_of
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.tours.freight import TRUCK
from cfdp.circuit.tours.rules import Rules

OF_STOP = ("here", "first", "stay", "volume", "weight", "class", "source", "leave")
OF_END = ("to", "by")
OF_TRUCK = (
    *("capacity", "max_weight", "any_weight", "classes", "zone", "size"),
    *("limited", "pause", "able", "spare", "burden"),
)


async def with_trucks(rows: Table) -> Table:
    """Give every row its truck's blocks, and the end of its shift as `until`."""
    trucks = rows.only(*TRUCK, "zone")
    if "closes" in rows:
        trucks["until"] = rows["closes"]
    spread = await segments.spread(rows.column("first"), trucks.packed())
    return rows.adding(**trucks.unpack(spread))


async def ends(rows: Table) -> Shared:
    """(..., M, R): the block `to`, for rows that have their trucks' blocks."""
    following = ahead(rows["here"].mT).mT
    last = segments.lasts(rows.column("first"))[..., None]
    return following + await Times(last, rows.get("home", 0) - following)


async def idle(rows: Table) -> Shared:
    """(..., M): 1 for the start of a truck without stops."""
    first = rows.column("first")
    return await Times(first, segments.lasts(first))


async def survey(rules: Rules, rows: Table, excess: int, *, empty: bool = False) -> Table:
    """The legs of rows that have their trucks' blocks. No truck has stops if it is `empty`.

    No tour that counts takes more than `excess` ticks beyond the horizon or its limit.
    """
    legs, first = rows.adding(to=await ends(rows)), rows.column("first")
    _, legs["time"] = (await rules.roads.between(legs["here"], legs["to"]))[..., None]
    if rules.dedicated:
        legs["pause"] = 0 * legs["pause"]
    parts = {"sums": segments.totals(first, legs.only("pickup", "time").packed())}
    if rules.settings.windows:
        departure, arrival = clocks(legs.column("time"), legs.column("stay"))
        last = segments.lasts(first)
        closes = ahead(legs.column("closes"))
        closes = closes + await Times(last, legs.column("until") - closes)
        if rules.pauses:
            closes -= legs.column("pause")
        lead = legs.column("opens") + legs.column("stay") - departure
        both = np.stack([lead, (arrival - closes)[..., ::-1]])
        if not empty:
            starts, bound = np.stack([first, last[..., ::-1]]), _spread(rules, excess)
            parts["both"] = segments.running_maximum(starts, both, bound)
    found = await Table.gather(parts)
    legs["burden"] = found["sums"][..., :1]
    if rules.settings.windows:
        lead, lag = found.get("both", both)
        legs |= Table.of(leave=lead + departure, by=arrival - lag[..., ::-1])
    if rules.settings.driving_limits:
        legs["spare"] = legs["limit"] - found["sums"][..., 1:]
    return legs.only(*OF_STOP, *OF_END, *OF_TRUCK, "time")


def clocks(time: Shared, stay: Shared) -> tuple[Shared, Shared]:
    """Each leg's departure and arrival if nobody waited. Only differences within a tour count."""
    arrival = (time + stay).cumsum(axis=-1)
    return arrival - time, arrival


async def faults(rules: Rules, legs: Table, excess: int) -> Shared:
    """(..., M): 1 where a working truck is late, or drives too long."""
    tests: list[Awaitable[Shared]] = []
    if rules.settings.windows:
        slack = legs["by"] - legs["leave"] - legs["time"]
        tests.append(small.not_negative(slack, _spread(rules, excess)))
    if rules.settings.driving_limits:
        tests.append(may_drive(rules, legs["spare"], legs["limited"], excess))
    if not tests:
        return np.zeros_like(legs.column("first"))
    resting, *passed = await together(idle(legs), *tests)
    return await all_of([1 - (await all_of(passed))[..., 0], 1 - resting, legs.column("able")])


async def close_unsound(rules: Rules, legs: Table, excess: int) -> Table:
    """A tour that was made under finer rules may break these. Then it is left as it is."""
    broken = await segments.anywhere(
        legs.column("first"), (await faults(rules, legs, excess))[..., None]
    )
    return legs.adding(able=await Times(legs["able"], 1 - broken))


async def may_drive(rules: Rules, spare: Shared, limited: Shared, excess: int) -> Shared:
    """`spare` is at most `excess` below zero, or above the highest limit."""
    if rules.settings.windows:  # Then every truck has the horizon as a limit.
        return await small.not_negative(spare, rules.most_driving + excess)
    return await small.not_negative_or(1 - limited, spare, rules.most_driving + excess)


def _spread(rules: Rules, excess: int) -> int:
    return 2 * rules.horizon + rules.most_pause // rules.tick + excess + 2
