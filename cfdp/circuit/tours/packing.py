"""Putting the orders of one lane together into loads: first fit, in all chunks at once."""

from collections.abc import Awaitable

import numpy as np

from audit.crypto.field import matmul
from audit.formats import layout
from cfdp.circuit.gadgets import small, sorting
from cfdp.circuit.gadgets.choosing import known
from cfdp.circuit.gadgets.logic import all_of, first
from cfdp.circuit.gadgets.roads import Lookup
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import public
from cfdp.circuit.tours.freight import stay, workable
from cfdp.circuit.tours.rules import CHUNK, Rules

_LEAST_SLACK = 45
_PAIRS_AT_ONCE = 250_000


async def lined_up(rules: Rules, orders: Table) -> Table:
    """By class, with the longest lanes first and a lane's two directions side by side."""
    ranks = public.lane_ranks(np.array(rules.terms.map.distances))
    lanes = Lookup(ranks, int(ranks.max()).bit_length())
    lane = await lanes.between(orders["origin"], orders["destination"])
    key = [orders["last"], lane[:, :1], *[orders["owner"]] * rules.alone, lane[:, 1:]]
    if classes := len(rules.settings.classes):
        key.append(
            matmul(orders["class"], layout.bits(np.arange(classes + 1), classes.bit_length()))
        )
    return await sorting.sort(orders.without("last"), np.hstack(key))


async def pack(rules: Rules, orders: Table, trucks: Table) -> tuple[Table, Shared]:
    """A row for each order, with the load that it leads, if any; and who joined whom.

    The second is (chunks, size, size): for each order of a chunk, its leader as a one-hot.
    `trucks` are the starts, the largest first.
    """
    size, count = min(CHUNK, orders.rows), orders.rows
    fixed = await _largest_truck(rules, orders, trucks)
    fixed["kind"] = (1 - await _like_the_one_before(rules, orders)).cumsum(axis=0)
    if rules.settings.windows:
        fixed |= await _slack(rules, orders)
    state = orders.only("volume", "weight", "count", "ready", "pickup_until", "delivery_from")
    whole = state.adding(**fixed, **orders.only("viable", "due"))
    padded = np.pad(whole.packed(), ((0, -count % size), (0, 0)))
    chunks = whole.unpack(padded.reshape(-1, size, padded.shape[1]))
    leaders = np.tile(np.eye(size, dtype=np.int64), (len(padded) // size, 1, 1))
    for turn in range(1, size):
        loads, order = chunks.at(np.s_[:, :turn]), chunks.at(np.s_[:, turn : turn + 1])
        leads = np.diagonal(leaders, axis1=1, axis2=2)[:, :turn, None]
        joined, fits = await _join(rules, loads, order, leads)
        chosen = (await first(fits[..., 0].T)).T
        before = loads.only(*state)
        change = await Times(chosen[..., None], joined.only(*state).packed() - before.packed())
        for name, block in before.unpack(change).items():
            chunks[name][:, :turn] += block
        leaders[:, turn, :turn], leaders[:, turn, turn] = chosen, 1 - chosen.sum(axis=1)
    grown = {name: chunks[name].reshape(-1, 1)[:count] for name in state}
    return orders.adding(**grown), leaders


async def _join(rules: Rules, loads: Table, order: Table, leads: Shared) -> tuple[Table, Shared]:
    """Each earlier load of the chunk with the order in it, and whether that is allowed."""
    settings, span = rules.settings, _span(rules)
    sums = {name: loads[name] + order[name] for name in loads.only("volume", "weight", "count")}
    tighter = {"ready": small.larger, "pickup_until": small.smaller, "delivery_from": small.larger}
    window: dict[str, Awaitable[Shared]] = {
        n: f(loads[n], order[n], span) for n, f in tighter.items() if n in settings.columns
    }
    if most := settings.weight_units and settings.weight_units + 1:  # It stands for any more.
        window["weight"] = small.smaller(sums["weight"], most + 0 * leads, most)
    joined = loads.adding(**sums | await Table.gather(window))
    tests: list[Awaitable[Shared]] = [
        known(leads),
        known(order["viable"]),
        small.is_zero(order["kind"] - loads["kind"], CHUNK),
        small.not_negative(loads["capacity"] - joined["volume"], 2 * settings.volume_units + 2),
        *workable(rules, joined),
    ]
    if settings.weight_units:
        room = loads["max_weight"] - joined["weight"]
        tests.append(small.not_negative_or(loads["any_weight"], room, most))
    if settings.windows:
        left = joined["due"] - joined["ready"] - stay(rules, joined) - joined["needed"]
        tests.append(small.not_negative(left, span))
    return joined, await all_of(await together(*tests))


async def _largest_truck(rules: Rules, orders: Table, trucks: Table) -> Table:
    """For each order, the limits of the first truck that takes its class; zeros if none does."""
    limits = trucks.only("capacity", "max_weight", "any_weight")
    if not rules.settings.classes and rules.zones == 1:
        return limits.at(np.zeros(orders.rows, np.int64))
    found, step = [], max(1, _PAIRS_AT_ONCE // trucks.rows)
    for start in range(0, orders.rows, step):
        some = orders.at(np.s_[start : start + step])
        tests: list[Awaitable[Shared]] = [
            small.equal(trucks["zone"], some["zone"].T, rules.zones - 1)
        ]
        if rules.settings.classes:
            tests.append(Dot(trucks["classes"], some["class"].T))
        largest = await first(await all_of(await together(*tests)))
        found.append(await Dot(largest.T, limits.packed()))
    return limits.unpack(np.vstack(found))


async def _like_the_one_before(rules: Rules, orders: Table) -> Shared:
    blocks = orders.only("origin", "destination", "class").values()
    tests: list[Awaitable[Shared]] = [Times(b[1:], b[:-1], axis=1) for b in blocks]
    if rules.alone:
        zone = orders.column("zone")
        tests.append(small.equal(zone[1:], zone[:-1], rules.zones - 1))
    return np.concatenate([[0], await all_of(await together(*tests))])[:, None]


async def _slack(rules: Rules, orders: Table) -> Table:
    """The minutes that a load needs for its journey, and to stay easy to place."""
    _, journey = (await rules.roads.between(orders["origin"], orders["destination"]))[..., None]
    own = orders["due"] - orders["ready"] - stay(rules, orders) - journey
    own = await small.larger(own, 0 * own, _span(rules))
    own = await small.smaller(own, 3 * journey, _span(rules))
    kept = await small.apply(lambda v: np.maximum(2 * v // 3, _LEAST_SLACK), own, 3 * rules.longest)
    return Table(needed=journey + kept)


def _span(rules: Rules) -> int:
    return rules.time_span + rules.longest + _LEAST_SLACK
