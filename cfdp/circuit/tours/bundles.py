"""Treating a run of stops as one: a load's pickups, or its drops."""

from collections.abc import Awaitable
from dataclasses import dataclass

import numpy as np

from cfdp.circuit.gadgets import numbers, segments, small, sorting
from cfdp.circuit.gadgets.choosing import known
from cfdp.circuit.gadgets.logic import all_of
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.rows import by_id
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Bundles:
    """`rows` has one for each run, with the `count` of its stops, and then blank ones."""

    rows: Table
    heads: Shared | None = None  # (stops,): 1 where a run begins; None if each stop is one
    stops: Shared | None = None  # (stops, 1): the stop of each of `rows`, and then the others

    @classmethod
    async def of(cls, rules: Rules, stops: Table, heads: Shared | None, size: int) -> "Bundles":
        """There are at most `size` runs."""
        stops = stops.adding(count=np.ones_like(stops["first"]))
        if heads is None:
            return cls(stops)
        merged = stops.adding(**await _merged(rules, stops, heads), head=heads[:, None])
        merged = await sorting.partition(merged.adding(stop=sorting.numbered(len(heads))), heads)
        numbers, head = merged.pop("stop"), merged.pop("head")[:size]
        rows = merged.unpack(await Times(merged.packed()[:size], head))
        return cls(rows.adding(first=rows["first"] + 1 - head), heads, numbers)

    async def undone(self, values: Table) -> Table:
        """Give each stop its run's `values`. A stop's `place` counts on from its run's."""
        if self.heads is None or self.stops is None:
            return values
        places = sorting.numbered(len(self.heads))
        values = await sorting.arrange(values.padded(len(places) - values.rows), self.stops)
        values["place"] = values["place"] - places
        values = values.unpack(await segments.spread(self.heads, values.packed()))
        return values.adding(place=values["place"] + places)


async def first_places(counts: Shared, sources: Shared) -> Shared:
    """Where the first stop of each run goes, if the runs come in the order of `sources`."""
    in_order = await sorting.arrange(Table(count=counts), await sorting.places_of(sources))
    ends = in_order["count"].cumsum(axis=0)
    return (await sorting.arrange(Table(place=ends - in_order["count"]), sources))["place"]


async def heads_of(rules: Rules, rows: Table, orders: int) -> Shared:
    """(M,): 0 for the stops of an order that follows one like it at both ends. None is absent."""
    now, before = rows.at(np.s_[1:]), rows.at(np.s_[:-1])
    tests: list[Awaitable[Shared]] = [
        known(1 - now.column("first")),
        rules.places.same(now["here"], before["here"]),
        *same_kind(rules, now, before),
        numbers.equal(now["pickup"], before["pickup"]),
        # So that a load has no more orders than packing gives it.
        known(1 - now.column("pickup") * (np.arange(1, rows.rows) % PARAMETERS.chunk == 0)),
    ]
    behind = await all_of([*await together(*tests), before.column("load")])
    values = Table(behind=np.pad(behind, (1, 0))[:, None], row=sorting.numbered(rows.rows))
    ends = await by_id(rows, values, orders, np.zeros((0, 1), np.int64))
    pickup, drop = ends.column("behind")[: 2 * orders].reshape(-1, 2).T
    same, leads = await together(small.equal(pickup, drop, orders), small.is_zero(pickup, orders))
    joins = np.pad((await Times(same, 1 - leads)).repeat(2), (0, rows.rows - 2 * orders))
    return (await sorting.arrange(Table.of(head=1 - joins), ends["row"])).column("head")


def same_kind(rules: Rules, one: Table, other: Table) -> list[Awaitable[Shared]]:
    """The tests (rows,) that two orders need the same haulier and the same equipment."""
    tests: list[Awaitable[Shared]] = []
    if rules.locks:
        tests.append(small.equal(one.column("keeper"), other.column("keeper"), rules.hauliers))
    if "needs" in one:
        tests.append(numbers.equal(one["needs"], other["needs"]))
    return tests


async def _merged(rules: Rules, stops: Table, heads: Shared) -> Table:
    """What each run is as one stop, in the row of its head. Its stops can be served in turn."""
    sums = stops.only("volume", "weight", "stay", "count")
    parts = {"sums": segments.totals(heads, sums.packed())}
    if rules.settings.windows:
        before = stops.column("stay").cumsum() - stops.column("stay")
        ends = np.stack([stops.column("opens") - before, before - stops.column("closes")])
        lasts = np.broadcast_to(segments.lasts(heads)[::-1], ends.shape)
        bound = rules.horizon + rules.most_stay
        parts["ends"] = segments.running_maximum(lasts, ends[:, ::-1], bound)
    found = await Table.gather(parts)
    merged = sums.unpack(found["sums"])
    if rules.settings.windows:
        opens, closes = found["ends"][:, ::-1]
        merged |= Table.of(opens=before + opens, closes=before - closes)
    if most := rules.settings.weight_units and rules.settings.weight_units + 1:
        # One unit past the maximum stands for any more. A drop's weight is negative.
        whole = PARAMETERS.chunk * most
        cut = await small.apply(
            lambda v: v.clip(whole - most, whole + most), merged["weight"] + whole, 2 * whole
        )
        merged["weight"] = cut - whole
    return merged
