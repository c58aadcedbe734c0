"""Ruin and recreate. A sweep sorts related tours together, and cuts the table into equal groups.

In each group, several trials take loads out and insert them again; the best one replaces the group.
All groups and trials go in step, so a sweep takes the same exchanges on a day of any size. Nothing
is opened but the permutations of the sorting.
"""

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, small, sorting
from cfdp.circuit.gadgets.choosing import cheapest, known
from cfdp.circuit.gadgets.logic import at_least, every
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import legs as of_legs
from cfdp.circuit.tours import public
from cfdp.circuit.tours.district import District
from cfdp.circuit.tours.insertion import Insertion
from cfdp.circuit.tours.log import Log
from cfdp.circuit.tours.public import coins, order_of
from cfdp.circuit.tours.rules import Roads, Rules, Search

_FINE_SCALE = 255
_TIES = 8


async def rebuild(rules: Rules, search: Search, district: District, log: Log) -> None:
    """The loads' ids go from 1 to at most `log.orders`."""
    rows = await rules.in_ticks(district.rows)
    legs, resting = await together(district.legs(rules, rows), of_legs.idle(rows))
    working = await log.count("fleet", "working", rows.column("first") - resting)
    rows = rows.adding(able=legs["able"], place=sorting.numbered(rows.rows))
    sweeps = _Sweeps(rules, search, district, working, log.orders)
    for number in range(1, rules.settings.effort + 1):
        rows = await sweeps.sweep(await sweeps.sort(rows, number), number)
        await log.stage("rebuild", log.sweep, sweep=number)
    await district.rearrange(rows["place"])


