"""The legs of the tours, as an insertion sees them: from each row's stop to the next, or home.

A leg has some blocks of its row and of its truck, and these, in ticks:

    leave       the earliest departure
    by          the latest arrival that keeps all later windows, less the margin
    hold        the stay at its stop
    margin      its truck's room for breaks
    spare       its truck's driving time left

`begin` and `end` number the first and the last leg of its tour, from 1, and `burden` counts that
tour's loads. `room` is its truck's size for a start, and else 0. `source` says which row it
is, wherever it moves.
"""

from collections.abc import Awaitable

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, small, sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.tours.rows import CARGO, WINDOW
from cfdp.circuit.tours.rules import Rules
from cfdp.circuit.tours.timing import timed

OF_STOP = ("here", "first", *CARGO, *WINDOW, "source", "leave", "hold", "room")
OF_END = ("to", "by")
OF_TRUCK = (
    *("capacity", "max_weight", "any_weight", "classes", "equipment", "haulier"),
    *("until", "limit", "limited", "able", "margin", "spare", "burden", "begin", "end"),
)
# The block that has each one's minutes in ticks. The first three are the most that is allowed.
_TICKED = {"closes": "latest", "until": "deadline", "limit": "budget"}
_TICKED |= {"opens": "earliest", "stay": "hold", "pause": "pause"}
MINUTES = (*WINDOW, "until", "limit")


async def with_ticks(rules: Rules, rows: Table) -> Table:
    """Add `earliest`, `latest`, `hold` and `budget`: the window and the limit. Round `pause`."""
    parts: dict[str, Awaitable[Shared]] = {}
    for name, minutes in rows.only(*_TICKED).items():
        most = rules.most_driving if name == "limit" else rules.horizon
        table = rules.in_ticks(np.arange(most + 1), allowed=name in ("closes", "limit"))
        if rules.tick > 1:
            parts[_TICKED[name]] = small.look_up(minutes, table)
        else:
            rows = rows.adding(**{_TICKED[name]: minutes})
    return rows.adding(**await Table.gather(parts))


async def legs_of(rules: Rules, rows: Table, careful: Array) -> tuple[Table, Shared]:
    """From rows with their trucks' blocks and their ticks. Where `careful` is 1, with a margin.

    The second is `sound` of cfdp.circuit.tours.timing, without breaks and but for the drift. Where
    it fails, the legs are garbage.
    """
    first, drift = rows.column("first"), rules.drift
    numbers = 1 + sorting.numbered(rows.rows) + 0 * rows["first"]
    ticks = rows.only("here", "to", "first", "able", "limited")
    for place, (name, ticked) in enumerate(_TICKED.items()):
        if ticked in rows:
            ticks[name] = rows[ticked] + drift * (place < 3)
    parts: dict[str, Awaitable[Shared]] = {
        "begin": segments.spread(first, numbers),
        "end": segments.spread_back(first, numbers),
        "room": Times(rows["first"], rows["size"]),
    }
    if rules.burden:
        parts["burden"] = segments.totals(first, rows["pickup"])
    found, times = await together(Table.gather(parts), timed(rules, ticks, clock=rules.clock))
    legs = rows.adding(**found, **times.only("leave"))
    if "driving" in times:
        legs["spare"] = rows["budget"] - times["driving"]
    if "by" in times:
        legs["by"] = times["by"] - drift
    if rules.pauses:
        legs["margin"] = rows["pause"] * np.asarray(careful)[..., None, None]
        legs["by"] = legs["by"] - legs["margin"]
    unused = [] if rules.locks else ["haulier"]
    return legs.only(*OF_STOP, *OF_END, *OF_TRUCK).without(*unused), times.column("sound")
