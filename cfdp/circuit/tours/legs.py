"""The legs of the tours, as an insertion sees them: from each row's stop to the next, or home.

A leg has some blocks of its row and of its truck, and these, in ticks:

    leave       the earliest departure
    by          the latest arrival that keeps all later windows, less the margin
    hold        the stay at its stop
    margin      its truck's room for breaks
    spare       its truck's driving time left

`burden` counts the loads of its tour, and `source` says which row it is, wherever it moves.
"""

from collections.abc import Awaitable

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared
from cfdp.circuit.tours.rows import CARGO, WINDOW
from cfdp.circuit.tours.rules import Rules
from cfdp.circuit.tours.timing import timed

OF_STOP = ("here", "first", *CARGO, *WINDOW, "source", "leave", "hold")
OF_END = ("to", "by")
OF_TRUCK = (
    *("capacity", "max_weight", "any_weight", "classes", "equipment", "haulier", "size"),
    *("until", "limit", "limited", "able", "margin", "spare", "burden"),
)


async def with_ticks(rules: Rules, rows: Table) -> Table:
    """Add `earliest`, `latest` and `hold`: the window and the stay in ticks. Round `pause` too."""
    if not rules.settings.windows:
        return rows
    ticked = {"earliest": "opens", "latest": "closes", "hold": "stay", "pause": "pause"}
    minutes = Table({name: rows[source] for name, source in ticked.items() if source in rows})
    return rows.adding(**minutes.unpack(await rules.in_ticks(minutes.packed(), rules.horizon)))


async def legs_of(rules: Rules, rows: Table, careful: Array) -> tuple[Table, Shared]:
    """From rows with their trucks' blocks and their ticks. Where `careful` is 1, with a margin.

    The second is `sound` of cfdp.circuit.tours.timing, without breaks. Else the legs are garbage.
    """
    times = await timed(rules, rows, breaks=False)
    parts: dict[str, Awaitable[Shared]] = {
        name: rules.in_ticks(times[name], rules.horizon) for name in times.only("leave", "by")
    }
    if rules.settings.driving_limits:
        parts["spare"] = rules.in_ticks(rows["limit"] - times["driving"], rules.most_driving)
    if rules.burden:
        parts["burden"] = segments.totals(rows.column("first"), rows["pickup"])
    legs = rows.adding(**await Table.gather(parts))
    if rules.pauses:
        legs["margin"] = rows["pause"] * np.asarray(careful)[..., None, None]
        legs["by"] = legs["by"] - legs["margin"]
    unused = [] if rules.locks else ["haulier"]
    return legs.only(*OF_STOP, *OF_END, *OF_TRUCK).without(*unused), times.column("sound")
