"""Trying loads on every leg at once, and choosing the cheapest place for each.

Each leg offers the drop one place: behind the pickup on that same leg, or after the cheapest
earlier leg that can take the pickup. Every way passes `_ways`, and every stop has a `hold`.
"""

from collections.abc import Awaitable
from dataclasses import dataclass

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, small
from cfdp.circuit.gadgets.choosing import cheapest
from cfdp.circuit.gadgets.logic import all_of
from cfdp.circuit.gadgets.marks import marked
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import public, suiting
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.rows import idle
from cfdp.circuit.tours.rules import Rules
from cfdp.circuit.tours.timing import clocks, may_drive


@dataclass(frozen=True)
class Leanings:
    """What is public in a load's choice. `noise` (..., B, M) adds to the cost of a drop on each
    leg, and where `roomy` (..., B, 1) is 1 a large idle truck costs less. The first of the
    cheapest legs counts round from that of `start` (..., B)."""

    noise: Array
    roomy: Array
    start: Array


@dataclass(frozen=True)
class Places:
    """`marks` (4, ..., B, M) are one-hot, and zero for a load without a place: the legs of the
    pickup and of the drop, and the first and the last leg of that tour.

    `facts` (..., B) are what cfdp/circuit/tours/insertion.py needs to bring the legs up to date.
    """

    marks: Shared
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
    def pickup(self) -> Shared:
        return self.ao + self.ob - self.ab

    @property
    def drop(self) -> Shared:
        return self.ad + self.db - self.ab

    @property
    def before_drop(self) -> Shared:
        """What the pickup adds, if the drop is on the same leg."""
        return self.ao + self.od - self.ad


async def find_places(
    rules: Rules, legs: Table, stops: tuple[Table, Table], leanings: Leanings
) -> Places:
    """`stops` (..., B) are the loads' rows, with their ticks. Only `wanted` ones get a place."""
    return await _Trial(rules, legs, *stops).choose(leanings)


