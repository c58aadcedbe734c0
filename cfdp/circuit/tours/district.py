"""The tours of some trucks, and the rounds in which loads are inserted into them."""

from dataclasses import dataclass

import numpy as np

from audit.errors import Error
from cfdp.circuit.gadgets import small, sorting
from cfdp.circuit.gadgets.choosing import known
from cfdp.circuit.gadgets.numbers import equal
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Open, Opening, Shared, Times, together
from cfdp.circuit.tours.freight import stops_of
from cfdp.circuit.tours.insertion import Insertion
from cfdp.circuit.tours.legs import close_unsound, survey, with_trucks
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.rules import Rules

_ROUND = 6


@dataclass
class District:
    """`rows` are as cfdp/circuit/tours/freight.py describes, with times in minutes."""

    rows: Table
    trucks: int

    @property
    def stops(self) -> int:
        return self.rows.rows - self.trucks

    async def legs(self, rules: Rules, rows: Table) -> Table:
        """`rows` are the district's, in ticks."""
        excess = 2 * self.stops + 1  # Rounding adds at most a tick to each way and each stay.
        rows = await with_trucks(rows.adding(source=sorting.numbered(rows.rows)))
        legs = await survey(rules, rows, excess, empty=not self.stops)
        return await close_unsound(rules, legs, excess) if self.stops else legs

    async def rearrange(self, sources: Shared, more: Table | None = None) -> None:
        """Put the rows, and `more` after them, into the order in which `sources` names them."""
        rows = self.rows
        if more:
            blank = {name: np.zeros((more.rows, b.shape[1]), np.int64) for name, b in rows.items()}
            rows = Table.joined([rows, Table(blank | more)])
        places = await sorting.arrange(Table(place=sorting.numbered(len(sources))), sources)
        self.rows = await sorting.arrange(rows, places["place"])

    async def take(self, rules: Rules, loads: Table, log: Log) -> tuple[Table, Shared]:
        """Insert the loads. Return those that found no place, and (loads,) 1 for the others."""
        size, count = self.rows.rows, loads.rows
        stops = Table.joined(stops_of(rules, loads))
        ticked, queue, follows = await together(
            rules.in_ticks(self.rows), rules.in_ticks(stops), _follows(rules, loads)
        )
        legs = await self.legs(rules, ticked)
        queue["source"] = size + sorting.numbered(2 * count)
        halves = np.hstack([*np.split(queue.packed(), 2), loads["viable"]])
        waiting, placed = np.ones(count, np.int64), np.zeros(count, np.int64)
        left, failed = count, 0
        picks = await _pick(waiting, follows, min(_ROUND, left))
        while left:  # A round places or gives up at least its first load.
            picked = await Dot(picks, halves)
            pickups, drops = map(queue.unpack, np.split(picked[:, :-1], 2, axis=1))
            insertion = await Insertion.find(rules, legs, (pickups, drops), self.trucks)
            insertion, found = await together(
                insertion.one_for_each_truck(picked[:, -1]), Times(insertion.placed, picked[:, -1])
            )
            fates = np.stack([insertion.placed, picks.sum(axis=1) - found])
            # Safe to open: the transcript records both counts.
            counts, (now, never) = await together(
                Open(Opening.COUNTS, fates.sum(axis=1)), Dot(fates, picks)
            )
            more, given_up = counts.tolist()
            if not 0 < more + given_up <= len(picks):
                raise Error("a round opened counts that cannot be")
            await log.stage("insert", more, placed=more, given_up=given_up)
            waiting, placed = waiting - now - never, placed + now
            left, failed = left - more - given_up, failed + given_up
            picks, after = await together(
                _pick(waiting, follows, min(_ROUND, left)) if left else known(picks),
                insertion.carry_out(more) if more else Table.gather({}),
            )
            legs = after or legs
        rest = loads.adding(source=queue["source"][:count])
        rest = await sorting.partition(rest, 1 - placed) if 0 < failed < count else rest
        rest = rest.at(np.s_[:failed])
        if failed < count:
            unused = rest["source"]
            await self.rearrange(np.vstack([legs["source"], unused, unused + count]), stops)
            self.rows = self.rows.at(np.s_[: legs.rows])
        return rest.without("source"), placed


async def _follows(rules: Rules, loads: Table) -> Shared:
    """(loads,): 1 if it is between the same two regions as the load before it."""
    ends = loads["origin"] + loads["destination"]
    shared = await Times(ends[1:], ends[:-1], axis=1)
    same = await small.apply(lambda regions: regions == 2, shared, 2)
    if rules.alone:
        owners = loads["owner"]
        same = await Times(same, await equal(owners[1:], owners[:-1]))
    return np.concatenate([[0], same])


async def _pick(waiting: Shared, follows: Shared, most: int) -> Shared:
    """(most, loads): the first that wait, and do not wait behind one between the same regions.

    Otherwise loads that belong together would each open a truck of their own.
    """
    heads = await Times(waiting, 1 - await Times(follows, ahead(waiting, -1)))
    ranks = await small.one_hot(heads.cumsum() - heads, most, len(heads))
    return await Times(ranks.T, heads)
