"""The trials of a sweep: take some loads out of a group's tours, and insert them again.

All groups and trials go in step, and nothing is opened. A trial that fails may hold garbage; its
`valid` is a clean zero all the same.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.logic import every
from cfdp.circuit.gadgets.marks import digits
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours.grouping import Groups
from cfdp.circuit.tours.insertion import Insertion
from cfdp.circuit.tours.legs import MINUTES, OF_STOP, legs_of
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.places import Leanings
from cfdp.circuit.tours.public import coins, noise, order_of
from cfdp.circuit.tours.rows import KIND, with_ends
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Tried:
    """(G, X) each, and `legs` (G, X, size). The loads that `fell` stand at the end of those.

    A `valid` trial has placed all that it had to. It is not yet checked to the minute.
    """

    legs: Table
    valid: Shared
    fell: Shared
    gained: Shared  # waiting orders that were placed


def bold(trials: int) -> Array:
    """1 for the trials that ignore breaks."""
    return np.array(np.arange(trials) % 4 == 3, np.int64)


class Trials:
    """`numbers` are those of the groups at hand, and the loads' ids go up to `ids`."""

    def __init__(self, rules: Rules, groups: Groups, sweep: int, numbers: range, ids: int) -> None:
        self.rules, self.size, self.taken, self.ids = rules, groups.size, groups.taken, ids
        self.careful = 1 - bold(groups.trials)
        self.shape, self.kinds = (len(numbers), groups.trials), np.arange(groups.trials)
        names = [f"{group} {trial}" for group in numbers for trial in self.kinds]
        self.coins = np.array([coins(sweep, f"trial {n}", self.size + self.taken) for n in names])
        self.coins = self.coins.reshape(*self.shape, -1)
        count, most = self.taken * self.size, PARAMETERS.cost_noise
        self.noise = np.array([noise(sweep, f"noise {name}", count, most) for name in names])
        self.noise = self.noise.reshape(*self.shape, self.taken, self.size)

    async def run(self, rows: Table, tours: Table, advance: Callable[[], Awaitable[None]]) -> Tried:
        """`rows` (G, size) are the groups as they were cut, and `tours` their whole tours."""
        marks, enough = await self._choose(tours)
        loads = rows.only(*OF_STOP, *KIND, "earliest", "latest").without(*MINUTES)
        taken, (legs, sound) = await together(
            self._in_turn(marks, loads.adding(waits=tours["waits"])),
            self._ruin(tours, marks.sum(axis=(2, 3))),
        )
        placed, roomy = [], 1 - self.kinds % 8 // 7  # One trial in eight lets a van take over.
        for turn in range(self.taken):
            pickups, drops = (taken.at(np.s_[:, :, turn, end, None]) for end in (0, 1))
            noise = self.noise[:, :, turn, None, : legs.rows]
            leanings = Leanings(noise, roomy[:, None, None], np.array(0))
            insertion = await Insertion.find(self.rules, legs, (pickups, drops), leanings)
            placed.append(insertion.placed)
            legs = await (insertion if turn < self.taken - 1 else insertion.untimed()).carry_out()
            await advance()
        fell, waited = 1 - np.concatenate(placed, axis=-1), taken.column("waits")[..., 0]
        tests = [enough[..., None], sound, 1 - await Times(fell, 1 - waited)]
        valid = await every(np.concatenate(tests, axis=-1))
        return Tried(legs, valid, fell.sum(axis=-1), (waited - fell).sum(axis=-1))

    async def _choose(self, tours: Table) -> tuple[Shared, Shared]:
        """(G, X, Q, 2, size): the rows of the pickups and drops to take out; and if there are Q.

        Most trials go round from one row, and so take out whole tours.
        """
        size, drawn = self.size, self.coins[..., : self.size]
        scattered = (self.kinds % 6 == 2)[:, None]
        seen: Array = np.where(
            scattered, order_of(drawn), (drawn[..., :1] + np.arange(size)) % size
        )
        pickup = (await Times(tours["pickup"], tours["able"] + tours["waits"])).mT
        in_turn = np.take_along_axis(pickup, seen, axis=-1)
        ranks = np.take_along_axis(in_turn.cumsum(axis=-1) - in_turn, order_of(seen), axis=-1)
        others = await Times(1 - pickup, self.taken - ranks)  # They get a rank that is not taken.
        turns, ids = await together(
            small.one_hot(ranks + others, self.taken, size),
            digits(tours.column("load"), self.ids + 1),
        )
        pickups, ids = turns.mT, [digit[:, None] for digit in ids]
        *wanted, enough = await together(
            *(Dot(pickups, digit) for digit in ids), every(pickups.sum(axis=-1))
        )
        high, low = await together(
            *(Dot(w, digit.mT) for w, digit in zip(wanted, ids, strict=True))
        )
        return np.stack([pickups, await Times(high, low) - pickups], axis=3), enough

    async def _in_turn(self, marks: Shared, rows: Table) -> Table:
        """(G, X, Q, 2): their rows, the bulkiest load first. Some trials leave the waiting last."""
        p, settings, count = PARAMETERS, self.rules.settings, self.taken
        packed = await Dot(marks.reshape(len(marks), -1, self.size), rows.packed())
        taken = rows.unpack(packed.reshape(*marks.shape[:-1], -1))
        pickups, drops = (taken.at(np.s_[..., end, :]) for end in (0, 1))
        units, dearest = settings.volume_units + 1, max(p.cost_scale, self.rules.dearest)
        cost, _ = await self.rules.roads.between(pickups["here"], drops["here"])
        by_volume, by_cost = await together(
            small.apply(lambda v: p.bulk_of_volume * v // units, pickups.column("volume"), units),
            small.apply(lambda v: p.bulk_of_road * v // p.cost_scale, cost, dearest),
        )
        most = p.bulk_of_volume + p.bulk_of_road * dearest // p.cost_scale + p.bulk_noise
        bulk = by_volume + by_cost + self.coins[..., self.size :] % (p.bulk_noise + 1)
        bulk -= (most + 1) * (self.kinds % 4 > 1)[:, None] * pickups.column("waits")
        earlier, later = np.triu_indices(count, 1)
        holds = await small.not_negative(bulk[..., earlier] - bulk[..., later], 2 * most + 1)
        beaten = np.zeros((*self.shape, count, count), np.int64)
        beaten[..., later, earlier], beaten[..., earlier, later] = holds, 1 - holds
        turns = await small.one_hot(beaten.sum(axis=-1), count)
        packed = await Dot(turns.mT, packed.reshape(*self.shape, count, -1))
        return rows.unpack(packed.reshape(*marks.shape[:-1], -1))

    async def _ruin(self, tours: Table, removed: Shared) -> tuple[Table, Shared]:
        """The legs (G, X, size - 2Q) of the rows that stay, and which of them are in time."""
        gone, passed = 2 * self.taken, removed.cumsum(axis=-1)
        passed += await Times(removed, gone + 1 - passed)
        shifts = await small.one_hot(passed, gone + 1, gone + 1)
        rows, steps = np.arange(self.size - gone)[:, None], np.arange(gone + 1)
        moves = np.zeros((*self.shape, len(rows), self.size), np.int64)
        moves[..., rows, rows + steps] = shifts[..., rows + steps, steps]
        unused = ["pickup"] * (not self.rules.burden) + ["haulier"] * (not self.rules.locks)
        tours = tours.without("to", "load", "waits", "number", *MINUTES, *KIND, *unused)
        packed = await Dot(moves.reshape(len(moves), -1, self.size), tours.packed())
        kept = await with_ends(tours.unpack(packed.reshape(*moves.shape[:-1], -1)))
        legs, sound = await legs_of(self.rules, kept, self.careful)
        return legs.without(*["limited"] * self.rules.settings.windows), sound
