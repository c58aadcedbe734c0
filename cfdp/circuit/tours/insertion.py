"""Putting loads into the places that were found for them, and bringing the legs up to date.

The table always grows by two rows a load. Those of a load without a place go to its end.
"""

from collections.abc import Awaitable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import every, widened
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import timing
from cfdp.circuit.tours.legs import OF_END, OF_STOP
from cfdp.circuit.tours.moves import Moves
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.places import Leanings, find_places
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Insertion:
    """B loads, each with its place. All of a load's `marks` are zero if it has none."""

    rules: Rules
    legs: Table
    stops: tuple[Table, Table]  # (..., B): the rows of the pickups, and of the drops
    marks: Shared  # as Places.marks
    facts: Table  # as Places.facts
    time: Shared  # (..., M): each leg's

    @classmethod
    async def find(
        cls, rules: Rules, legs: Table, stops: tuple[Table, Table], leanings: Leanings
    ) -> "Insertion":
        places = await find_places(rules, legs, stops, leanings)
        return cls(rules, legs, stops, places.marks, places.facts, places.time)

    @property
    def placed(self) -> Shared:
        """(..., B)."""
        placed: Shared = self.marks[0].sum(axis=-1)
        return placed

    @cached_property
    def _since(self) -> Shared:
        """(4, ..., B, M): 1 from each mark on."""
        return self.marks.cumsum(axis=-1)

    @property
    def _mates(self) -> Shared:
        """(..., B, M): all legs of that truck."""
        mates: Shared = self._since[2] - self._since[3] + self.marks[3]
        return mates

    def untimed(self) -> "Insertion":
        """For legs that take no further load."""
        return replace(self, legs=self.legs.without("leave", "by", "spare"))

    async def one_for_each_truck(self) -> "Insertion":
        """Of the loads that go to one truck, only the first keeps its place."""
        if self.marks.shape[-2] == 1:
            return self
        clashes = await Dot(self._mates, self.marks[0].mT)
        return await self._keeping(await every(1 - np.tril(clashes, -1)))

    async def checked(self) -> "Insertion":
        """A load loses its place if its tour could then not be driven, to the minute."""
        tried, moves = await self.untimed()._moved()
        broken = await timing.broken(self.rules, tried)
        return await self._keeping(1 - await moves.at_pickups(broken[..., 0]))

    async def carry_out(self) -> Table:
        """The legs with the loads, each on a truck of its own."""
        return (await self._moved())[0]

    async def _keeping(self, keeps: Shared) -> "Insertion":
        return replace(self, marks=await Times(self.marks, keeps[..., None]))

    async def _moved(self) -> tuple[Table, Moves]:
        legs, (pickup, drop, _, end) = self.legs, self.marks
        moves, counts, (times, of_stops), fallen = await together(
            Moves.of(pickup, drop), self._counted(), self._retimed(), self._fallen()
        )
        for name, passed in (("begin", self._since[3] - end), ("end", self._since[2])):
            counts[name] = legs[name] + 2 * passed.sum(axis=-2)[..., None]
        fresh = [
            stop.adding(
                to=stop["here"], **dict.fromkeys(("first", "room"), 0 * stop["source"]), **own
            )
            for stop, own in zip(self.stops, of_stops, strict=True)
        ]
        moved: Table = await moves.apply(
            legs.adding(**times, **counts),
            Table.joined([s.only(*OF_STOP, *OF_END).only(*legs) for s in fresh]),
        )
        for name, block in fallen.items():
            moved[name][..., -fallen.rows :, :] += block
        return moved, moves

    async def _counted(self) -> Table:
        """What changes in all legs of a truck that takes a load."""
        legs, mates = self.legs, self._mates
        change = Table(burden=np.ones((*mates.shape[:-1], 1), np.int64)).only(*legs)
        if "spare" in legs:
            change["spare"] = -self.facts["detour"]
        if change:
            change = change.unpack(await Dot(mates.mT, change.packed()))
        return Table({name: legs[name] + by for name, by in change.items()})

    async def _fallen(self) -> Table:
        """The last 2B rows' part of the loads without a place: each a tour that takes nothing."""
        fell, count = 1 - self.placed, self.marks.shape[-2]
        marks = fell[..., None]  # (..., B, B): which pair of rows each load takes
        if count > 1:
            later = fell.sum(axis=-1, keepdims=True) - fell.cumsum(axis=-1)
            marks = await Times(marks, await small.one_hot(count - 1 - later, count))
        sources = await Dot(marks.mT, np.concatenate([s["source"] for s in self.stops], axis=-1))
        firsts = marks.sum(axis=-2)[..., None] * np.array([1, 0])
        shape = (*fell.shape[:-1], 2 * count)
        return Table.of(source=sources.reshape(shape), first=firsts.reshape(shape))

    async def _retimed(self) -> tuple[Table, tuple[Table, Table]]:
        """`leave` and `by` of the legs, and of the new stops. Those delay the legs after them,
        and hasten those before them."""
        if "leave" not in self.legs:
            return Table(), (Table(), Table())
        legs, facts, clock = self.legs, self.facts, self.rules.clock
        (pickups, drops), marks = await together(self._stop_times(), self._touched())
        onward = [facts["after_pickup"], drops["leave"] + facts["after_drop"]]
        backward = [facts["before_drop"], pickups["by"] + facts["before_pickup"]]
        lead, lag = (np.concatenate(two, axis=-2) for two in (onward, backward))
        departure, arrival = timing.clocks(self.time, legs.column("hold"))
        leave, by = legs.column("leave"), legs.column("by")
        excess = np.stack(
            [lead + (departure - leave)[..., None, :], (by - arrival)[..., None, :] - lag]
        )
        rows = legs.rows
        # With a ripple, the one load touches a few legs in a row. So the rows share comparisons.
        span = min(PARAMETERS.reach + (self.rules.ripple or rows), rows)
        shape, room = (*marks.shape[:-2], -1, span), rows + -rows % span
        counted, excess = (widened(x, room).reshape(shape) for x in (marks, excess))
        excess = await Times(counted, excess, axis=-2)
        # Both the old times and the new are those of a leg.
        gain = await small.larger(excess, np.array(0), clock.late + clock.early)
        if span < rows:
            gain = await Times(marks.sum(axis=-2), np.tile(gain, room // span)[..., :rows])
        return Table.of(leave=leave + gain[0], by=by - gain[1]), (pickups, drops)

    async def _touched(self) -> Shared:
        """(2, ..., 2B, M): the legs after the pickup and after the drop; and those before the drop
        and before the pickup. Each of the four stretches ends at the other stop."""
        pickup, drop, begin, end = self._since
        crossed = pickup - drop  # the legs that end in a stop that is crossed
        beyond = np.stack([ahead(drop - end, -1), begin - pickup])
        if near := self.rules.ripple:
            close = [1 - ahead(drop, -1 - near), 1 - ahead(1 - pickup, near)]
            beyond = await Times(beyond, np.stack(close))
        return np.concatenate([np.stack([ahead(crossed, -1), crossed]), beyond], axis=-2)

    async def _stop_times(self) -> tuple[Table, Table]:
        """The earliest departure from the two new stops, and the latest arrival at them."""
        facts, (pickups, drops), clock = self.facts, self.stops, self.rules.clock
        # A place that was chosen keeps the times of its legs, so all of these are such times.
        columns, span = self.rules.settings.columns, clock.late + clock.early
        by = facts["latest"] - (facts["through"] - facts["loaded"])
        excess = np.stack([facts["floor"] - facts["through"], by - facts["ceiling"]])
        later, sooner = await Times(facts["across"], await small.larger(excess, np.array(0), span))
        begins, by = facts["through"] + later, by - sooner - pickups["hold"]
        parts: dict[str, Awaitable[Shared]] = {}
        if "delivery_from" in columns:
            parts["begins"] = small.larger(begins, drops["earliest"], span)
        if "pickup_until" in columns:
            parts["by"] = small.smaller(
                by, pickups["latest"] - facts["margin"], span + clock.stays[0]
            )
        times = Table(begins=begins, by=by).adding(**await Table.gather(parts))
        return (
            Table(leave=facts["loaded"], by=times["by"]),
            Table(leave=times["begins"] + drops["hold"], by=facts["latest"]),
        )
