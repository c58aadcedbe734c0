"""The plans that hauliers seal with their freight: as a table of tours, and their check on shares.

An own plan gives each start and each stop a row. Both stops of an order that is not `planned` are
blank rows, so nothing shows how many orders a plan has.
"""

from collections.abc import Awaitable

import numpy as np

from audit.formats.call import Terms
from cfdp.circuit import submitted
from cfdp.circuit.gadgets import segments, small, sorting
from cfdp.circuit.gadgets.numbers import Number
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.linear import matmul
from cfdp.circuit.submitted import Input
from cfdp.circuit.tours import timing
from cfdp.circuit.tours.freight import read_orders, read_trucks, stops_of, value
from cfdp.circuit.tours.packing import bits
from cfdp.circuit.tours.rows import with_trucks
from cfdp.circuit.tours.rules import Rules


async def tours(rules: Rules, orders: Table, starts: Table, trucks: Table, planned: int) -> Table:
    """All admitted own plans, in the order of the `starts`. `trucks` are their submitted rows."""
    rows = await _table(rules, orders, starts.adding(turn=bits(np.arange(starts.rows))), trucks)
    turns = await segments.spread(rows.column("first"), rows.pop("turn"))
    blank = rows["first"] - rows.pop("start")
    rows = await sorting.sort(rows.without("source"), np.hstack([turns, blank]))
    return rows.at(np.s_[: starts.rows + 2 * planned])


async def faults(terms: Terms, own: Input) -> list[Shared]:
    """Values that are all zero exactly if the own plan can be driven. Its fields are in range.

    A comparison can leave its range only after another fault, which is found by itself.
    """
    if not len(own.orders) + len(own.trucks):
        return [np.zeros(1, np.int64)]
    rules = Rules(terms, own.haulier + 1)
    given, trucks = submitted.orders(terms, [own]), submitted.trucks(terms, [own])
    orders, starts = await together(read_orders(rules, given), read_trucks(rules, trucks))
    starts["island"] = matmul(starts["here"], rules.islands)
    try:
        rows = await _table(rules, orders.adding(load=given["index"] + 1), starts, trucks)
    except sorting.NoPermutation:  # What was opened are the liar's own numbers.
        return [np.ones(1, np.int64)]
    rows = await with_trucks(rows, "island")
    stop = 1 - rows["first"]
    in_order = Number(given["own_pickup"]).below(Number(given["own_drop"]))
    times, ordered, numbers, *cargo = await together(
        timing.timed(rules, rows, breaks=True),
        in_order,
        sorting.arrange(Table(tour=rows["first"].cumsum(axis=0)), rows["source"]),
        *_cargo_faults(rules, rows),
    )
    loaded, unloaded = np.split(numbers["tour"][starts.rows :], 2)
    of_orders = np.hstack([1 - orders["viable"], 1 - ordered[:, None], loaded - unloaded])
    of_stops = np.hstack([1 - rows["able"], matmul(rows["here"], rules.islands) - rows["island"]])
    counted = await together(Times(of_orders, orders["planned"]), Times(of_stops, stop))
    return [*counted, 1 - times["sound"], *cargo]


async def _table(rules: Rules, orders: Table, starts: Table, trucks: Table) -> Table:
    """With `start`, 1 for a truck's, and `source`, which counts starts, pickups and then drops."""
    stops, planned = Table.joined(stops_of(rules, orders)), np.vstack([orders["planned"]] * 2)
    stops = stops.unpack(await Times(stops.packed(), planned)).adding(first=1 - planned)
    rows = Table.stacked([starts.adding(start=starts["first"]), stops])
    places = [
        value(trucks["own_start"]) + trucks["own_offset"],
        *orders.only("own_pickup", "own_drop").values(),
    ]
    return await sorting.arrange(rows.adding(source=sorting.numbered(rows.rows)), np.vstack(places))


def _cargo_faults(rules: Rules, rows: Table) -> list[Awaitable[Shared]]:
    """What first exceeds a limit does so by at most one order."""
    settings = rules.settings

    async def over(limit: str, name: str, most: int, excused: Shared) -> Shared:
        room = rows[limit] - rows[name].cumsum(axis=0)
        return 1 - await small.not_negative_or(excused, room, most + 1)

    faults: list[Awaitable[Shared]] = [
        over("capacity", "volume", settings.volume_units, rows["first"])
    ]
    if settings.weight_units:
        faults.append(over("max_weight", "weight", settings.weight_units, rows["any_weight"]))
    if settings.classes:
        aboard = rows["class"].cumsum(axis=0)
        faults.append(Times(aboard, 1 - rows["classes"]))
        faults.append(Times(aboard, aboard.sum(axis=1, keepdims=True) - aboard))
    if settings.equipment:
        faults.append(Times(rows["needs"], 1 - rows["equipment"]))
    return faults
