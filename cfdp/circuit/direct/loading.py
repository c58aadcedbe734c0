"""One round of filling trucks: the paper's Sub-routine 1, without its scan of trucks x orders.

A step looks at all orders at once. It either loads the first that suits the truck in the current
seat, or moves on to the next seat, and nobody learns which. So a round that loads n orders onto S
seats takes exactly n + S steps, and its length tells n and nothing else.

A step after the end does nothing. So where an opening needs a check first, the nodes ask only now
and then whether the round is over.
"""

import math
from collections.abc import Awaitable
from dataclasses import dataclass, field

import numpy as np

from audit.crypto.field import Array, Matrix, Windows
from audit.errors import Error
from audit.formats import layout
from cfdp.circuit.direct.batch import Batch
from cfdp.circuit.gadgets.logic import all_of, shifted
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Open, Opening, Shared, Times, together
from cfdp.circuit.linear import matmul


async def fill_trucks(batch: Batch, seats: Shared) -> tuple[int, Shared]:
    """Load the seated trucks and drive them. Return the orders loaded, and (S,) who drove."""
    crew, loadable = await batch.loadable(seats)
    dock = _Dock(batch, crew, loadable, await batch.leading(loadable))
    loaded = await dock.work()
    if not loaded:
        return 0, np.zeros(len(seats), np.int64)
    return loaded, await _depart(batch, seats, crew, dock.log)


@dataclass
class _Log:
    """What each step did. The round's results are sums over it."""

    seats: list[Shared] = field(default_factory=list)  # (S,) whose turn it was
    loads: list[Shared] = field(default_factory=list)  # (N,) the order loaded, or zeros
    cargo: list[Shared] = field(default_factory=list)  # that order's row of Batch.cargo
    counts: list[Shared] = field(default_factory=list)  # one-hot: orders on board afterwards
    leaves: list[Shared] = field(default_factory=list)  # (S,) the seat moved on from, or zeros

    def cut(self, steps: int) -> None:
        for entries in (self.seats, self.loads, self.cargo, self.counts, self.leaves):
            del entries[steps:]


