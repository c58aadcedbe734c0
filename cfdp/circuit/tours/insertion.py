"""Putting loads into the places that were found for them, and bringing the legs up to date.

The table always grows by two rows a load. Those of a load without a place go to its end.
"""

from collections.abc import Awaitable
from dataclasses import dataclass, replace

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import every
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import timing
from cfdp.circuit.tours.legs import OF_END, OF_STOP
from cfdp.circuit.tours.moves import Moves
from cfdp.circuit.tours.places import Ties, find_places, time_span
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Insertion:
    """B loads, each with its place. All of a load's `marks` are zero if it has none."""

    rules: Rules
    drift: int
    legs: Table
    stops: tuple[Table, Table]  # (..., B): the rows of the pickups, and of the drops
    facts: Table  # (..., B): as Places.facts, and the times of the new stops
    time: Shared  # (..., M): each leg's
    # (5, ..., B, M): the legs of the pickup and of the drop; then all legs of that truck, those of
    # them after the drop, and those before the pickup.
    marks: Shared

    @classmethod
    async def find(
        cls, rules: Rules, legs: Table, stops: tuple[Table, Table], ties: Ties, drift: int
    ) -> "Insertion":
        places = await find_places(rules, legs, stops, ties, drift)
        pickup, drop = places.pickup, places.drop
        found = pickup.sum(axis=-1, keepdims=True) + 0 * pickup
        around = [found, ahead(drop.cumsum(axis=-1), -1), found - pickup.cumsum(axis=-1)]
        marks, times = await together(
            Times(np.stack(around), places.mates), _stop_times(rules, drift, places.facts, *stops)
        )
        marks = np.concatenate([[pickup, drop], marks])
        return cls(rules, drift, legs, stops, places.facts.adding(**times), places.time, marks)

    @property
    def placed(self) -> Shared:
        """(..., B)."""
        placed: Shared = self.marks[0].sum(axis=-1)
        return placed

    def untimed(self) -> "Insertion":
        """For legs that take no further load."""
        return replace(self, legs=self.legs.without("leave", "by", "spare"))

    async def one_for_each_truck(self) -> "Insertion":
        """Of the loads that go to one truck, only the first keeps its place."""
        if self.marks.shape[-2] == 1:
            return self
        clashes = await Dot(self.marks[2], self.marks[0].mT)
        return await self._keeping(await every(1 - np.tril(clashes, -1)))

    async def checked(self) -> "Insertion":
        """A load loses its place if its tour could then not be driven, to the minute."""
        tried, moves = await self.untimed()._moved()
        broken = await timing.broken(self.rules, tried)
        return await self._keeping(1 - await moves.at_pickups(broken))

    async def carry_out(self) -> Table:
        """The legs with the loads, each on a truck of its own."""
        return (await self._moved())[0]

    async def _keeping(self, keeps: Shared) -> "Insertion":
        return replace(self, marks=await Times(self.marks, keeps[..., None]))

    async def _moved(self) -> tuple[Table, Moves]:
        legs, (pickup, drop, mates, *_) = self.legs, self.marks
        change = Table(burden=np.ones((*mates.shape[:-1], 1), np.int64)).only(*legs)
        if "spare" in legs:
            change["spare"] = -self.facts["detour"]

        async def changed() -> Table:
            if not change:
                return change
            changes = change.unpack(await Dot(mates.mT, change.packed()))
            return Table({name: legs[name] + by for name, by in changes.items()})

        moves, counts, times, fallen = await together(
            Moves.of(pickup, drop),
            changed(),
            self._tightened() if "leave" in legs else Table.gather({}),
            self._fallen(),
        )
        fresh = [stop.adding(to=stop["here"], first=0 * stop["source"]) for stop in self.stops]
        for stop, name in zip(fresh, ("pickup", "drop"), strict=True):
            stop |= {label: self.facts[f"{label}_{name}"] for label in times}
        moved: Table = await moves.apply(
            legs.adding(**times, **counts), Table.joined([s.only(*OF_STOP, *OF_END) for s in fresh])
        )
        for name, block in fallen.items():
            moved[name][..., -fallen.rows :, :] += block
        return moved, moves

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

    async def _tightened(self) -> Table:
        """A new stop delays the legs after it, and hastens those before it."""
        legs, facts, (pickup, drop, _, later, earlier) = self.legs, self.facts, self.marks
        crossed = (pickup - drop).cumsum(axis=-1)  # the legs that end in a stop that is crossed
        onward = [facts["after_pickup"], facts["leave_drop"] + facts["after_drop"]]
        backward = [facts["before_drop"], facts["by_pickup"] + facts["before_pickup"]]
        marks, offsets = (
            np.stack([np.concatenate(two, axis=-2) for two in both])
            for both in (([ahead(crossed, -1), later], [crossed, earlier]), (onward, backward))
        )
        lead, lag = await Times(marks, offsets, axis=-2)
        departure, arrival = timing.clocks(self.time, legs.column("hold"))
        leave, by = legs.column("leave"), legs.column("by")
        excess = np.stack([lead + departure - leave, by - lag - arrival])
        # Both the old times and the new are those of a leg.
        bound = self.rules.ticks(self.rules.horizon, self.rules.most_pause) + 2 * self.drift
        binds, gain = await together(
            small.not_negative(excess, bound), Times(marks.sum(axis=-2), excess)
        )
        delay, haste = await Times(binds, gain)
        return Table.of(leave=leave + delay, by=by - haste)


async def _stop_times(
    rules: Rules, drift: int, facts: Table, pickups: Table, drops: Table
) -> Table:
    """The earliest departure from the two new stops, and the latest arrival at them."""
    if not rules.settings.windows:
        return Table()
    span, columns = time_span(rules, drift), rules.settings.columns
    by = facts["latest"] - (facts["through"] - facts["loaded"])
    leave, lower = await together(
        small.larger(facts["through"], facts["floor"], span),
        small.smaller(by, facts["ceiling"], span),
    )
    by = by + await Times(facts["across"], lower - by) - pickups["hold"]
    parts: dict[str, Awaitable[Shared]] = {}
    if "delivery_from" in columns:
        parts["start"] = small.larger(leave, drops["earliest"], span)
    if "pickup_until" in columns:
        parts["by_pickup"] = small.smaller(by, pickups["latest"] - facts["margin"], span)
    times = Table(start=leave, by_pickup=by).adding(**await Table.gather(parts))
    return times.adding(
        leave_pickup=facts["loaded"],
        leave_drop=times.pop("start") + drops["hold"],
        by_drop=facts["latest"],
    )
