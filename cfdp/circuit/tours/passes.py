"""A pass tries every waiting order once. Its rounds are fixed in advance, and open nothing."""

from dataclasses import dataclass, replace

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, together
from cfdp.circuit.linear import matmul
from cfdp.circuit.tours import public
from cfdp.circuit.tours.bundles import Bundles, first_places
from cfdp.circuit.tours.freight import stops_of
from cfdp.circuit.tours.insertion import Insertion
from cfdp.circuit.tours.legs import MINUTES, legs_of, with_ticks
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.packing import bits, lined_up, pack
from cfdp.circuit.tours.parameters import PARAMETERS, Pass
from cfdp.circuit.tours.places import Leanings
from cfdp.circuit.tours.rows import whole_tours
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Plan:
    """`rows` have a stop for each end of each placed order. `waiting` are orders."""

    rows: Table
    trucks: int
    waiting: Table


async def insert(rules: Rules, how: Pass, plan: Plan, log: Log) -> Plan:
    """`rules` have the coarse clock."""
    orders, rows, count = plan.waiting, plan.rows, plan.waiting.rows
    if not count:
        for phase, name in [("pack", "loads")] * how.packed + [("insert", "placed")]:
            await log.stage(phase, **{name: 0})
        return plan
    heads, loads, placed_before = None, count, (rows.rows - plan.trucks) // 2
    districts = PARAMETERS.districts(how, count, placed_before, rules.settings.batch_size)
    districts = min(districts, plan.trucks)
    if how.packed or districts > 1:
        orders = await lined_up(rules, orders, districts)
    if how.packed:
        orders, heads = await pack(rules, orders)
        loads = await log.count("pack", "loads", heads.sum(), count, PARAMETERS.loads_step)
        if how.breaks == "margin" and rows.rows == plan.trucks:  # No truck has a stop yet.
            rules = replace(rules, cautious=True, short=PARAMETERS.short(loads, plan.trucks // 2))
    else:
        rules = replace(rules, tick=1, idle=how.breaks == "idle")
    if districts > 1:
        line = public.line(np.array(rules.terms.map.distances))
        places = matmul(rules.places.region(rows["here"]), bits(line))
        rows = await sorting.sort(rows, await segments.spread(rows.column("first"), places))
    stops = stops_of(rules, orders)
    ends: list[Bundles] = await together(*(Bundles.of(rules, s, heads, loads) for s in stops))
    width = min(how.width, -(-plan.trucks // (districts * PARAMETERS.trucks_a_load)))
    width = min(width, -(-count // how.rounds)) if how.rounds else width
    tours, *bundled = (
        table.padded(-table.rows % districts, first=1)
        for table in (rows.adding(count=np.ones_like(rows["first"])), *(e.rows for e in ends))
    )
    sources, placed = await _rounds(rules, how, width, districts, tours, bundled, log, count)
    starts = await first_places(np.vstack([t["count"] for t in (tours, *bundled)]), sources)
    of_tours, *of_ends = np.split(starts, [tours.rows, tours.rows + len(placed)])
    found = await together(
        *(
            end.undone(Table(place=own[:loads], placed=placed[:loads]))
            for end, own in zip(ends, of_ends, strict=True)
        )
    )
    placed = found[0]["placed"]
    more = await log.count("insert", "placed", placed.sum(), count)
    whole = Table.stacked([rows, *stops]).adding(
        keep=np.vstack([1 + 0 * rows["first"], placed, placed])
    )
    whole = await sorting.arrange(
        whole, np.vstack([of_tours[: rows.rows], *(f["place"] for f in found)])
    )
    whole, orders = await together(
        sorting.partition(whole.without("keep"), whole.column("keep")),
        sorting.partition(orders, 1 - placed[:, 0]),
    )
    return Plan(
        whole.at(np.s_[: rows.rows + 2 * more]), plan.trucks, orders.at(np.s_[: count - more])
    )


async def _rounds(
    rules: Rules,
    how: Pass,
    width: int,
    districts: int,
    tours: Table,
    loads: list[Table],
    log: Log,
    orders: int,
) -> tuple[Shared, Shared]:
    """The order of all rows afterwards, and (loads, 1) which were placed. Districts go in step."""
    count = loads[0].rows
    tours, pickups, drops = await together(*(with_ticks(rules, t) for t in (tours, *loads)))
    tours["source"] = sorting.numbered(tours.rows)
    pickups |= {"source": tours.rows + sorting.numbered(count), "wanted": 1 - pickups["first"]}
    drops["source"] = pickups["source"] + count
    parts = await whole_tours(tours, np.arange(tours.rows).reshape(districts, -1))
    rules = rules.rounded(1 if rules.cautious else parts.rows)
    legs, _ = await legs_of(rules, parts, np.array(how.breaks == "margin"))
    # A tour that keeps the margin on a cautious clock is sound, and needs no check.
    if not (checking := rules.clocked and not rules.cautious):
        legs = legs.without(*MINUTES)
    coins, placed = public.coins(0, "ties", count), np.zeros((count, 1), np.int64)
    for turn in _schedule(count // districts, width):
        tried = np.arange(count).reshape(districts, -1)[:, turn]
        leanings = Leanings(np.array(0), np.array(1), coins[tried] % legs.rows)
        stops = (pickups.at(tried), drops.at(tried))
        insertion = await (await Insertion.find(rules, legs, stops, leanings)).one_for_each_truck()
        if checking:
            insertion = await insertion.checked()
        placed[tried, 0], legs = insertion.placed, await insertion.carry_out()
        await log.advance(orders * tried.size / count)
    return legs["source"].reshape(-1, 1), placed


def _schedule(loads: int, width: int) -> list[Array]:
    """The loads of each round. Neighbours belong together, so they come in turn."""
    rounds, block = list[Array](), PARAMETERS.stride * width
    for start in range(0, loads, block):
        some = np.arange(start, min(start + block, loads))
        stride = -(-len(some) // width)
        rounds += [some[first::stride] for first in range(stride)]
    return rounds
