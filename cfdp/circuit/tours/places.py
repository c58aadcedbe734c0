"""Trying loads on every leg at once, and choosing the cheapest place for each.

Each leg offers the drop two places: behind the pickup on that same leg, and after the cheapest
earlier leg that can take the pickup. Every way passes `_ways`, and every stop has a `hold`.
"""

from collections.abc import Awaitable
from dataclasses import dataclass

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, small
from cfdp.circuit.gadgets.choosing import cheapest, known
from cfdp.circuit.gadgets.logic import all_of
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import public, suiting
from cfdp.circuit.tours.rows import idle
from cfdp.circuit.tours.rules import Rules
from cfdp.circuit.tours.timing import clocks, may_drive


@dataclass(frozen=True)
class Ties:
    """Public chance for each load: `noise` (..., B, M) adds to the cost of a drop on each leg, and
    the first of the cheapest places counts round from the one of `start` (..., B)."""

    noise: Array
    start: Array


@dataclass(frozen=True)
class Places:
    """`pickup` and `drop` (..., B, M) mark the legs, and are zero for a load without a place.

    `facts` (..., B) are what cfdp/circuit/tours/insertion.py needs to bring the legs up to date.
    """

    pickup: Shared
    drop: Shared
    mates: Shared  # the same for all legs of that truck; garbage for a load without a place
    facts: Table
    time: Shared  # (..., M): each leg's


@dataclass
class _Ways:
    """Costs or times (..., B, M), between a load's ends o and d and a leg's ends a and b."""

    ao: Shared
    ad: Shared
    ob: Shared
    db: Shared
    od: Shared
    ab: Shared

    @property
    def both(self) -> Shared:
        return self.ao + self.od + self.db - self.ab

    @property
    def pickup(self) -> Shared:
        return self.ao + self.ob - self.ab

    @property
    def drop(self) -> Shared:
        return self.ad + self.db - self.ab


def time_span(rules: Rules, drift: int) -> int:
    """How far a time at a stop that is tried can lie from a window, or from a time of its leg.

    A leg's own times lie within the horizon, but for the margin and the drift.
    """
    way = rules.longest
    if rules.idle:
        way += int(public.breaks(np.array(way))) + public.BREAK
    return rules.ticks(rules.horizon, way, rules.most_stay, rules.most_pause) + drift


async def find_places(
    rules: Rules, legs: Table, stops: tuple[Table, Table], ties: Ties, drift: int
) -> Places:
    """`stops` (..., B) are the loads' rows, with their ticks. Only `wanted` ones get a place."""
    return await _Trial(rules, legs, *stops, drift).choose(ties)