class _Trial:
    def __init__(self, rules: Rules, legs: Table, pickups: Table, drops: Table) -> None:
        self.rules, self.legs, self.pickups, self.drops = rules, legs, pickups, drops
        self.columns, self.clock = rules.settings.columns, rules.clock
        self.numbers = np.arange(1, legs.rows + 1)
        self.barred = 2 * rules.dearest + 1  # No pickup costs so much.

    def leg(self, name: str) -> Shared:
        return self.legs.column(name)[..., None, :]

    async def choose(self, leanings: Leanings) -> Places:
        rules, rows = self.rules, self.legs.rows
        (cost, time), lure = await together(self._ways(), self._lure())
        fits, times = await together(self._fits(), self._times(time))
        earlier, (same, threshold) = await together(
            self._earlier(fits, cost, time, times), self._same_leg(fits, cost, time, times)
        )
        offers = await self._offers(earlier, same, threshold, cost, time, times)
        costs = offers.pop("cost") + cost.drop + leanings.noise - leanings.roomy * lure
        if rules.burden:
            costs += rules.burden * self.leg("burden")
        # A place costs from two short cuts below zero to four roads.
        least = -2 * rules.cost_short_cut - PARAMETERS.lure * PARAMETERS.size_scale
        most = 4 * rules.dearest + PARAMETERS.cost_noise + rules.burden * (rows // 2)
        allowed = self._allowed(offers.pop("allowed"), offers)
        drop = await _cheapest_from(leanings.start, costs, allowed, least, most)
        offers |= {name: self.leg(name) for name in ("begin", "end")}
        facts = await _read(drop, offers | times.only("latest", "after_drop", "before_drop"))
        numbers = np.stack([facts.pop(name) for name in ("pickup", "begin", "end")])
        pickup, begin, end = (await marked(numbers, rows + 1))[..., 1:]
        at_pickup = times.only("loaded", "margin", "ceiling", "after_pickup", "before_pickup")
        facts |= await _read(pickup, at_pickup)
        return Places(np.stack([pickup, drop, begin, end]), Table.of(**facts), time.ab[..., 0, :])

    async def _ways(self) -> tuple[_Ways, _Ways]:
        roads, legs = self.rules.roads, self.legs
        ends = np.stack([self.pickups["here"], self.drops["here"]], axis=-2)  # (..., B, 2, W)
        ends = ends.reshape(*ends.shape[:-3], -1, ends.shape[-1])
        inward, outward, own, replaced = await together(
            roads.to_each(ends, legs["here"]),
            roads.from_each(ends, legs["to"]),
            roads.between(self.pickups["here"], self.drops["here"]),
            roads.between(legs["here"], legs["to"]),
        )
        cost, time = (
            _Ways(
                ao=inward[kind][..., ::2, :],
                ad=inward[kind][..., 1::2, :],
                ob=outward[kind][..., ::2, :],
                db=outward[kind][..., 1::2, :],
                od=own[kind][..., None],
                ab=replaced[kind][..., None, :],
            )
            for kind in (0, 1)
        )
        return cost, time

    async def _lure(self) -> Shared:
        """A large truck that sets out has room for the loads to come."""
        return await Times(PARAMETERS.lure * self.leg("room"), segments.lasts(self.leg("first")))

    async def _fits(self) -> Shared:
        """The truck may take the load, and has room for it on this leg."""
        rules, legs, load = self.rules, self.legs, self.pickups
        tests = [*(suiting.permits(rules, load, legs) | suiting.room(rules, load, legs)).values()]
        at_once = [all_of([self.leg("able"), *load.only("wanted").values()])]
        if rules.idle:
            at_once.append(idle(Table.of(first=self.leg("first"))))
        if rules.settings.classes:
            tests.append(self._unmixed())
        return await _passes(*tests, _passes(*at_once))

    async def _unmixed(self) -> Shared:
        """Every load aboard has a unit of volume."""
        others = await Dot(1 - self.pickups["class"], self.legs["class"].cumsum(axis=-2).mT)
        return await small.is_zero(others, self.rules.settings.volume_units)

    async def _times(self, time: _Ways) -> Table:
        """For the pickup on each leg, and for the drop on each:

        loaded            the earliest departure from the pickup
        ceiling           the latest, if the leg's end comes next
        latest            the latest arrival at the drop
        floor             the earliest, whatever the pickup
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
        clock, end = self.clock, self.clock.horizon
        # A window lies within the horizon. Each bound adds to that what its operands can overstep.
        arriving, leaving = clock.late + clock.way, end + clock.early + clock.way + clock.stays[1]
        parts: dict[str, Awaitable[Shared]] = {}
        if "ready" in self.columns:
            parts["start"] = small.larger(arrives, pickups["earliest"], end, arriving)
        if "due" in self.columns:
            due = drops["latest"] - margin
            parts["latest"] = small.smaller(leaves, due, leaving, end + clock.pause)
        if "pickup_until" in self.columns:
            spare = pickups["latest"] - margin - arrives
            parts["punctual"] = small.not_negative(spare, arriving + clock.pause, end)
        if "delivery_from" in self.columns:
            parts["can_wait"] = small.not_negative(leaves - drops["earliest"], leaving, end)
        found = Table(start=arrives, latest=leaves).adding(**await Table.gather(parts))
        departure, arrival = clocks(time.ab, leg("hold"))
        loaded = found.pop("start") + pickups["hold"]
        return found.adding(
            loaded=loaded,
            margin=margin,
            ceiling=leg("by") - time.ob,
            floor=leg("leave") + time.ad,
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

    def _not_after(self, time: Shared, latest: Shared, most: int) -> Awaitable[Shared]:
        """`time` is not below zero, and at most so much too late."""
        return small.not_negative(latest - time, most, self.clock.horizon)

    async def _same_leg(
        self, fits: Shared, cost: _Ways, time: _Ways, times: Table
    ) -> tuple[Shared, Shared]:
        """Whether a leg can take both stops, and what a pickup on an earlier one must undercut."""
        clock, factors = self.clock, [fits, *times.only("can_wait").values()]
        here: list[Awaitable[Shared]] = [all_of([*factors, *times.only("punctual").values()])]
        across: list[Awaitable[Shared]] = [all_of([*factors, 1 - self.leg("first")])]
        if times:
            most = clock.late + clock.early + 2 * clock.way + clock.stays[1]
            across.append(self._not_after(times["floor"], times["latest"], most))
            most += clock.way + clock.stays[0]
            here.append(self._not_after(times["loaded"] + time.od, times["latest"], most))
        same, crosses = await together(_passes(*here), _passes(*across))
        least = -self.rules.cost_short_cut
        threshold = self.barred + await Times(same, cost.before_drop - self.barred)
        return same, least + await Times(crosses, threshold - least)

    async def _earlier(self, fits: Shared, cost: _Ways, time: _Ways, times: Table) -> Table:
        """For each leg, the cheapest earlier one for the pickup from which the load fits all along.

        Its cost is `barred` if there is none.
        """
        rules, clock = self.rules, self.clock
        bound, raw = self.barred + rules.cost_short_cut, cost.pickup
        parts: dict[str, Awaitable[Shared]] = {
            "worth": self._worth(fits, raw, times, bound),
            "goes_on": Times(fits, 1 - self.leg("first")),
        }
        if times:
            most = clock.late + clock.early + 2 * clock.way + clock.stays[0]
            parts["in_time"] = self._not_after(times["loaded"], times["ceiling"], most)
        found = await Table.gather(parts)
        below, *more = await all_of([found["worth"], *found.only("in_time").values()])
        offers = Table(cost=self.barred + below, pickup=self.numbers + 0 * below)
        if rules.settings.driving_limits:
            offers["detour"] = time.pickup
        if times:
            offers["lead"] = times["after_pickup"]
        reach = keeps = None
        if more:  # A leg keeps its own offer unless the one before is sound, and beats it.
            reach, (sound, no_dearer) = PARAMETERS.reach, more
            keeps = _either_not(sound[..., :-1], 1 - no_dearer[..., 1:])
        values = np.stack(list(offers.values()))
        best = await segments.running_least(1 - found["goes_on"], values, bound, reach, keeps)
        return Table(zip(offers, ahead(best, -1), strict=True))

    async def _worth(self, fits: Shared, cost: Shared, times: Table, bound: int) -> Shared:
        """Stacked, and zero where a leg cannot take the pickup: its cost less `barred`. On short
        tours also 1, and whether it costs no more than the leg before, which saves a wait."""
        able = all_of([fits, *times.only("punctual").values()])
        if not self.rules.short:
            return await Times(await able, (cost - self.barred)[None])
        bits, no_dearer = await together(able, small.not_negative(ahead(cost, -1) - cost, bound))
        return await Times(bits, np.stack([cost - self.barred, 1 + 0 * cost, no_dearer]))

    async def _offers(
        self,
        earlier: Table,
        same: Shared,
        threshold: Shared,
        cost: _Ways,
        time: _Ways,
        times: Table,
    ) -> Table:
        """Each leg's place. Its `cost` is the pickup's, and `allowed` leaves out the driving."""
        here = Table(cost=cost.before_drop, pickup=self.numbers + 0 * same, allowed=same)
        bound = self.barred + self.rules.cost_short_cut + 1
        tests: dict[str, Awaitable[Shared]] = {}
        tests["across"] = small.not_negative(threshold - earlier["cost"] - 1, bound)
        if "detour" in earlier:
            here["detour"] = time.before_drop
        if times:
            here["through"] = times["loaded"] + time.od
            earlier["through"] = earlier["lead"] + times["towards"]
            # It counts only after a sound pickup, from which the leg is reached within the day.
            most = self.clock.late + self.clock.way
            tests["allowed"] = self._not_after(earlier["through"], times["latest"], most)
        found = await Table.gather(tests)
        earlier["allowed"] = found.get("allowed", 1 + 0 * same)
        changes = np.stack([earlier[name] - block for name, block in here.items()])
        for name, change in zip(here, await Times(changes, found["across"]), strict=True):
            here[name] = here[name] + change
        if "detour" in here:
            here["detour"] = here["detour"] + time.drop
        return here.adding(**found.only("across"), **times.only("floor")) if times else here

    async def _allowed(self, allowed: Shared, offers: Table) -> Shared:
        if "detour" not in offers:
            return allowed
        rules, clock = self.rules, self.clock
        spare = self.leg("spare") - offers["detour"]
        limited = self.leg("limited") if "limited" in self.legs else spare
        # A detour adds up to four ways, and saves up to two short cuts.
        below, above = clock.drift + 4 * clock.way, clock.driving + 2 * rules.time_short_cut
        return await Times(allowed, await may_drive(rules, spare, limited, below, above))


async def _either_not(one: Shared, other: Shared) -> Shared:
    return 1 - await Times(one, other)


async def _passes(*tests: Awaitable[Shared]) -> Shared:
    return await all_of(await together(*tests))


async def _cheapest_from(
    start: Array, costs: Shared, allowed: Awaitable[Shared], least: int, most: int
) -> Shared:
    if not start.any():
        return await cheapest(costs, allowed, least, most)
    count = costs.shape[-1]
    there, back = ((np.arange(count) + sign * start[..., None]) % count for sign in (1, -1))

    async def turned() -> Shared:
        return np.take_along_axis(await allowed, there, axis=-1)

    chosen = await cheapest(np.take_along_axis(costs, there, axis=-1), turned(), least, most)
    return np.take_along_axis(chosen, back, axis=-1)


async def _read(marks: Shared, values: dict[str, Shared]) -> dict[str, Shared]:
    """(..., B, M) each -> (..., B): the values at the marked legs."""
    if not values:
        return {}
    stacked = np.empty((len(values), *marks.shape), np.int64)
    for row, block in zip(stacked, values.values(), strict=True):
        row[...] = block
    return dict(zip(values, await Times(stacked, marks, axis=-1), strict=True))