class _Sweeps:
    """G groups of `size` rows, and X trials in each, which take Q loads out."""

    def __init__(
        self, rules: Rules, search: Search, district: District, working: int, ids: int
    ) -> None:
        self.rules, self.trucks, stops = rules, district.trucks, district.stops
        self.resting = district.trucks - working
        self.invited = min(self.resting, max(4, -(-working // 2)))
        rows = stops + working + self.invited
        self.groups = max(1, (2 * working + search.working) // (2 * search.working))
        self.size = min(-(-rows // self.groups), district.rows.rows // self.groups)
        self.taken = min(
            search.taken, stops // 2 if self.groups == 1 else -(-stops // (3 * self.groups))
        )
        self.trials = search.trials(rows)
        self.ids = ids
        self.fine = public.scaled(rules.terms.map.distances, _FINE_SCALE)
        self.roads = Roads(self.fine)

    async def sort(self, rows: Table, sweep: int) -> Table:
        """By the most remote of a tour's regions, as seen from a random one.

        A few idle trucks take part, and the others go to the end.
        """
        first, regions = rows.column("first"), len(self.fine)
        centre, *noise = coins(sweep, "regions", regions + 1)
        by_rank = order_of((self.fine[centre % regions] + 1) * (1024 + np.array(noise) % 1024))
        ties = np.eye(_TIES, dtype=np.int64)[coins(sweep, "ties", self.trucks) % _TIES]
        reached, tie, left_out = await together(
            segments.anywhere(first, at_least(rows["here"][:, by_rank])),
            small.look_up(first.cumsum() - 1, ties),
            self._left_out(rows, sweep),
        )
        remotest = reached - segments.ahead(reached)
        key = await Times(remotest[:, :, None], (await Times(tie, 1 - left_out))[:, None, :])
        rows = rows.adding(left_out=left_out)
        rows = await sorting.by_digit(rows, np.hstack([key.reshape(rows.rows, -1), left_out]))
        left_out = rows.pop("left_out")
        if self.rules.alone:
            owner = await segments.spread(rows.column("first"), rows["tag"][:, :1] - 1)
            key = await Times(await small.one_hot(owner[:, 0], self.rules.hauliers), 1 - left_out)
            rows = await sorting.by_digit(rows, np.hstack([key, left_out]))
        return rows

    async def _left_out(self, rows: Table, sweep: int) -> Shared:
        stays_out = np.ones(self.trucks + 1, np.int64)
        stays_out[1 + order_of(coins(sweep, "idle", self.resting))[: self.invited]] = 0
        resting = await of_legs.idle(rows)
        return (await Times(resting, await small.look_up(resting.cumsum(), stays_out)))[:, None]

    async def sweep(self, rows: Table, sweep: int) -> Table:
        cut = np.arange(self.groups * self.size).reshape(self.groups, self.size)
        groups = rows.at(cut)
        tours = await self._whole_tours(groups, segments.lasts(rows.column("first"))[cut])
        (legs, valid), ends = await together(self._trials(tours, sweep), of_legs.ends(tours))
        scores, score = await together(self._score(legs), self._score(tours.adding(to=ends)))
        # Far from the end, a trial may be a little longer than what it replaces.
        allowance = 4 * min(max(self.rules.settings.effort - sweep - 32, 0), 32)
        scores = np.hstack([scores, score[:, None] + allowance])
        bound = (4 * int(self.fine.max()) + 3) * min(self.size, 12 * self.taken) + allowance
        able = np.pad(valid, ((0, 0), (0, 1)), constant_values=1)
        best = await cheapest(scores, known(able), bound)
        moves = legs.column("source") - np.arange(self.size)
        sources = np.arange(self.size) + await Times(moves, best[:, :-1, None], axis=1)
        whole = rows.packed()
        whole[cut] = await Dot(await small.one_hot(sources, self.size), groups.packed())
        return rows.unpack(whole)

    async def _whole_tours(self, groups: Table, last: Shared) -> Table:
        """A tour that a group's bounds cut is not `able`, and its freight does not count."""
        tours, ends_here = await together(
            of_legs.with_trucks(groups),
            segments.spread_back(groups.column("first"), last[..., None]),
        )
        tours["able"] = await Times(tours["able"], ends_here)
        cargo = tours.only("pickup", "volume", "weight", "class")
        tours |= cargo.unpack(await Times(cargo.packed(), tours["able"]))
        tours["source"] = np.broadcast_to(sorting.numbered(self.size), tours["able"].shape)
        return Table(tours).without("tag", "place")

    async def _trials(self, tours: Table, sweep: int) -> tuple[Table, Shared]:
        """The legs (G, X, size) after each trial, and (G, X) 1 if it placed all that it took."""
        rules, size = self.rules, self.size
        marks, enough = await self._choose(tours, sweep)
        loads = tours.only("here", "opens", "closes", "stay", "volume", "weight", "class", "zone")
        loads |= tours.only("first", "source")
        taken, kept = await together(
            Dot(marks.reshape(self.groups, -1, size), loads.packed()),
            self._without(tours, marks.sum(axis=(2, 3))),
        )
        taken = loads.unpack(taken.reshape(*marks.shape[:-1], -1))  # (G, X, 2, Q)
        excess = 2 * self.taken * rules.time_short_cut + 1
        legs = await of_legs.survey(rules, kept, excess)
        (legs, found), faults = await together(
            self._recreate(legs, taken), of_legs.faults(rules, legs, excess)
        )
        return legs, await every(np.concatenate([enough[..., None], 1 - faults, found], axis=-1))

    async def _choose(self, tours: Table, sweep: int) -> tuple[Shared, Shared]:
        """(G, X, 2, Q, size): the rows of the pickups and drops to take out, in turn."""
        size, shape = self.size, (self.groups, self.trials, -1)
        names = (f"trial {g} {x}" for g in range(self.groups) for x in range(self.trials))
        drawn = np.array([coins(sweep, name, size + self.taken) for name in names]).reshape(shape)
        seen: Array = order_of(drawn[..., :size])
        seen[:, 1::2] = (drawn[:, 1::2, :1] + np.arange(size)) % size
        pickup = tours.column("pickup")[:, None]
        in_turn = np.take_along_axis(pickup, seen, axis=-1)
        ranks = np.take_along_axis(in_turn.cumsum(axis=-1) - in_turn, order_of(seen), axis=-1)
        ranked = (await small.one_hot(ranks, self.taken, size)).mT
        turns = order_of(drawn[..., size:])[..., None]
        pickups = await Times(np.take_along_axis(ranked, turns, axis=2), pickup[:, :, None])
        ids = tours["load"][:, None]
        both, enough = await together(
            small.equal(await Dot(pickups, ids), ids.mT, self.ids), every(pickups.sum(axis=-1))
        )
        return np.stack([pickups, both - pickups], axis=2), enough

    async def _without(self, tours: Table, removed: Shared) -> Table:
        """(G, X, size - 2Q): the rows that stay, moved up."""
        gone = 2 * self.taken
        shifts = await small.one_hot(removed.cumsum(axis=-1), gone + 1)
        shifts = await Times(shifts, 1 - removed[..., None])
        rows, steps = np.arange(self.size - gone)[:, None], np.arange(gone + 1)
        moves = np.zeros((*removed.shape[:-1], len(rows), self.size), np.int64)
        moves[..., rows, rows + steps] = shifts[..., rows + steps, steps]
        kept = await Dot(moves.reshape(self.groups, -1, self.size), tours.packed())
        return tours.unpack(kept.reshape(*moves.shape[:-1], -1))

    async def _recreate(self, legs: Table, taken: Table) -> tuple[Table, Shared]:
        found = []
        for turn in range(self.taken):
            pickups, drops = (taken.at(np.s_[:, :, end, turn : turn + 1]) for end in (0, 1))
            trucks, final = min(self.trucks, legs.rows), turn == self.taken - 1
            insertion = await Insertion.find(
                self.rules, legs, (pickups, drops), trucks, final=final
            )
            found.append(insertion.placed)
            legs = await insertion.carry_out(1)
        return legs, np.concatenate(found, axis=-1)

    async def _score(self, legs: Table) -> Shared:
        """The distance; and a little for each truck at work, the more the larger it is."""
        first = legs.column("first")
        [lengths], working = await together(
            self.roads.between(legs["here"], legs["to"]), Times(first, 1 - segments.lasts(first))
        )
        distance: Shared = lengths.sum(axis=-1)
        return 4 * distance + await Times(working, legs.column("size"), axis=-1)
