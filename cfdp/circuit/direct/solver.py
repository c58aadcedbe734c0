"""The paper's Protocol 3, with its preparation and its batches."""

from dataclasses import dataclass, field

import numpy as np

from audit.errors import Error
from audit.formats.call import Terms
from cfdp.circuit.direct.batch import Batch, Pass
from cfdp.circuit.direct.empty_drives import Drive, drive_empty
from cfdp.circuit.direct.fleet import Fleet
from cfdp.circuit.direct.loading import fill_trucks
from cfdp.circuit.gadgets import sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import RoundEnded, Shared


@dataclass
class Assignment:
    """The solver's result, all of it still secret."""

    order_sequence: Shared  # (N, 1) the orders' numbers, as the solver took them
    truck_sequence: Shared  # (T, 1)
    orders: list[Table] = field(default_factory=list)  # as Batch.orders, in no useful order
    drives: list[Shared] = field(default_factory=list)  # as Drive.row


async def assign(terms: Terms, orders: Table, trucks: Table) -> Assignment:
    """Both tables are as cfdp.circuit.submitted makes them."""
    settings = terms.settings
    blank = np.zeros((orders.rows, 3), np.int64)
    orders = orders.without("owner").adding(open=1 + blank[:, :1], held=blank[:, :1], ride=blank)
    trucks = trucks.adding(tag=np.pad(trucks["tag"], ((0, 0), (0, 1))))
    if settings.strategy == "packed":
        orders, trucks = await sorting.shuffle(orders), await sorting.shuffle(trucks)
    elif settings.ranks:
        orders = await sorting.sort(orders, orders["rank"])
        trucks = await sorting.sort(trucks, trucks["rank"])
    result = Assignment(orders["index"], trucks["index"])
    if orders.rows and trucks.rows:
        fleet = await Fleet.prepare(terms, trucks, orders.rows)
        orders = await _plan(fleet, orders, result)
    result.orders.append(orders)
    return result


async def _plan(fleet: Fleet, orders: Table, result: Assignment) -> Table:
    """Plan pass by pass and batch by batch. Return the orders that stay unassigned."""
    settings = fleet.terms.settings
    packed = settings.strategy == "packed"
    if packed and settings.priorities and orders.rows > settings.batch_size:
        orders = await sorting.sort(orders, orders["priority"])
    passes = batches = 0
    while True:  # After `settings.passes`, a pass is followed only if it loaded an order.
        passes += 1
        before, left_over = orders.rows, []
        for span in settings.batches(before):
            batches += 1
            chosen = orders.at(span)
            if packed:
                urgency = [chosen["priority"]] if settings.priorities else []
                chosen = await sorting.sort(chosen, np.hstack([1 - chosen["volume"], *urgency]))
            batch = await Batch.prepare(fleet, chosen, Pass.numbered(passes, settings))
            await _rounds(batch, batches, result.drives)
            left_over.append(await batch.close())
            result.orders += batch.finished
        orders = Table.joined(left_over)
        if not settings.another_pass(passes, before, orders.rows):
            return orders


async def _rounds(batch: Batch, number: int, drives: list[Shared]) -> None:
    """A truck that loaded nothing stays idle until an empty drive moves it, so it needs no seat.

    How many trucks drove is secret. The seats are as many as the public counts allow.
    """
    seats: Shared = np.eye(batch.fleet.size, dtype=np.int64)
    moved: list[Drive] = []
    while batch.remaining:  # Of two rounds in a row, one loads an order.
        loaded, drove = await fill_trucks(batch, seats)
        if loaded < len(moved):
            raise Error("a truck drove empty and found no load")
        batch.remaining -= loaded
        moved = [] if loaded else await drive_empty(batch)
        await RoundEnded(number, loaded, len(moved))
        if moved:
            seats = np.array([drive.seat for drive in moved])
            drives += [drive.row for drive in moved]
        elif not loaded:
            return
        elif batch.remaining and loaded < len(seats):
            seats = (await sorting.partition(Table(seats=seats), drove))["seats"][:loaded]
        await batch.compact()
