"""The table of tours. Every row has these blocks, as far as the call uses them:

    here (W)                  its place, as cfdp.circuit.tours.ways has it
    first, pickup             1 for a truck's start; 1 for a pickup
    load                      the id of the order, or of the first one of a load
    opens, closes, stay       when work may begin, and its minutes; for a start, the shift
    volume, weight, class     what comes aboard; negative for a drop
    keeper                    the haulier plus one that must carry it, or 0; and `locked`, 1 or 0
    needs (E)                 its equipment

and those of TRUCK, which count only in a start's row. A start that is not `able` takes nothing.
So a *blank* row is a start and nothing else, and a *waiting* order a tour whose start is a pickup.
"""

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, sorting
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together

CARGO = ("volume", "weight", "class")
KIND = ("keeper", "locked", "needs")
WINDOW = ("opens", "closes", "stay")
TRUCK = (
    *("capacity", "max_weight", "any_weight", "classes", "equipment", "home"),
    *("haulier", "number"),  # its haulier plus one, and its number among that haulier's
    "size",  # its capacity in parts of the largest
    *("limit", "limited", "pause"),  # minutes of driving, 1 if it has such a limit, and of breaks
    "budget",  # the limit in ticks, where a table has them
    "able",  # 0 if it cannot even get home, and so stays where it is
)
_SHIFT_ENDS = {"closes": "until", "latest": "deadline"}


async def with_trucks(rows: Table, *more: str) -> Table:
    """Give every row its start's TRUCK blocks, the end of its shift, and its `to`."""
    first, trucks = rows.column("first"), rows.only(*TRUCK, *more)
    trucks |= {end: rows[name] for name, end in _SHIFT_ENDS.items() if name in rows}
    rows = rows.adding(**trucks.unpack(await segments.spread(first, trucks.packed())))
    return await with_ends(rows)


async def with_ends(rows: Table) -> Table:
    """Add `to` (W), where each row's leg ends: all zeros at the end of a tour without a home."""
    following, last = ahead(rows["here"].mT).mT, segments.lasts(rows.column("first"))[..., None]
    return rows.adding(to=following + await Times(last, rows.get("home", 0) - following))


async def whole_tours(rows: Table, cut: Array) -> Table:
    """The parts `cut` of the table, with their trucks' blocks, and `waits` for a waiting order.

    A tour that a part's bounds cut is not `able`, does not wait, and its freight does not count.
    """
    parts, last = rows.at(cut), segments.lasts(rows.column("first"))[cut]
    parts["waits"] = await Times(parts["first"], parts["pickup"])
    tours, ends_here = await together(
        with_trucks(parts, "waits"), segments.spread_back(parts.column("first"), last[..., None])
    )
    tours["able"], tours["waits"] = await Times(
        np.stack([tours["able"], tours["waits"]]), ends_here
    )
    cargo = tours.only(*CARGO)
    return Table(tours | cargo.unpack(await Times(cargo.packed(), tours["able"])))


async def idle(rows: Table) -> Shared:
    """(..., M): 1 for the start of a truck without stops."""
    first = rows.column("first")
    return await Times(first, segments.lasts(first))


async def by_id(rows: Table, values: Table, orders: int, absent: Shared) -> Table:
    """The rows' `values` at each order's pickup and then its drop, by the ids, and the starts last.

    The ids go from 1 to `orders`. Those that are `absent` (count, 1) from the table get zeros.
    """
    start = rows["first"] - await Times(rows["first"], rows["pickup"])
    places = 2 * rows["load"] - 1 - rows["pickup"]
    places += await Times(start, 2 * orders + start.cumsum(axis=0))
    places = np.vstack([places, 2 * absent - 2, 2 * absent - 1])
    return await sorting.arrange(values.padded(2 * len(absent)), places)
