"""Trying loads on every leg at once, and choosing the cheapest place for each."""

from collections.abc import Awaitable
from dataclasses import dataclass

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.choosing import cheapest, known
from cfdp.circuit.gadgets.logic import all_of
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import public
from cfdp.circuit.tours.legs import clocks, idle, may_drive
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Places:
    """`pickup` and `drop` (..., B, M) mark the legs, and are zero for a load without a place.

    `facts` (..., B) are what cfdp/circuit/tours/insertion.py needs to bring the legs up to date.
    """

    pickup: Shared
    drop: Shared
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

    def onward(self, reach: int) -> Shared:
        """What follows the pickup, less any leg that the drop splits `reach` legs on."""
        if not reach:
            return self.od + self.db
        return self.ob + ahead(self.ad + self.db - self.ab, reach)


async def find_places(rules: Rules, legs: Table, pickups: Table, drops: Table) -> Places:
    """`pickups` and `drops` (..., B) are the loads' rows."""
    return await _Trial(rules, legs, pickups, drops).choose()


class _Trial:
    def __init__(self, rules: Rules, legs: Table, pickups: Table, drops: Table) -> None:
        self.rules, self.legs, self.pickups, self.drops = rules, legs, pickups, drops
        self.columns, self.span = rules.settings.columns, rules.time_span
        self.reaches = range(min(rules.reach + 1, legs.rows))

    def leg(self, name: str) -> Shared:
        return self.legs.column(name)[..., None, :]

    async def choose(self) -> Places:
        rules = self.rules
        cost, time = await self._ways()
        onward = [cost.onward(reach) for reach in self.reaches]
        (fits, reach), (at_pickup, at_drop, options) = await together(
            self._reach(onward), self._times(time)
        )
        burden = rules.burden * self.leg("burden")
        options["cost"] = [cost.ao + way - cost.ab + burden for way in onward]
        if rules.settings.driving_limits:
            options["detour"] = [time.ao + time.onward(r) - time.ab for r in self.reaches]
        chosen = await _select(reach, options)
        bound = 3 * int(rules.costs.max()) + 2 * rules.cost_short_cut
        bound += rules.burden * (self.legs.rows // 2)
        costs = chosen.pop("cost")
        at_pickup |= chosen | {"truck": self.leg("first").cumsum(axis=-1)}
        pickup = await cheapest(costs, self._allowed(fits, at_pickup), bound)
        taken, facts = await together(Times(pickup[..., None], reach), _read(pickup, at_pickup))
        drop = np.sum([ahead(taken[..., r], -r) for r in self.reaches], axis=0)
        return Places(pickup, drop, facts.adding(**await _read(drop, at_drop)), time.ab[..., 0, :])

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

    async def _reach(self, onward: list[Shared]) -> tuple[Shared, Shared]:
        """Where the load fits aboard; and (..., B, M, reaches) the cheapest leg for its drop."""
        fits: list[Shared] = []

        async def reachable() -> Shared:
            fits.append(await self._fits())
            ways = [np.ones_like(fits[0])]
            if len(onward) > 1:
                ways.append(ahead(await Times(fits[0], 1 - self.leg("first"))))
            for reach in self.reaches[2:]:
                ways.append(await Times(ways[-1], ahead(ways[1], reach - 1)))
            return np.stack(ways, axis=-1)

        bound = 3 * int(self.rules.costs.max()) + self.rules.cost_short_cut
        reach = await cheapest(np.stack(onward, axis=-1), reachable(), bound)
        return fits[0], reach

    async def _fits(self) -> Shared:
        """The truck may take the load, and has room for it on this leg."""
        rules, legs, load, leg = self.rules, self.legs, self.pickups, self.leg
        settings = rules.settings
        room = leg("capacity") - leg("volume").cumsum(axis=-1) - load["volume"]
        tests: list[Awaitable[Shared]] = [
            small.not_negative(room, settings.volume_units + 1),
            known(leg("able")),
        ]
        if settings.weight_units:
            room = leg("max_weight") - leg("weight").cumsum(axis=-1) - load["weight"]
            tests.append(small.not_negative_or(leg("any_weight"), room, settings.weight_units + 1))
        if settings.classes:
            tests += [Dot(load["class"], legs["classes"].mT), self._unmixed()]
        if rules.zones > 1:
            tests.append(small.equal(leg("zone"), load["zone"], rules.zones - 1))
        if rules.dedicated:
            tests.append(idle(Table.of(first=leg("first"))))
        return await all_of(await together(*tests))

    async def _unmixed(self) -> Shared:
        others = await Dot(1 - self.pickups["class"], self.legs["class"].cumsum(axis=-2).mT)
        return await small.is_zero(others, min(self.rules.settings.volume_units, self.legs.rows))

    async def _times(self, time: _Ways) -> tuple[Table, Table, dict[str, list[Shared]]]:
        """What the legs of the pickup and of the drop tell, and what each reach does.

        loaded     the earliest departure from the pickup
        ceiling    the latest, as far as the stops that are crossed allow
        carried    the ticks from there to the drop, without waiting
        floor      the earliest arrival at the drop, as far as those stops allow
        latest     the latest arrival there
        """
        rules, leg, pickups, drops = self.rules, self.leg, self.pickups, self.drops
        if not rules.settings.windows:
            return Table(), Table(), {}
        time = await self._with_breaks(time) if rules.dedicated else time
        pause = leg("pause") if rules.pauses else 0 * leg("first")
        arrives, leaves = leg("leave") + time.ao, leg("by") - time.db
        parts: dict[str, Awaitable[Shared]] = {}
        if "ready" in self.columns:
            parts["start"] = small.larger(arrives, pickups["opens"], self.span)
        if "due" in self.columns:
            parts["latest"] = small.smaller(leaves, drops["closes"] - pause, self.span)
        if "pickup_until" in self.columns:
            parts["punctual"] = small.not_negative(pickups["closes"] - pause - arrives, self.span)
        if "delivery_from" in self.columns:
            parts["can_wait"] = small.not_negative(leaves - drops["opens"], self.span)
        found = Table(start=arrives, latest=leaves).adding(**await Table.gather(parts))
        departure, arrival = clocks(time.ab, leg("stay"))
        loaded, latest, across = found["start"] + pickups["stay"], found["latest"], self.reaches[1:]
        at_pickup = found.only("punctual").adding(
            loaded=loaded,
            pause=pause,
            after_pickup=loaded + time.ob - arrival,
            before_pickup=-time.ao - departure,
        )
        at_drop = Table(after_drop=time.db - arrival, before_drop=latest - time.ad - departure)
        options = {
            name: [ahead(block, reach) for reach in self.reaches]
            for name, block in found.only("latest", "can_wait").items()
        }
        options["ceiling"] = [np.array(rules.horizon), *(leg("by") - time.ob for _ in across)]
        options["floor"] = [np.array(0), *(ahead(leg("leave") + time.ad, r) for r in across)]
        options["carried"] = [time.od]
        options["carried"] += [time.ob - arrival + ahead(departure + time.ad, r) for r in across]
        return at_pickup, at_drop, options

    async def _with_breaks(self, time: _Ways) -> _Ways:
        driven = np.stack([time.ao, time.ao + time.od, time.ao + time.od + time.db])
        pauses = await small.apply(public.breaks, driven, 3 * self.rules.longest)
        ao, od, db = np.diff(await Times(pauses, self.leg("limited")), axis=0, prepend=0)
        return _Ways(time.ao + ao, time.ad, time.ob, time.db + db, time.od + od, time.ab)

    async def _allowed(self, fits: Shared, place: Table) -> Shared:
        """If the first test of time fails, the others may be out of range; it cancels them."""
        rules = self.rules
        tests = [known(bits) for bits in (fits, *place.only("punctual", "can_wait").values())]
        if rules.settings.windows:
            loaded, latest = place["loaded"], place["latest"]
            slack = [latest - loaded - place["carried"]]
            if len(self.reaches) > 1:
                slack = [place["ceiling"] - loaded, latest - place["floor"], *slack]
            extra = rules.longest * (len(slack) == 1 and not rules.dedicated)
            tests += [small.not_negative(np.stack(slack), self.span + extra)]
        if rules.settings.driving_limits:
            excess = max(2 * rules.time_short_cut, 4 * rules.longest - rules.most_driving)
            spare = self.leg("spare") - place["detour"]
            tests.append(may_drive(rules, spare, self.leg("limited"), excess))
        passed = await together(*tests)
        return await all_of([x for bits in passed for x in bits.reshape(-1, *fits.shape)])


async def _select(reach: Shared, options: dict[str, list[Shared]]) -> Table:
    """For each name, the option that `reach` marks."""
    shape = reach.shape[:-1]
    values = np.array([[np.broadcast_to(v, shape) for v in own] for own in options.values()])
    chosen = values[:, 0]
    if reach.shape[-1] > 1:
        marks = np.moveaxis(reach[..., 1:], -1, 0)
        chosen = chosen + await Times(values[:, 1:] - values[:, :1], marks, axis=1)
    return Table(zip(options, chosen, strict=True))


async def _read(marks: Shared, values: Table) -> Table:
    """(..., B, M) each -> a table (..., B) of the values at the marked legs."""
    if not values:
        return values
    stacked = np.stack([np.broadcast_to(block, marks.shape) for block in values.values()])
    return Table.of(**dict(zip(values, await Times(stacked, marks, axis=-1), strict=True)))
