"""From shuffled orders and trucks to each order's stops, the empty drives and the accounts."""

from dataclasses import dataclass, replace

import numpy as np

from audit.crypto.field import Array, matmul
from audit.formats.call import Terms
from cfdp.circuit.gadgets import segments, small, sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import legs
from cfdp.circuit.tours.freight import value
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.planner import Planner
from cfdp.circuit.tours.rules import Roads, Rules


@dataclass(frozen=True)
class Tours:
    """All of it is secret, but for the shapes."""

    orders: Table  # `index`; `ride` (4): its truck's tag and two stops, or zeros; `open`
    drives: Shared  # (drives, 5): a truck's tag, the stop that it leaves, and two regions
    accounts: Shared | None  # (hauliers, 2): the distance in the pool, and alone


async def plan_tours(
    terms: Terms, orders: Table, trucks: Table, hauliers: int, *, alone: bool = False
) -> Tours:
    """`orders` and `trucks` are as cfdp.circuit.submitted makes them, shuffled."""
    settings = terms.settings
    accounts = np.zeros((hauliers, 2), np.int64) if settings.rate else None
    nothing = np.zeros((orders.rows, 4), np.int64)
    rides = orders.only("index").adding(ride=nothing, open=1 + nothing[:, :1])
    if not trucks.rows:
        return Tours(rides, np.zeros((0, 5), np.int64), accounts)
    rules = Rules(terms, hauliers, alone=alone)
    log = Log(orders.rows, 2 if settings.rate else 1, settings.effort)
    pooled = Planner(rules, orders.rows, log)
    await pooled.plan(orders, trucks)
    rows = await _numbered_stops(pooled)
    rides = await _rides(pooled, rows) if orders.rows else rides
    drives = await _empty_drives(rules, rows, log)
    if accounts is not None:
        accounts[:, 0] = await _distances(rules, rows)
        placed = await _placed(orders, rides, sum(tier.rows for tier in pooled.left))
        log.begin_alone()
        accounts[:, 1] = await _alone(replace(rules, alone=True), placed, trucks, log)
    return Tours(rides, drives, accounts)


async def _numbered_stops(planner: Planner) -> Table:
    """The tours' rows with their trucks' blocks, `to`, and `stop`, which is 0 for a start."""
    rows = planner.tours.rows
    places = sorting.numbered(rows.rows)
    rows, start = await together(
        legs.with_trucks(rows), segments.spread(rows.column("first"), places)
    )
    return Table(rows, stop=places - start, to=await legs.ends(rows))


async def _rides(planner: Planner, rows: Table) -> Table:
    """Each load's two stops go to the places of its id, and from there to its orders."""
    batches, tours = planner.batches, planner.tours
    count = sum(len(batch.index) for batch in batches)
    failed = Table.joined(planner.left)["load"]
    ids = Table(load=1 + sorting.numbered(count))
    riders = await sorting.partition(ids, 1 - np.concatenate([batch.leads for batch in batches]))
    unused = np.vstack([failed, riders["load"][: count - len(failed) - tours.stops // 2]])
    first = rows["first"]
    places = 2 * rows["load"] - 1 - rows["pickup"]
    places += await Times(first, 2 * count + first.cumsum(axis=0))
    found = np.hstack([rows["tag"], rows["stop"], 1 + 0 * first])
    stops = Table(stop=np.pad(found, ((0, 2 * len(unused)), (0, 0))))
    stops = await sorting.arrange(stops, np.vstack([places, 2 * unused - 2, 2 * unused - 1]))
    by_id = stops["stop"][: 2 * count].reshape(count, 8)[:, [0, 1, 2, 6, 7]]
    bounds = np.cumsum([len(batch.index) for batch in batches])[:-1]
    parts = zip(batches, np.split(by_id, bounds), strict=True)
    ride = np.vstack(await together(*(batch.from_leaders(part) for batch, part in parts)))
    index = np.vstack([batch.index for batch in batches])
    return Table(index=index, ride=ride[:, :4], open=1 - ride[:, 4:])


async def _empty_drives(rules: Rules, rows: Table, log: Log) -> Shared:
    empty, stays = await together(
        small.is_zero(rows.column("volume").cumsum(), rules.settings.volume_units),
        Times(rows["here"], rows["to"], axis=1),
    )
    drives = await Times(empty, rows["to"].sum(axis=1) - stays)
    count = await log.count("drives", "empty_drives", drives)
    regions = sorting.numbered(rows["here"].shape[1])
    ways = [rows["tag"], rows["stop"], matmul(rows["here"], regions), matmul(rows["to"], regions)]
    return (await sorting.partition(Table(way=np.hstack(ways)), drives))["way"][:count]


async def _placed(orders: Table, rides: Table, unassigned: int) -> Table:
    """The orders that were placed, in the order of the shuffle."""
    if not unassigned:
        return orders
    turns = await sorting.arrange(Table(turn=sorting.numbered(orders.rows)), orders["index"])
    flags = await sorting.arrange(rides.only("open"), rides["index"])
    flags = await sorting.arrange(flags, turns["turn"])
    return (await sorting.partition(orders, 1 - flags.column("open"))).at(np.s_[:-unassigned])


async def _alone(rules: Rules, orders: Table, trucks: Table, log: Log) -> Shared:
    """An order that its owner could not carry counts as a trip there and back."""
    planner = Planner(rules, orders.rows, log)
    await planner.plan(orders, trucks)
    distances = await _distances(rules, await _numbered_stops(planner))
    for left in planner.left:
        if left.rows:
            table: Array = np.array(rules.terms.map.distances)
            way = (left["origin"], left["destination"])
            distances += await _by_haulier(rules, table + table.T, way, value(left["owner"]))
    return distances


async def _distances(rules: Rules, rows: Table) -> Shared:
    table, way = np.array(rules.terms.map.distances), (rows["here"], rows["to"])
    return await _by_haulier(rules, table, way, rows["tag"][:, :1] - 1)


async def _by_haulier(
    rules: Rules, table: Array, way: tuple[Shared, Shared], haulier: Shared
) -> Shared:
    [lengths], owners = await together(
        Roads(table).between(*way), small.one_hot(haulier[:, 0], rules.hauliers)
    )
    return await Dot(lengths, owners)
