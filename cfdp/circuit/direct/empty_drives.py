"""Empty drives: the paper's Sub-routine 2, made to end on any input.

A drive goes to the first open order that some truck can serve, with the nearest such truck (with
clocks, the one that arrives first). Further drives of a round take other trucks and other lanes,
so that each of them finds a load.
"""

from dataclasses import dataclass

import numpy as np

from audit.crypto.field import P
from cfdp.circuit.direct.batch import Batch
from cfdp.circuit.direct.fleet import Fleet
from cfdp.circuit.gadgets import numbers
from cfdp.circuit.gadgets.logic import all_of, some
from cfdp.circuit.gadgets.numbers import Number
from cfdp.circuit.gates import Dot, Open, Opening, Shared, Times, together


@dataclass(frozen=True)
class Drive:
    seat: Shared  # (T,) the truck
    row: Shared  # its tag, and the regions that it drives from and to


async def drive_empty(batch: Batch) -> list[Drive]:
    """As many drives as the call allows and are of use."""
    fleet, view = batch.fleet, batch.view
    most = min(fleet.terms.settings.empty_drives, fleet.size, batch.remaining)
    wanted, serves = await batch.leading(batch.open), batch.serves
    drives: list[Drive] = []
    for number in range(1, most + 1):
        servable = await some(serves) if drives or batch.limited else batch.orders["held"][:, 0]
        order = await batch.search.first(await Times(wanted, servable))
        # Safe to open: the transcript records the number of drives.
        found, origin, destination, able = await together(
            Open(Opening.DRIVE_FOUND, order.sum(keepdims=True)),
            Dot(order, view["origin"]),
            Dot(order, batch.factors["destination"]),
            Dot(order, serves),
        )
        if not found[0]:
            break
        drives.append(await _send_nearest(fleet, able, origin))
        if number == most:
            break
        same_lane = await together(
            Dot(view["origin"], origin), Dot(view["destination"], destination)
        )
        wanted, serves = await together(
            Times(wanted, 1 - await all_of(same_lane)), Times(serves, 1 - drives[-1].seat)
        )
    return drives


async def _send_nearest(fleet: Fleet, able: Shared, target: Shared) -> Drive:
    """Move the best of the trucks that are `able` (T,) to the region `target` (R,)."""
    trucks = fleet.trucks
    cost = approach = await Dot(trucks["position"], fleet.approach.towards(target))  # (T, B)
    if "clock" in trucks:
        cost = (await Number(trucks["clock"]).plus(Number(approach))).bits
    seat = await numbers.earliest_minimum(np.column_stack([cost, 1 - able]))
    seats = seat[None]
    crew, journey = await together(fleet.seated(seats), Dot(seats, approach))
    await fleet.drive(seats, crew, target[None], journey, handling=journey[:, :0])
    route = np.array([crew["position"][0], target]) % P @ np.arange(len(target))
    return Drive(seat, np.concatenate([crew["tag"][0], route % P]))