class _Dock:
    """The truck that is being loaded. All of its state is secret."""

    def __init__(self, batch: Batch, crew: Table, loadable: Shared, leading: Shared) -> None:
        self.batch = batch
        self.crew = crew
        self.log = _Log()
        self.open = batch.open
        self.seat: Shared = np.eye(1, len(loadable), dtype=np.int64)[0]
        self.orders = Table(candidates=leading)  # (S, N) each
        if "waits" in batch.view:
            self.orders["riders"] = loadable - leading
        self.waiting = self.orders.adding(**crew.only(*batch.measures))
        self.queue = Matrix(self.waiting.packed())
        self.candidates = leading[0]  # (N,) orders that suited the truck so far
        # They become candidates with the first load. Being less urgent, they stand behind it.
        self.riders = self.orders["riders"][0] if "riders" in self.orders else None
        self.matches: list[Shared] = []  # (N,) each: same destination and class as its load
        self.room = {measure: crew[measure][0] for measure in batch.measures}  # thermometers
        self.any_weight = crew["any_weight"][0] if "weight" in crew else None
        settings = batch.fleet.terms.settings
        most = min(settings.volume_units, batch.remaining) if settings.handling_minutes else -1
        self.count: Shared = np.eye(1, most + 1, dtype=np.int64)[0]

    async def work(self) -> int:
        """Take steps until the last seat is left. Return the number of orders loaded."""
        seats, most = len(self.seat), self.batch.remaining
        asked = 0  # The round has loaded at least so many.
        while asked <= most:
            # A check costs about as much as a step, and this stride balances the two.
            stride = 1 if self.batch.trusting else math.isqrt(3 * max(asked, seats))
            counts = range(asked, min(asked + stride, most + 1))
            while len(self.log.loads) < seats + counts[-1] - 1:
                await self._step(0)
            over = await self._step(len(counts))
            if over.any():
                loaded = counts[int(over.argmax())]
                self.log.cut(seats + loaded)
                return loaded
            asked = counts.stop
        raise Error("a round went on after all its orders were loaded")

    async def _step(self, questions: int) -> Array:
        """Load one order or move on. Say of that many latest steps whether each was the last."""
        suitable, next_truck = await together(self._suitable(), self._next_truck())
        found = await self.batch.search.fetch(suitable, self.batch.cargo_factor)
        moves_on = 1 - found.anything
        picks: list[Awaitable[Shared]] = [
            found.place,
            found.row,
            Times(moves_on, next_truck),
            Times(moves_on, self.seat),
        ]
        if len(self.count):
            picks.append(Times(1 - moves_on, shifted(self.count)))
        if self.riders is not None:
            picks.append(Times(1 - moves_on, self.riders))
        load, cargo, arrival, leaving, *more = await together(*picks)
        if len(self.count):
            self.count = more[0]
            self.count[:1] += moves_on
        self.log.seats.append(self.seat)
        self.log.loads.append(load)
        self.log.cargo.append(cargo)
        self.log.counts.append(self.count)
        self.log.leaves.append(leaving)
        self.open = self.open - load
        self.seat = self.seat - leaving + shifted(leaving)
        # After a move nothing was suitable or loaded, so each sum below has one live term.
        arrived = self.waiting.unpack(arrival)
        self.candidates = suitable - load + arrived["candidates"]
        if self.riders is not None:
            self.candidates, self.riders = self.candidates + more[-1], arrived["riders"]
        updated = await self._after_loading(self.batch.cargo.unpack(cargo), questions)
        self.room = {measure: updated[measure] + arrived[measure] for measure in self.room}
        self.matches = [updated[trait] + moves_on for trait in self.batch.traits]
        self.any_weight = updated.get("any_weight")
        return updated.get("over", moves_on[:0])

    async def _suitable(self) -> Shared:
        """(N,): open, starting here, going the same way, and fitting into the room left."""
        fits = [Dot(self.batch.factors[measure], room) for measure, room in self.room.items()]
        factors = await together(all_of([self.candidates, *self.matches]), *fits)
        if self.any_weight is not None:
            factors[-1] = factors[-1] + self.any_weight
        return await all_of(factors)

    async def _next_truck(self) -> Shared:
        """The next seat's row of `waiting`, fetched while the orders are tested."""
        row = await Dot(shifted(self.seat), self.queue)
        still_open = np.concatenate([self.open] * len(self.orders))
        end = len(still_open)
        return np.concatenate([await Times(row[:end], still_open), row[end:]])

    async def _after_loading(self, cargo: Table, questions: int) -> Table:
        parts: dict[str, Awaitable[Shared]] = {}
        for measure, room in self.room.items():
            # There is room for u more if there was room for u plus the load: a convolution.
            parts[measure] = Dot(cargo[measure], Windows(room))
        for trait in self.batch.traits:
            parts[trait] = Dot(self.batch.factors[trait], cargo[trait])
        if "any_weight" in self.crew:
            parts["any_weight"] = Dot(self.seat, self.crew["any_weight"])
        if questions:
            # Safe to open: it is 1 at step n + S and no other, and the transcript records n.
            left = [leaving[-1] for leaving in self.log.leaves[-questions:]]
            parts["over"] = Open(Opening.ROUND_OVER, np.array(left))
        return await Table.gather(parts)


async def _depart(batch: Batch, seats: Shared, crew: Table, log: _Log) -> Shared:
    """Record who carries what, and drive the trucks that loaded anything."""
    # A truck's last load, if any, is in the step just before the one that leaves its seat.
    last_load = np.array(log.leaves[1:]).T  # (S, steps - 1)
    cargo = batch.cargo.unpack(np.array(log.cargo[:-1]))
    ride = cargo.only("destination", "journey").adding(count=np.array(log.counts[:-1]))
    by_seat, tags = await together(
        Dot(last_load, ride.packed()), Dot(np.array(log.seats), crew["tag"])
    )
    ride = ride.unpack(by_seat)
    handling = ride["count"]
    if minutes := batch.fleet.terms.settings.handling_minutes:
        by_count = layout.bits(minutes * np.arange(handling.shape[1]), crew["clock"].shape[1])
        handling = matmul(handling, by_count)
    loads = np.array(log.loads)  # (steps, N)
    carriers, _ = await together(
        Dot(loads.T, tags),
        batch.fleet.drive(
            seats, crew, ride["destination"], ride.get("journey", handling), handling
        ),
    )
    batch.orders["ride"] = batch.orders["ride"] + carriers
    batch.orders["open"] = batch.orders["open"] - loads.sum(axis=0)[:, None]
    drove: Shared = ride["destination"].sum(axis=1)
    return drove
