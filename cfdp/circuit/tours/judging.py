"""Which of a group's trials replaces it: the better of the best bold one and the best careful one.

Only those two are checked to the minute, which costs as much as two insertions.
"""

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, small
from cfdp.circuit.gadgets.choosing import cheapest, known
from cfdp.circuit.gadgets.logic import at_least, every
from cfdp.circuit.gadgets.marks import marked
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.tours import timing
from cfdp.circuit.tours.grouping import Groups
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.rows import with_trucks
from cfdp.circuit.tours.rules import Rules
from cfdp.circuit.tours.trials import Tried, bold

_STEP, _STEPS = PARAMETERS.score_step, PARAMETERS.score_steps
_CHECKED = ("here", "home", "first", "opens", "closes", "stay", "limit", "limited")


class Judge:
    def __init__(self, rules: Rules, lengths: Array) -> None:
        self.rules, scores = rules, PARAMETERS.size_scale * lengths
        steps, rest = np.divmod(scores, _STEP)  # In two digits, so that no range is large.
        self.roads, self.steps = rules.places.ways(steps, rest), rules.places.greatest(steps)

    async def improved(
        self, groups: Groups, parts: Table, tours: Table, tried: Tried, allowance: int
    ) -> Table:
        """`parts` (G, size) in the winner's order, with `fell` for the rows without a place."""
        longer = await self._longer(groups, tours, tried)
        ranks = await Times(np.stack([longer, tried.gained]), tried.valid)
        heats = np.stack([bold(groups.trials), 1 - bold(groups.trials)])
        picks = await _best(groups, ranks[:, :, None], tried.valid[:, None] * heats)  # (G, 2, X)
        ranks, finalists = await together(
            Times(ranks[:, :, None], picks, axis=-1),
            self._finalists(groups, parts.adding(takes_part=tours["able"]), tried, picks),
        )
        sound = picks.sum(axis=-1)
        if self.rules.clocked:
            checked = finalists.only(*_CHECKED).adding(able=finalists["takes_part"])
            times = await timing.timed(self.rules, await with_trucks(checked), breaks=True)
            sound = await every(np.concatenate([sound[..., None], times.column("sound")], axis=-1))
        # The group as it is comes last.
        ranks = np.concatenate([ranks, 0 * ranks[..., :1]], axis=-1)
        ranks[0, :, -1] = allowance
        best = await _best(groups, ranks, np.pad(sound, ((0, 0), (0, 1)), constant_values=1))
        parts = parts.adding(fell=0 * parts["first"])
        changes = finalists.only(*parts).packed() - parts.packed()[:, None]
        return parts.unpack(parts.packed() + await Times(changes, best[:, :2, None, None], axis=1))

    async def _finalists(self, groups: Groups, parts: Table, tried: Tried, picks: Shared) -> Table:
        """(G, 2, size): the rows in the order of the picked trials, or as they are without one."""
        places = np.arange(groups.size)
        changes = [tried.legs.column("source") - places]
        if groups.waiting:
            fallen = at_least(await small.one_hot(tried.fell, groups.taken + 1))[..., :0:-1]
            changes.append(tried.legs.column("first") - parts.column("first")[:, None])
            padding = ((0, 0), (0, 0), (groups.size - 2 * groups.taken, 0))
            changes.append(np.pad(fallen.repeat(2, axis=-1), padding))
        moves, *marks = await Times(np.stack(changes)[:, :, None], picks[..., None], axis=-2)
        order = await marked(places + moves, groups.size)
        rows = parts.unpack(await Dot(order, parts.packed()[:, None]))
        if marks:
            return Table(
                rows | Table.of(first=parts.column("first")[:, None] + marks[0], fell=marks[1])
            )
        return rows.adding(fell=0 * rows["first"])

    async def _longer(self, groups: Groups, tours: Table, tried: Tried) -> Shared:
        """(G, X): each trial's score less its group's. At most `score_steps` whole steps count."""
        p = PARAMETERS
        sizes = await Times(tours["first"], tours["size"])
        after, before = await together(
            self._score(tried.legs), self._score(tours.adding(room=sizes))
        )
        steps, rest = after - before[..., None]
        # Moving a load changes at most three legs where it was, and four where it goes.
        legs = min(groups.size + -groups.size % 16, 7 * groups.taken)
        parts = self.rules.places.parts
        most = (_STEP * parts + p.size_scale) * legs
        carry = await small.apply(lambda v: (v - most) // _STEP, rest + most, 2 * most)
        steps, rest, most = steps + carry, rest - _STEP * carry, (self.steps + parts + 1) * legs
        steps = await small.apply(
            lambda v: (v - most).clip(-_STEPS, _STEPS), steps + most, 2 * most
        )
        longer: Shared = _STEP * steps + rest
        return longer

    async def _score(self, legs: Table) -> Shared:
        """(2, ...): the length; and a little for each truck at work, the more the larger it is."""
        lengths, sizes = await together(
            self.roads.between(legs["here"], legs["to"]),
            Times(legs.column("room"), 1 - segments.lasts(legs.column("first"))),
        )
        lengths[1] += sizes
        return await Times(lengths, legs.column("able"), axis=-1)


async def _best(groups: Groups, ranks: Shared, able: Shared) -> Shared:
    """One-hot: of those that are `able`, the first that gains the most orders and scores least."""
    longer, gained = ranks
    if groups.waiting:
        gains = await Times(await small.one_hot(gained, groups.taken + 1), able[..., None])
        reached = 1 - await small.is_zero(at_least(gains).sum(axis=-2), able.shape[-1])
        able = await Times(gains, (reached - segments.ahead(reached))[..., None, :], axis=-1)
    return await cheapest(longer + 0 * able, known(able), -_STEP * _STEPS, _STEP * (_STEPS + 1))
