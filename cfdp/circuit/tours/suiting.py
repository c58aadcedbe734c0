"""Which trucks could hold which orders, whatever the time."""

from collections.abc import Awaitable

import numpy as np

from audit.formats import parcels
from cfdp.circuit.gadgets import small, sorting
from cfdp.circuit.gadgets.logic import all_of, first
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.linear import matmul
from cfdp.circuit.tours.rules import Rules

PAIRS_AT_ONCE = 100_000


def permits(rules: Rules, loads: Table, trucks: Table) -> dict[int, Awaitable[Shared]]:
    """The tests (..., loads, trucks) of each kind of right to carry, by the status of a failure.

    `loads` are pickups, and `trucks` are starts or legs.
    """
    settings, tests = rules.settings, dict[int, Awaitable[Shared]]()
    if rules.locks:
        tests[parcels.NO_OWN_TRUCK] = _keeps(rules, loads, trucks)
    if settings.classes:
        tests[parcels.NO_CLASS] = Dot(loads["class"], trucks["classes"].mT)
    if settings.equipment:
        tests[parcels.NO_EQUIPMENT] = _equipped(rules, loads, trucks)
    return tests


def room(rules: Rules, loads: Table, trucks: Table) -> dict[int, Awaitable[Shared]]:
    """The same for space, payload and the road there. What is aboard already fits."""
    settings, tests = rules.settings, dict[int, Awaitable[Shared]]()

    def left(limit: str, name: str) -> Shared:
        free: Shared = trucks[limit] - trucks[name].cumsum(axis=-2)
        return free.mT - loads[name]

    tests[parcels.TOO_LARGE] = small.not_negative(
        left("capacity", "volume"), settings.volume_units + 1
    )
    if settings.weight_units:  # A load's weight is cut to one unit past the maximum.
        tests[parcels.TOO_HEAVY] = small.not_negative_or(
            trucks["any_weight"].mT, left("max_weight", "weight"), settings.weight_units + 1
        )
    if islands := int(rules.islands.max()):
        ours, theirs = (matmul(rows["here"], rules.islands) for rows in (loads, trucks))
        tests[parcels.NO_ROAD] = small.equal(ours, theirs.mT, islands)
    return tests


async def largest_truck(rules: Rules, pickups: Table, trucks: Table, smallness: Shared) -> Table:
    """For each order, the limits of the largest able truck that holds it, and `able`: 0 if none.

    `smallness` are bits that sort the starts `trucks` by falling capacity.
    """
    trucks = await sorting.sort(trucks, smallness)
    limits = trucks.only("capacity", "max_weight", "any_weight", "able")
    found, step = [], max(1, PAIRS_AT_ONCE // trucks.rows)
    for start in range(0, pickups.rows, step):
        some = pickups.at(np.s_[start : start + step])
        tests = permits(rules, some, trucks) | room(rules, some, trucks)
        holds = await all_of([*await together(*tests.values()), trucks["able"].T])
        found.append(await Dot((await first(holds.T)).T, limits.packed()))
    return limits.unpack(np.vstack(found))


async def _keeps(rules: Rules, loads: Table, trucks: Table) -> Shared:
    carrier = await Times(loads["locked"], trucks["haulier"].mT)
    return await small.equal(loads["keeper"], carrier, rules.hauliers)


async def _equipped(rules: Rules, loads: Table, trucks: Table) -> Shared:
    lacking = await Dot(loads["needs"], 1 - trucks["equipment"].mT)
    return await small.is_zero(lacking, len(rules.settings.equipment))
