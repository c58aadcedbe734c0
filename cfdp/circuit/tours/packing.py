"""Putting the orders of one lane together into loads: first fit, in all chunks at once."""

from collections.abc import Awaitable

import numpy as np

from audit.crypto.field import Array
from audit.formats import layout
from audit.formats.call import equal_parts
from cfdp.circuit.gadgets import small, sorting
from cfdp.circuit.gadgets.choosing import known
from cfdp.circuit.gadgets.logic import all_of, first
from cfdp.circuit.gadgets.roads import Lookup
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.linear import matmul
from cfdp.circuit.tours import public
from cfdp.circuit.tours.bundles import same_kind
from cfdp.circuit.tours.freight import ENDS, workable
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.rules import Rules

_GROWING = ("volume", "weight", *ENDS[0], *ENDS[1])


async def lined_up(rules: Rules, orders: Table, districts: int) -> Table:
    """By district and kind, with the longest lanes first and a lane's directions side by side."""
    distances = np.array(rules.terms.map.distances)
    if districts > 1:
        line = public.line(distances)
        orders = await sorting.sort(orders, await _of_lanes(rules, orders, line[:, None] + line))
    lane = await _of_lanes(rules, orders, public.lane_ranks(distances))
    marks = (rules.places.mark(orders[end]) for end in ("destination", "origin"))
    key = [orders["last"], *(mark[:, : PARAMETERS.sorted_marks] for mark in marks), lane[:, :1]]
    if rules.locks:
        key += [await Times(orders["owner"], orders["locked"]), orders["locked"]]
    key += [lane[:, 1:], *orders.only("needs").values()]
    if classes := len(rules.settings.classes):
        key.append(matmul(orders["class"], bits(np.arange(classes + 1))))
    sizes = [part.stop - part.start for part in equal_parts(orders.rows, districts)]
    key.append(bits(np.arange(districts).repeat(sizes)))
    return await sorting.sort(orders, np.hstack(key))


async def pack(rules: Rules, orders: Table) -> tuple[Table, Shared]:
    """The orders, load after load, and (orders,) 1 for the first of each.

    They have the limits of the largest truck that holds them, as suiting.largest_truck gives them.
    """
    size, count = min(PARAMETERS.chunk, orders.rows), orders.rows
    whole = orders.only(*_GROWING, "capacity", "max_weight", "any_weight")
    whole["kind"] = (1 - await _like_the_one_before(rules, orders)).cumsum(axis=0)
    whole["real"] = np.ones((count, 1), np.int64)
    if rules.settings.windows:
        whole["needed"] = await _needed(rules, orders)
    chunks = whole.padded(-count % size).at(np.arange(count + -count % size).reshape(-1, size))
    # For each order of a chunk, the first of its load as a one-hot.
    leaders = np.tile(np.eye(size, dtype=np.int64), (-(-count // size), 1, 1))
    for turn in range(1, size):
        loads, order = chunks.at(np.s_[:, :turn]), chunks.at(np.s_[:, turn : turn + 1])
        leads = np.diagonal(leaders, axis1=1, axis2=2)[:, :turn, None]
        joined, fits = await _join(rules, loads, order, leads)
        chosen = (await first(fits[..., 0].T)).T
        before = loads.only(*_GROWING)
        change = await Times(chosen[..., None], joined.only(*before).packed() - before.packed())
        for name, block in before.unpack(change).items():
            chunks[name][:, :turn] += block
        leaders[:, turn, :turn], leaders[:, turn, turn] = chosen, 1 - chosen.sum(axis=1)
    sizes = leaders.sum(axis=1, keepdims=True)
    ahead = sizes.cumsum().reshape(sizes.shape) - sizes + leaders.cumsum(axis=1) - leaders
    places = (await Times(leaders, ahead, axis=2)).reshape(-1, 1)[:count]
    heads = np.diagonal(leaders, axis1=1, axis2=2).reshape(-1, 1)[:count]
    orders = await sorting.arrange(orders.adding(head=heads), places)
    return orders.without("head"), orders.column("head")


def bits(values: Array) -> Array:
    return layout.bits(values, int(values.max()).bit_length())


async def _of_lanes(rules: Rules, orders: Table, values: Array) -> Shared:
    lanes = Lookup(values, int(values.max()).bit_length())
    return await lanes.between(*(rules.places.region(orders[e]) for e in ("origin", "destination")))


async def _join(rules: Rules, loads: Table, order: Table, leads: Shared) -> tuple[Table, Shared]:
    """Each earlier load of the chunk with the order in it, and whether that is allowed."""
    settings, span = rules.settings, rules.horizon + rules.most_stay
    sums = {n: loads[n] + order[n] for n in loads.only("volume", "weight", *settings.stays)}
    parts: dict[str, Awaitable[Shared]] = {}
    for opens, closes, stay in ENDS:  # The order's turn comes after the load's stay.
        for name, tighter in ((opens, small.larger), (closes, small.smaller)):
            if name in settings.columns:
                parts[name] = tighter(loads[name], order[name] - loads[stay], span)
    if most := settings.weight_units and settings.weight_units + 1:  # It stands for any more.
        parts["weight"] = small.smaller(sums["weight"], most + 0 * leads, most)
    joined = loads.adding(**sums | await Table.gather(parts))
    tests: list[Awaitable[Shared]] = [
        known(leads),
        known(order["real"]),
        small.is_zero(order["kind"] - loads["kind"], PARAMETERS.chunk),
        small.not_negative(loads["capacity"] - joined["volume"], 2 * settings.volume_units),
    ]
    if settings.weight_units:
        room = loads["max_weight"] - joined["weight"]
        tests.append(small.not_negative_or(loads["any_weight"], room, most))
    if settings.windows:
        left = [_slack(joined) - joined["needed"], rules.horizon - joined["unloading_minutes"]]
        # A window moved by a stay, two more stays, and what is needed: three roads, or the least.
        bound = span + 2 * rules.most_stay + 3 * rules.longest + PARAMETERS.least_slack
        tests += [*workable(rules, joined), *(small.not_negative(x, bound) for x in left)]
    return joined, await all_of(await together(*tests))


async def _like_the_one_before(rules: Rules, orders: Table) -> Shared:
    now, before = orders.at(np.s_[1:]), orders.at(np.s_[:-1])
    tests: list[Awaitable[Shared]] = [
        *(rules.places.same(now[end], before[end]) for end in ("origin", "destination")),
        *(Times(now[name], before[name], axis=1) for name in orders.only("class")),
    ]
    alike = await all_of(await together(*tests, *same_kind(rules, now, before)))
    return np.pad(alike, (1, 0))[:, None]


async def _needed(rules: Rules, orders: Table) -> Shared:
    """The minutes that a load needs for its journey, and to stay easy to place."""
    journey = (await rules.exact.roads.between(orders["origin"], orders["destination"])).T
    span = rules.horizon + rules.most_stay + 3 * rules.longest
    own = await small.larger(_slack(orders) - journey, 0 * journey, span)
    own = await small.smaller(own, 3 * journey, span)
    least = PARAMETERS.least_slack
    return journey + await small.apply(
        lambda v: np.maximum(2 * v // 3, least), own, 3 * rules.longest
    )


def _slack(loads: Table) -> Shared:
    return loads["due"] - loads["ready"] - loads["loading_minutes"]
