"""What the finished tours mean for each order: its truck, its stops, and the times promised."""

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, small, sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.linear import matmul
from cfdp.circuit.tours import public, timing
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.planner import Planned
from cfdp.circuit.tours.rows import by_id, with_trucks
from cfdp.circuit.tours.rules import Rules


async def numbered_stops(rows: Table) -> Table:
    """The rows with their trucks' blocks, and `stop`, which is 0 for a start."""
    places = sorting.numbered(rows.rows)
    rows, start = await together(with_trucks(rows), segments.spread(rows.column("first"), places))
    return Table(rows, stop=places - start)


async def of_orders(planned: Planned, rows: Table, values: Table) -> tuple[Table, Table]:
    """The `values` of the rows at each order's pickup, and at its drop; zeros if it has none."""
    count = planned.orders.rows
    ends = await by_id(rows, values, count, planned.left["load"])
    return ends.at(np.s_[: 2 * count : 2]), ends.at(np.s_[1 : 2 * count : 2])


async def rides(rules: Rules, planned: Planned, rows: Table) -> Table:
    """As Tours.orders. `rows` are numbered stops."""
    values = rows.only("haulier", "number", "stop", "pickup")
    if rules.settings.own_plans and rules.settings.windows:
        values["promise"] = await _promises(rules, rows)
    pickups, drops = await of_orders(planned, rows, values)
    ride = np.hstack([pickups.only("haulier", "number", "stop").packed(), drops["stop"]])
    found = Table(index=planned.orders["index"], ride=ride, open=1 - pickups["pickup"])
    if "promise" in values:
        found["promise"] = np.hstack([pickups["promise"], drops["promise"]])
    return found


async def empty_drives(rules: Rules, rows: Table, log: Log) -> Shared:
    """As Tours.drives: those that leave a region. `rows` are numbered stops."""
    here, to = (rules.places.region(rows[name]) for name in ("here", "to"))
    empty, stays = await together(
        small.is_zero(rows.column("volume").cumsum(), rules.settings.volume_units),
        Times(here, to, axis=1),
    )
    drives = await Times(empty, to.sum(axis=1) - stays)
    count = await log.count("drives", "empty_drives", drives.sum(), rows.rows)
    ways = [matmul(end, sorting.numbered(rules.places.regions)) for end in (here, to)]
    way = np.hstack([rows.only("haulier", "number", "stop").packed(), *ways])
    return (await sorting.partition(Table(way=way), drives))["way"][:count]


async def _promises(rules: Rules, rows: Table) -> Shared:
    """(M, 2): between which minutes the work at each stop begins.

    Without breaks, a truck ends as early as it can, and leaves as late as that allows. Its
    breaks move a stop by no more than their length, either way. The grid blurs what is told of
    the other orders' windows.
    """
    first, horizon, grid = rows.column("first"), rules.horizon, PARAMETERS.promise_minutes
    times = await timing.timed(rules, rows)
    departure, arrival = (
        x[:, None] for x in timing.clocks(times.column("way"), rows.column("stay"))
    )
    # How long after its clock without waits the tour runs: for its end, and for its windows.
    for_end, for_windows = await together(
        segments.spread_back(first, times["leave"] - departure),
        segments.spread(first, times["by"] - arrival),
    )
    # Each is a time within the horizon, less the tour's work before it.
    delay = await small.smaller(for_end, for_windows, 2 * horizon)
    begins = await small.larger(delay + departure, times["leave"], 2 * horizon) - rows["stay"]
    pause = 0 * begins
    if rules.pauses:
        pause = await Times(
            rows["limited"], await small.apply(public.breaks, times["driving"], horizon)
        )
    most, past = rules.most_pause, rules.settings.start // 60 % grid

    def slot(minutes: Array) -> Array:
        """The ends of the part of the grid in which a time lies."""
        start = minutes - most - (minutes - most + past) % grid
        return np.column_stack([start, start + grid]).clip(0, horizon)

    ends = await small.apply(
        slot, np.hstack([begins - pause, begins + pause]) + most, horizon + 2 * most
    )
    return ends[:, [0, 1], [0, 1]]
