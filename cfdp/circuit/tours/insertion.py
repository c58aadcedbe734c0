"""Putting loads into the places that were found for them, without showing where."""

from collections.abc import Awaitable

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import every
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours.legs import OF_END, OF_STOP, OF_TRUCK, clocks
from cfdp.circuit.tours.places import Places
from cfdp.circuit.tours.rules import Rules


async def same_truck(legs: Table, places: Places, trucks: int) -> Shared:
    """(..., B, M): the legs of the truck that each load would go to."""
    numbers = legs.column("first").cumsum(axis=-1)[..., None, :]
    return await small.equal(numbers, places.facts["truck"], trucks)


async def one_for_each_truck(places: Places, mates: Shared, wanted: Shared) -> Places:
    """Of the `wanted` (B,) loads that go to one truck, only the first keeps its place."""
    pickup = await Times(places.pickup, wanted[:, None])
    kept = await every(1 - np.tril(await Dot(mates, pickup.T), -1))
    marks = np.stack([places.pickup, places.drop])
    pickup, drop = await Times(marks, (await Times(kept, wanted))[:, None])
    return Places(pickup, drop, places.facts)


async def insert(
    rules: Rules,
    legs: Table,
    places: Places,
    stops: tuple[Table, Table],
    mates: Awaitable[Shared],
    count: int,
    *,
    final: bool = False,
) -> Table:
    """The legs with `count` more loads, each on a truck of its own. `stops` are their rows.

    After the `final` insertion, the legs' times are not brought up to date.
    """
    pickups, drops = stops
    timed = rules.settings.windows and not final
    if not timed:
        legs = legs.without("leave", "by")
    same, moves, stop_times, (_, time) = await together(
        mates,
        _Moves.of(places, count),
        _stop_times(rules, places.facts, pickups, drops) if timed else Table.gather({}),
        rules.roads.between(legs["here"], legs["to"]),
    )
    placed = places.pickup.sum(axis=-1, keepdims=True)
    change = Table(burden=placed)
    if "spare" in legs:
        change["spare"] = -places.facts["detour"]
    # Each load's own stops are in no leg yet, so its truck's other times follow from these.
    marked = await Times(same, placed)
    parts: list[Awaitable[object]] = [Dot(marked.mT, change.packed())]
    if timed:
        parts.append(_tighten(rules, legs, time, places, marked, stop_times))
    changes, *labels = await together(*parts)
    legs = legs.adding(**{name: legs[name] + v for name, v in change.unpack(changes).items()})
    fresh = [stop.adding(to=stop["here"]) for stop in stops]
    if timed:
        legs |= labels[0]
        for stop, name in zip(fresh, ("pickup", "drop"), strict=True):
            stop |= {"leave": stop_times[f"leave_{name}"], "by": stop_times[f"by_{name}"]}
    moved: Table = await moves.apply(legs, Table.joined([s.only(*OF_STOP, *OF_END) for s in fresh]))
    return moved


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


async def _tighten(
    rules: Rules, legs: Table, time: Shared, places: Places, mates: Shared, times: Table
) -> Table:
    """A new stop delays the legs after it, and hastens those before it."""
    after_pickup, after_drop = (ahead(x.cumsum(axis=-1), -1) for x in (places.pickup, places.drop))
    crossed = after_pickup - after_drop
    placed = places.pickup.sum(axis=-1, keepdims=True)
    before_pickup = placed - after_pickup - places.pickup
    stretches = np.stack([after_drop, before_pickup])
    later, earlier = await Times(stretches, mates)
    marks = np.stack(
        [np.concatenate(x, axis=-2) for x in ([crossed, later], [ahead(crossed), earlier])]
    )
    onward = [times["after_pickup"], times["leave_drop"] + times["after_drop"]]
    backward = [times["before_drop"], times["by_pickup"] + times["before_pickup"]]
    offsets = np.stack([np.concatenate(x, axis=-2) for x in (onward, backward)])
    lead, lag = await Times(marks, offsets, axis=-2)
    departure, arrival = clocks(time, legs.column("stay"))
    excess = np.stack([lead + departure - legs.column("leave"), legs.column("by") - lag - arrival])
    binds, gain = await together(
        small.not_negative(excess, rules.horizon), Times(marks.sum(axis=-2), excess)
    )
    delay, haste = await Times(binds, gain)
    return Table.of(leave=legs.column("leave") + delay, by=legs.column("by") - haste)


class _Moves:
    """Where the rows go when new ones come between them: each moves on by 0 to 2 * count rows."""

    def __init__(self, shifts: Shared, news: Shared, size: int) -> None:
        self._shifts = (
            shifts  # (..., M + 1, S) one-hot: the new rows ahead of each row, and of the end
        )
        self._news = news  # (..., size, 2B): which new stop each row is
        self._size = size

    @classmethod
    async def of(cls, places: Places, count: int) -> "_Moves":
        splits = (places.pickup + places.drop).sum(axis=-2)
        passed = np.concatenate([0 * splits[..., :1], splits.cumsum(axis=-1)], axis=-1)
        shifts, nested = await together(
            small.one_hot(passed, 2 * count + 1), Times(places.pickup, places.drop)
        )
        size = splits.shape[-1] + 2 * count
        marks = np.concatenate([places.pickup, places.drop - nested, nested], axis=-2).mT
        moved = await Times(*cls._terms(shifts[..., :-1, :], marks, size), axis=-3)
        pickups, across, within = np.split(moved.mT, 3, axis=-2)
        news = np.concatenate([ahead(pickups, -1), ahead(across, -1) + ahead(within, -2)], axis=-2)
        return cls(shifts, news.mT, size)

    async def apply(self, legs: Table, fresh: Table) -> Table:
        """A leg that is split gives its stop to the first part, and its end to the last."""
        own, following = self._shifts[..., :-1, :], self._shifts[..., 1:, :]
        every_part = own.cumsum(axis=-1) - following.cumsum(axis=-1) + following
        groups = [legs.only(*names) for names in (OF_STOP, OF_END, OF_TRUCK)]
        news = (self._news, ahead(self._news.mT).mT, None)
        gates = []
        for group, weights, new in zip(groups, (own, following, every_part), news, strict=True):
            marks, values = self._terms(weights, group.packed(), self._size)
            if new is not None:
                rows = fresh.only(*group).packed()[..., None, :]
                marks = np.concatenate([marks, new.mT[..., None]], axis=-3)
                rows = np.broadcast_to(rows, (*rows.shape[:-2], *values.shape[-2:]))
                values = np.concatenate([values, rows], axis=-3)
            gates.append(Times(marks, values, axis=-3))
        moved = Table()
        for group, rows in zip(groups, await together(*gates), strict=True):
            moved |= group.unpack(rows)
        return moved

    @staticmethod
    def _terms(weights: Shared, values: Shared, size: int) -> tuple[Shared, Shared]:
        """(..., S, size, 1) and (..., S, size, width): row i at i + s, with weights[..., i, s]."""
        *stack, rows, steps = weights.shape
        marks = np.zeros((*stack, steps, size, 1), np.int64)
        moved = np.zeros((*stack, steps, size, values.shape[-1]), np.int64)
        for step in range(steps):
            marks[..., step, step : step + rows, 0] = weights[..., step]
            moved[..., step, step : step + rows, :] = values
        return marks, moved
