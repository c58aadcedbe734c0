"""Putting loads into the places that were found for them, and bringing the legs up to date."""

from collections.abc import Awaitable
from dataclasses import dataclass, replace

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import every
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours.legs import OF_END, OF_STOP, clocks
from cfdp.circuit.tours.moves import Moves
from cfdp.circuit.tours.places import find_places
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Insertion:
    """B loads, each with its place. All of a load's `marks` are zero if it has none."""

    rules: Rules
    legs: Table
    stops: tuple[Table, Table]  # (..., B): the rows of the pickups, and of the drops
    facts: Table  # (..., B): as Places.facts, and the times of the new stops
    time: Shared  # (..., M): each leg's
    # (5, ..., B, M): the legs of the pickup and of the drop; then all legs of that truck, those of
    # them after the drop, and those before the pickup.
    marks: Shared

    @classmethod
    async def find(
        cls,
        rules: Rules,
        legs: Table,
        stops: tuple[Table, Table],
        trucks: int,
        *,
        final: bool = False,
    ) -> "Insertion":
        """After the `final` insertion, the legs have no times."""
        places, timed = await find_places(rules, legs, *stops), rules.settings.windows and not final
        pickup, drop = places.pickup, places.drop

        async def mark() -> Shared:
            numbers = legs.column("first").cumsum(axis=-1)[..., None, :]
            mates = await small.equal(numbers, places.facts["truck"], trucks)
            found = pickup.sum(axis=-1, keepdims=True) + 0 * pickup
            around = [found, ahead(drop.cumsum(axis=-1), -1), found - pickup.cumsum(axis=-1)]
            return np.concatenate([[pickup, drop], await Times(np.stack(around), mates)])

        marks, times = await together(
            mark(), _stop_times(rules, places.facts, *stops) if timed else Table.gather({})
        )
        legs = legs if timed else legs.without("leave", "by")
        return cls(rules, legs, stops, places.facts.adding(**times), places.time, marks)

    @property
    def placed(self) -> Shared:
        """(..., B)."""
        placed: Shared = self.marks[0].sum(axis=-1)
        return placed

    async def one_for_each_truck(self, wanted: Shared) -> "Insertion":
        """Of the `wanted` (B,) loads that go to one truck, only the first keeps its place."""
        clashes = await Times(await Dot(self.marks[2], self.marks[0].T), wanted)
        keeps = np.tril(-clashes, -1) + 1 + np.diag(wanted - 1)
        return replace(self, marks=await Times(self.marks, (await every(keeps))[:, None]))

    async def carry_out(self, count: int) -> Table:
        """The legs with `count` more loads, each on a truck of its own."""
        legs, (pickup, drop, mates, *_) = self.legs, self.marks
        change = Table(burden=np.ones_like(self.facts["truck"]))
        if "spare" in legs:
            change["spare"] = -self.facts["detour"]
        moves, changes, times = await together(
            Moves.of(pickup, drop, count),
            Dot(mates.mT, change.packed()),
            self._tightened() if "leave" in legs else Table.gather({}),
        )
        legs = legs.adding(**times, **{n: legs[n] + by for n, by in change.unpack(changes).items()})
        fresh = [stop.adding(to=stop["here"]) for stop in self.stops]
        for stop, name in zip(fresh, ("pickup", "drop"), strict=True):
            stop |= {label: self.facts[f"{label}_{name}"] for label in times}
        moved: Table = await moves.apply(
            legs, Table.joined([s.only(*OF_STOP, *OF_END) for s in fresh])
        )
        return moved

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
        departure, arrival = clocks(self.time, legs.column("stay"))
        leave, by = legs.column("leave"), legs.column("by")
        excess = np.stack([lead + departure - leave, by - lag - arrival])
        binds, gain = await together(
            small.not_negative(excess, self.rules.horizon), Times(marks.sum(axis=-2), excess)
        )
        delay, haste = await Times(binds, gain)
        return Table.of(leave=leave + delay, by=by - haste)


async def _stop_times(rules: Rules, facts: Table, pickups: Table, drops: Table) -> Table:
    """The earliest departure from the two new stops, and the latest arrival at them."""
    span, columns = rules.time_span, rules.settings.columns
    leave, by = facts["loaded"] + facts["carried"], facts["latest"] - facts["carried"]
    if rules.reach:
        leave, by = await together(
            small.larger(leave, facts["floor"], span), small.smaller(by, facts["ceiling"], span)
        )
    times = facts.adding(leave_pickup=facts["loaded"], by_drop=facts["latest"])
    times |= {"leave_drop": leave, "by_pickup": by - pickups["stay"]}
    parts: dict[str, Awaitable[Shared]] = {}
    if "delivery_from" in columns:
        parts["leave_drop"] = small.larger(leave, drops["opens"], span)
    if "pickup_until" in columns:
        closes = pickups["closes"] - facts["pause"]
        parts["by_pickup"] = small.smaller(times["by_pickup"], closes, span)
    return times.adding(**await Table.gather(parts))
