"""The course of one solve: priorities and districts, packing, inserting and rebuilding."""

from dataclasses import dataclass, replace

import numpy as np

from audit.crypto.field import Array, matmul
from audit.errors import Error
from audit.formats import layout
from audit.formats.call import equal_parts
from cfdp.circuit.gadgets import sorting
from cfdp.circuit.gadgets.logic import one_hot
from cfdp.circuit.gadgets.roads import Lookup
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Open, Opening, Shared, Times, together
from cfdp.circuit.tours import public
from cfdp.circuit.tours.district import District
from cfdp.circuit.tours.freight import read_orders, read_trucks
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.packing import lined_up, pack
from cfdp.circuit.tours.rebuilding import rebuild
from cfdp.circuit.tours.rules import Rules, Search, tick


@dataclass
class Batch:
    """Orders that were packed together. Their ids count on from the batch before, and from 1."""

    index: Shared  # (orders, 1) their numbers in the run
    leaders: Shared  # as `pack` gives them; an order of a dissolved load leads itself

    @property
    def leads(self) -> Shared:
        return np.diagonal(self.leaders, axis1=1, axis2=2).ravel()[: len(self.index)]

    def chunked(self, values: Shared) -> Shared:
        chunks, size, _ = self.leaders.shape
        padded = np.pad(values, ((0, chunks * size - len(values)), (0, 0)))
        return padded.reshape(chunks, size, -1)

    async def from_leaders(self, values: Shared) -> Shared:
        """(orders, width): give each order the values of its load's leader."""
        spread = await Dot(self.leaders, self.chunked(values))
        return spread.reshape(-1, values.shape[1])[: len(values)]


class Planner:
    """Afterwards `tours` has all trucks, and `left` the orders that found no place."""

    def __init__(self, rules: Rules, orders: int, log: Log) -> None:
        self.search = Search.of(orders)
        self.exact = replace(rules, reach=self.search.reach)
        self.coarse = replace(self.exact, tick=tick(rules.terms, orders))
        self.careful = [self.exact, *[replace(rules, dedicated=True)] * rules.pauses]
        self.settings, self.log = rules.settings, log
        self.line = public.line(np.array(rules.terms.map.distances))
        self.batches: list[Batch] = []
        self.left: list[Table] = []
        self.tours: District

    async def plan(self, orders: Table, trucks: Table) -> None:
        """Both are submitted rows, in the order of the shuffle."""
        count = min(max(-(-orders.rows // self.settings.batch_size), 1), trucks.rows)
        orders, starts = await together(
            read_orders(self.exact, orders), self._districts(trucks, count)
        )
        districts = [District(rows, rows.rows) for rows in starts]
        for tier in await self._tiers(orders, count):
            singles = [
                await self._place(tier.at(part), district, rows)
                for part, district, rows in zip(
                    equal_parts(tier.rows, count), districts, starts, strict=True
                )
                if part.start < part.stop
            ]
            self.left.append(await self._carefully(Table.joined(singles), districts))
        self.tours = District(Table.joined([d.rows for d in districts]), trucks.rows)
        if self.settings.effort and self.tours.stops:
            await rebuild(self.coarse, self.search, self.tours, self.log)
            self.left = [await self._carefully(tier, [self.tours]) for tier in self.left]

    async def _districts(self, trucks: Table, count: int) -> list[Table]:
        """The starts of each district, the largest truck first."""
        starts = (await read_trucks(self.exact, trucks)).adding(smallness=1 - trucks["capacity"])
        if count > 1:
            starts = await sorting.sort(starts, matmul(starts["here"], _bits(self.line)))
        parts = (starts.at(part) for part in equal_parts(starts.rows, count))
        return [await sorting.sort(p.without("smallness"), p["smallness"]) for p in parts]

    async def _tiers(self, orders: Table, districts: int) -> list[Table]:
        """The orders of each priority, the most urgent first."""
        if not orders.rows:
            return []
        if districts > 1:
            middles = self.line[:, None] + self.line
            roads = Lookup(middles, int(middles.max()).bit_length())
            orders = await sorting.sort(
                orders, await roads.between(orders["origin"], orders["destination"])
            )
        if not self.settings.priorities:
            return [orders]
        priorities = await one_hot(orders["priority"], self.settings.priorities + 1)
        # Safe to open: the transcript records them.
        sizes = (await Open(Opening.COUNTS, priorities.sum(axis=0))).tolist()
        if sum(sizes) != orders.rows:
            raise Error("the opened priorities do not add up")
        orders, tiers, start = await sorting.by_digit(orders, priorities), [], 0
        for priority, size in enumerate(sizes, 1):
            if size:
                await self.log.stage("priority", priority=priority, orders=size)
                tiers.append(orders.at(np.s_[start : start + size]))
                start += size
        return tiers

    async def _place(self, orders: Table, district: District, starts: Table) -> Table:
        """Pack the orders, and insert their loads. Return the orders of those that failed."""
        first_id = 1 + sum(len(batch.index) for batch in self.batches)
        orders = await lined_up(self.exact, orders)
        orders["load"] = first_id + sorting.numbered(orders.rows)
        packed, leaders = await pack(self.exact, orders, starts)
        self.batches.append(batch := Batch(orders["index"], leaders))
        count = await self.log.count("pack", "loads", batch.leads)
        packed = await sorting.partition(packed, batch.leads)
        failed, placed = await district.take(self.coarse, packed.at(np.s_[:count]), self.log)
        self.log.skip(orders.rows - count)
        if not failed.rows:
            return failed
        flags = Table(failed=np.pad(1 - placed, (0, orders.rows - count))[:, None])
        flags = await sorting.arrange(flags, packed["load"] - first_id)
        loose = await batch.from_leaders(flags["failed"])
        own = np.eye(leaders.shape[1], dtype=np.int64)
        batch.leaders = leaders + await Times(batch.chunked(loose), own - leaders)
        count = await self.log.count("dissolve", "orders", loose)
        return (await sorting.partition(orders, loose[:, 0])).at(np.s_[:count])

    async def _carefully(self, orders: Table, districts: list[District]) -> Table:
        for rules in self.careful:
            for district in districts:
                if orders.rows:
                    orders, _ = await district.take(rules, orders, self.log)
        return orders


def _bits(values: Array) -> Array:
    return layout.bits(values, int(values.max()).bit_length())