class _Trial:
    def __init__(self, rules: Rules, legs: Table, pickups: Table, drops: Table, drift: int) -> None:
        self.rules, self.legs, self.pickups, self.drops = rules, legs, pickups, drops
        self.columns, self.drift = rules.settings.columns, drift
        self.span = time_span(rules, drift)
        # From a time at one new stop to one at the other, or at the end of its leg.
        self.far = 2 * self.span - rules.ticks(rules.horizon) + rules.ticks(2 * rules.longest)

    def leg(self, name: str) -> Shared:
        return self.legs.column(name)[..., None, :]

    async def choose(self, ties: Ties) -> Places:
        rules, rows = self.rules, self.legs.rows
        cost, time = await self._ways()
        fits, times = await together(self._fits(), self._times(time))
        earlier = await self._earlier(fits, cost, time, times)
        numbers = np.arange(1, rows + 1)
        options = {
            "cost": (cost.both, earlier["cost"] + cost.drop),
            "pickup": (numbers, earlier["leg"]),
            "truck": (self.leg("first").cumsum(axis=-1),) * 2,
        }
        if rules.settings.driving_limits:
            options["detour"] = (time.both, earlier["detour"] + time.drop)
        if rules.settings.windows:
            options["through"] = (times["loaded"] + time.od, earlier["lead"] + times["towards"])
            options["floor"] = (np.array(0), self.leg("leave") + time.ad)
            options["across"] = (np.array(0), np.array(1))
        places = Table({name: _pairs(both, fits.shape) for name, both in options.items()})
        extra = ties.noise + (rules.burden * self.leg("burden") if rules.burden else 0)
        costs = places.pop("cost") + _pairs((extra, extra), fits.shape)
        # A place costs from two short cuts below zero to four roads, and one more if it is barred.
        bound = 4 * int(rules.costs.max()) + 1 + 2 * rules.cost_short_cut
        bound += int(ties.noise.max()) + rules.burden * (rows // 2)
        allowed = self._allowed(fits, earlier["sound"], times, places)
        chosen = await _cheapest_from(ties.start, costs, allowed, bound)
        drop = chosen[..., ::2] + chosen[..., 1::2]
        at_drop = times.only("latest", "after_drop", "before_drop")
        facts = Table.of(**await _read(chosen, places))
        most = rows + -rows % 64  # Tables of many sizes share one polynomial.
        (pickup, mates), dropped = await together(
            small.equal(
                np.stack([facts.pop("pickup"), facts.pop("truck")]),
                np.stack(np.broadcast_arrays(numbers, options["truck"][0])),
                most,
            ),
            _read(drop, at_drop),
        )
        at_pickup = times.only("loaded", "margin", "ceiling", "after_pickup", "before_pickup")
        facts |= Table.of(**dropped, **await _read(pickup, at_pickup))
        return Places(pickup, drop, mates, facts, time.ab[..., 0, :])

    async def _ways(self) -> tuple[_Ways, _Ways]:
        roads, legs = self.rules.roads, self.legs
        ends = np.stack([self.pickups["here"], self.drops["here"]], axis=-2)  # (..., B, 2, R)
        *stack, loads, _, regions = ends.shape
        flat, shape = (*stack, 4 * loads, regions), (*stack, loads, 2, 2, legs.rows)
        inward, outward, own, replaced = await together(
            Dot(roads.towards(ends).reshape(flat), legs["here"].mT),
            Dot(roads.away_from(ends).reshape(flat), legs["to"].mT),
            roads.between(self.pickups["here"], self.drops["here"]),
            roads.between(legs["here"], legs["to"]),
        )
        inward, outward = inward.reshape(shape), outward.reshape(shape)
        cost, time = (
            _Ways(
                ao=inward[..., 0, kind, :],
                ad=inward[..., 1, kind, :],
                ob=outward[..., 0, kind, :],
                db=outward[..., 1, kind, :],
                od=own[kind][..., None],
                ab=replaced[kind][..., None, :],
            )
            for kind in (0, 1)
        )
        return cost, time

    async def _fits(self) -> Shared:
        """The truck may take the load, and has room for it on this leg."""
        rules, legs, load = self.rules, self.legs, self.pickups
        tests = [*(suiting.permits(rules, load, legs) | suiting.room(rules, load, legs)).values()]
        tests += [known(bits) for bits in (self.leg("able"), *load.only("wanted").values())]
        if rules.settings.classes:
            tests.append(self._unmixed())
        if rules.idle:
            tests.append(idle(Table.of(first=self.leg("first"))))
        return await all_of(await together(*tests))

    async def _unmixed(self) -> Shared:
        """Every load aboard has a unit of volume."""
        others = await Dot(1 - self.pickups["class"], self.legs["class"].cumsum(axis=-2).mT)
        return await small.is_zero(others, self.rules.settings.volume_units)

    async def _times(self, time: _Ways) -> Table:
        """For the pickup on each leg, and for the drop on each:

        loaded            the earliest departure from the pickup
        ceiling           the latest, if the leg's end comes next
        latest            the latest arrival at the drop
        punctual          1 if the pickup keeps its window
        can_wait          1 if the drop's window leaves time for what follows
        after_, before_   what takes a time at the new stop to the clocks of the legs beyond it
        """
        rules, leg, pickups, drops = self.rules, self.leg, self.pickups, self.drops
        if not rules.settings.windows:
            return Table()
        if rules.idle:
            await self._add_breaks(time)
        margin = leg("margin") if rules.pauses else 0 * leg("first")
        arrives, leaves = leg("leave") + time.ao, leg("by") - time.db - drops["hold"]
        parts: dict[str, Awaitable[Shared]] = {}
        if "ready" in self.columns:
            parts["start"] = small.larger(arrives, pickups["earliest"], self.span)
        if "due" in self.columns:
            parts["latest"] = small.smaller(leaves, drops["latest"] - margin, self.span)
        if "pickup_until" in self.columns:
            parts["punctual"] = small.not_negative(pickups["latest"] - margin - arrives, self.span)
        if "delivery_from" in self.columns:
            parts["can_wait"] = small.not_negative(leaves - drops["earliest"], self.span)
        found = Table(start=arrives, latest=leaves).adding(**await Table.gather(parts))
        departure, arrival = clocks(time.ab, leg("hold"))
        loaded = found.pop("start") + pickups["hold"]
        return found.adding(
            loaded=loaded,
            margin=margin,
            ceiling=leg("by") - time.ob,
            towards=departure + time.ad,
            after_pickup=loaded + time.ob - arrival,
            before_pickup=-time.ao - departure,
            after_drop=time.db - arrival,
            before_drop=found["latest"] - time.ad - departure,
        )

    async def _add_breaks(self, time: _Ways) -> None:
        """On an idle truck the three ways are the whole tour. Only its driving leaves them out."""
        driven = np.stack([time.ao, time.ao + time.od, time.ao + time.od + time.db])
        pauses = await small.apply(public.breaks, driven, 3 * self.rules.longest)
        ao, od, db = np.diff(await Times(pauses, self.leg("limited")), axis=0, prepend=0)
        time.ao, time.od, time.db = time.ao + ao, time.od + od, time.db + db
        time.ab = time.ab + ao + od + db

    async def _earlier(self, fits: Shared, cost: _Ways, time: _Ways, times: Table) -> Table:
        """For each leg, the cheapest earlier one for the pickup from which the load fits all along.

        `sound` is 0 if there is none.
        """
        rules, barred = self.rules, 2 * int(self.rules.costs.max()) + 1
        tests = [known(bits) for bits in (fits, *times.only("punctual").values())]
        if rules.settings.windows:
            tests.append(small.not_negative(times["ceiling"] - times["loaded"], self.far))
        passed, goes_on = await together(together(*tests), Times(fits, 1 - self.leg("first")))
        sound = await all_of(passed)
        offers = Table.of(
            cost=barred + await Times(sound, cost.pickup - barred),
            sound=sound,
            leg=np.arange(1, self.legs.rows + 1),
            **({"detour": time.pickup} if rules.settings.driving_limits else {}),
            **({"lead": times["after_pickup"]} if rules.settings.windows else {}),
        )
        best = await segments.running_least(
            1 - goes_on, offers.packed(), barred + rules.cost_short_cut
        )
        earlier = Table(zip(offers, ahead(np.moveaxis(best, -1, 0), -1), strict=True))
        return earlier.adding(sound=await Times(earlier["sound"], goes_on))

    async def _allowed(self, fits: Shared, earlier: Shared, times: Table, places: Table) -> Shared:
        """(..., B, 2M). Where no earlier leg is sound, the tests of time may be out of range."""
        rules, shape = self.rules, fits.shape
        tests = [known(_pairs((fits, earlier), shape))]
        if "punctual" in times:
            tests.append(known(_pairs((times["punctual"], np.array(1)), shape)))
        if "can_wait" in times:
            tests.append(known(times["can_wait"].repeat(2, axis=-1)))
        if rules.settings.windows:
            tests.append(self._in_time(times["latest"], places))
        if rules.settings.driving_limits:
            spare = self.leg("spare").repeat(2, axis=-1) - places["detour"]
            # A detour adds up to four ways, and takes two away.
            bound = rules.ticks(rules.most_driving, *[rules.longest] * 4) + self.drift
            tests.append(may_drive(rules, spare, self.leg("limited").repeat(2, axis=-1), bound))
        return await all_of(await together(*tests))

    async def _in_time(self, latest: Shared, places: Table) -> Shared:
        arrivals = np.stack([places["through"][..., ::2], *(places[n][..., 1::2] for n in _ACROSS)])
        same, *across = await small.not_negative(latest - arrivals, self.far)
        return _pairs((same, await all_of(across)), latest.shape)


_ACROSS = ("through", "floor")


def _pairs(both: tuple[Shared, Shared], shape: tuple[int, ...]) -> Shared:
    """(..., B, M) twice -> (..., B, 2M): each leg's two places side by side."""
    pairs = np.empty((*shape[:-1], 2 * shape[-1]), np.int64)
    pairs[..., ::2], pairs[..., 1::2] = both
    return pairs


async def _cheapest_from(
    start: Array, costs: Shared, allowed: Awaitable[Shared], bound: int
) -> Shared:
    if not start.any():
        return await cheapest(costs, allowed, bound)
    count = costs.shape[-1]
    there, back = ((np.arange(count) + sign * start[..., None]) % count for sign in (1, -1))

    async def turned() -> Shared:
        return np.take_along_axis(await allowed, there, axis=-1)

    chosen = await cheapest(np.take_along_axis(costs, there, axis=-1), turned(), bound)
    return np.take_along_axis(chosen, back, axis=-1)


async def _read(marks: Shared, values: Table) -> dict[str, Shared]:
    """(..., B, places) each -> (..., B): the values at the marked places."""
    if not values:
        return {}
    stacked = np.stack([np.broadcast_to(block, marks.shape) for block in values.values()])
    return dict(zip(values, await Times(stacked, marks, axis=-1), strict=True))
