"""Holding the pool to the own plans, and each haulier's account (docs/settlement.md)."""

import numpy as np

from audit.formats.settlement import stake_step
from cfdp.circuit.gadgets import small, sorting
from cfdp.circuit.gadgets.numbers import sum_not_negative
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Open, Opening, Shared, Times, together
from cfdp.circuit.tours import distances
from cfdp.circuit.tours.freight import value
from cfdp.circuit.tours.planner import Planned
from cfdp.circuit.tours.rides import of_orders
from cfdp.circuit.tours.rows import with_trucks
from cfdp.circuit.tours.rules import Rules


class Dealings:
    """Who carries whose orders, in tours with their trucks' blocks. Both are (orders, hauliers).

    `traded` marks the owner and the carrier of an order that changed hands. `extra` marks the
    owner of an order that is placed, and was not in its own plan.
    """

    def __init__(self, traded: Shared, extra: Shared) -> None:
        self.traded, self.extra = traded, extra

    @classmethod
    async def of(cls, rules: Rules, planned: Planned, rows: Table) -> "Dealings":
        orders = planned.orders
        pickups, _ = await of_orders(planned, rows, rows.only("haulier", "pickup"))
        both = np.stack([value(orders["owner"])[:, 0] + 1, pickups.column("haulier")])
        owner, carrier = (await small.one_hot(both, rules.hauliers + 1))[..., 1:]
        marks = [pickups["pickup"], pickups["pickup"] - orders["planned"], carrier]
        placed, extra, kept = await together(*(Times(owner, mark) for mark in marks))
        return cls(placed + carrier - 2 * kept, extra)

    async def exchanges(self) -> Shared:
        """(hauliers,): 1 for those who gave or took an order."""
        return 1 - await small.is_zero(self.traded.sum(axis=0), len(self.traded))


async def no_worse(rules: Rules, planned: Planned, own: Table) -> Table:
    """The pool's tours, or the `own` ones wherever those carry the same orders and are no longer.

    A haulier who exchanges nothing decides for itself, and all the others as one.
    """
    pooled, alone = await together(with_trucks(planned.rows), with_trucks(own))
    dealings, in_pool, by_itself = await together(
        Dealings.of(rules, planned, pooled),
        distances.by_haulier(rules, pooled),
        distances.by_haulier(rules, alone),
    )
    exchanges = (await dealings.exchanges())[:, None]
    sums = np.column_stack([dealings.extra.sum(axis=0), in_pool - by_itself])
    sums = sums + await Times(exchanges, await Dot(exchanges.T, sums) - sums)
    same, no_longer = await together(
        small.is_zero(sums[:, 0], planned.orders.rows),
        sum_not_negative(sums[:, 1:], pooled.rows * rules.places.parts),
    )
    hauliers = np.concatenate([pooled.column("haulier"), alone.column("haulier")])
    goes_back = await Dot(
        await small.one_hot(hauliers - 1, rules.hauliers), await Times(same, no_longer)
    )
    keep = np.concatenate([1 - goes_back[: pooled.rows], goes_back[pooled.rows :]])
    rows = await sorting.partition(Table.joined([planned.rows, own]), keep)
    return rows.at(np.s_[: pooled.rows])


async def settled(
    rules: Rules, planned: Planned, rows: Table, own: Table
) -> tuple[Shared, list[int]]:
    """(hauliers, 3): the distances, those alone and the stakes; and the opened totals."""
    orders, table = planned.orders, rules.distances
    roads = [table + table.T, -(-table // stake_step(rules.terms, orders.rows))]
    roads += [(road > 0).astype(np.int64) for road in roads]
    dealings, driven, by_itself, (trip, direct, has_trip, has_direct) = await together(
        Dealings.of(rules, planned, rows),
        distances.by_haulier(rules, rows),
        distances.by_haulier(rules, await with_trucks(own)),
        rules.places.ways(*roads).between(orders["origin"], orders["destination"]),
    )
    distance, extra = distances.total(driven), dealings.extra
    alone = distances.total(by_itself) + await Dot(trip, extra)
    if by_exchange := rules.settings.sharing == "exchange":
        exchanges = await dealings.exchanges()  # The others stay outside the settlement.
        alone, extra = (
            distance + await Times(exchanges, alone - distance),
            await Times(extra, exchanges),
        )
    totals = await opened(np.column_stack([distance, alone]))
    if totals[0] > totals[1]:
        stakes = await _stakes(rules, extra, trip, has_trip)
    elif by_exchange:
        weights = await Times(direct, orders.column("volume"))
        stakes = await _stakes(rules, dealings.traded, weights, has_direct)
    else:
        stakes = alone
    return np.column_stack([distance, alone, stakes]), totals + await opened(stakes[:, None])


async def trips(rules: Rules, orders: Table) -> Shared:
    """(hauliers,): the distance there and back of each one's orders."""
    there_and_back = rules.places.ways(rules.distances + rules.distances.T)
    [lengths], owners = await together(
        there_and_back.between(orders["origin"], orders["destination"]),
        small.one_hot(value(orders["owner"])[:, 0], rules.hauliers),
    )
    return await Dot(lengths, owners)


async def opened(accounts: Shared) -> list[int]:
    """Safe to open: the tally records the totals."""
    totals: list[int] = (await Open(Opening.TOTALS, accounts.sum(axis=0))).tolist()
    return totals


async def _stakes(rules: Rules, marks: Shared, weights: Shared, positive: Shared) -> Shared:
    """Each haulier's sum of the marked orders' weights. If all of those are 0, each counts 1."""
    most = 2 * len(marks) * rules.places.parts
    weightless = await small.is_zero(await Dot(positive[None], marks.sum(axis=1)), most)
    return await Dot(weights + weightless, marks)
