"""Sorting related tours together, so that a sweep can cut the table into groups."""

from dataclasses import dataclass

import numpy as np

from audit.crypto.field import Array
from cfdp.circuit.gadgets import segments, small, sorting
from cfdp.circuit.gadgets.logic import first as first_one
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.public import coins, order_of
from cfdp.circuit.tours.rows import idle
from cfdp.circuit.tours.rules import Rules


@dataclass(frozen=True)
class Groups:
    """The public sizes of a sweep: G groups of `size` rows, with X trials that take Q loads out.

    Of about `resting` idle trucks and `waiting` orders, only so many are invited.
    """

    count: int
    size: int
    trials: int
    taken: int
    resting: int
    resting_invited: int
    waiting: int
    waiting_invited: int
    short: bool

    @classmethod
    def of(
        cls, trucks: int, working: int, loads: int, fewest: int, waiting: int, *, bundled: bool
    ) -> "Groups":
        """The table has `loads` with the waiting ones; or, for all that is public, the `fewest`."""
        p = PARAMETERS
        resting_invited = max(p.least_idle, -(-working // 3))
        rows = 2 * max(loads - waiting, 0) + min(trucks, working + resting_invited)
        count = max(1, min(working // p.working_a_group, rows // p.least_group))
        waiting_invited = min(waiting, max(p.least_waiting, 2 * count))
        rows += 2 * waiting_invited
        size = min(-(-rows // count), (trucks + 2 * loads) // count)
        present = max(fewest - waiting + waiting_invited, 1)
        taken = present if count == 1 else -(-2 * present // (3 * count))
        short = bundled and p.short(loads, working)
        most = p.taken_of_many if count >= p.many_groups else p.taken
        if count == 1 and 2 * loads >= p.long_stops * working:
            most = p.taken_of_long
        taken = min(taken, p.taken_of_short if short else most, size // 2)
        resting = max(trucks - working, resting_invited)
        return cls(
            count,
            size,
            p.trials(rows, bundled),
            taken,
            resting,
            resting_invited,
            waiting,
            waiting_invited,
            short,
        )


async def sort(rules: Rules, groups: Groups, lengths: Array, rows: Table, sweep: int) -> Table:
    """By the most remote of a tour's regions as seen from a random one, and then by the nearest.

    A few idle trucks and waiting orders take part, and the others go to the end.
    """
    first, p = rows.column("first"), PARAMETERS
    centre, *noise = coins(sweep, "regions", len(lengths) + 1)
    spread = p.rank_base + np.array(noise) % p.rank_noise
    by_rank = order_of((lengths[centre % len(lengths)] + 1) * spread)
    visited, tie, left_out = await together(
        segments.anywhere(first, rows["here"][:, by_rank]),
        small.look_up(first.cumsum() - 1, coins(sweep, "ties", rows.rows) % p.ties),
        _left_out(groups, rows, sweep),
    )
    tie, nearest, remotest = await together(
        small.one_hot(tie, p.ties), first_one(visited.T), first_one(visited.T[::-1])
    )
    keys = Table(nearest=nearest.T, remotest=remotest[::-1].T)
    if rules.alone:
        owner = await segments.spread(first, rows["haulier"] + rows["keeper"])
        keys["owner"] = await small.one_hot(owner[:, 0], rules.hauliers + 1)
    keys = keys.unpack(await Times(keys.packed(), 1 - left_out))
    rows = rows.adding(tie=tie, **{name: np.hstack([key, left_out]) for name, key in keys.items()})
    for name in ("tie", *keys):
        rows = await sorting.by_digit(rows.without(name), rows[name])
    return rows


async def _left_out(groups: Groups, rows: Table, sweep: int) -> Shared:
    """(M, 1): 1 in the tours that are not invited, or can take nothing."""

    async def invited(purpose: str, starts: Shared, among: int, count: int) -> Shared:
        table = np.zeros(max(rows.rows, among) + 1, np.int64)
        table[1 + order_of(coins(sweep, purpose, among))[:count]] = 1
        return await Times(starts, await small.look_up(starts.cumsum(), table))

    first, able = rows.column("first"), rows.column("able")
    resting = await Times(await idle(rows), able)
    parts = [invited("idle", resting, groups.resting, groups.resting_invited)]
    if groups.waiting:
        waits = await Times(first, rows.column("pickup"))
        parts.append(invited("waiting", waits, groups.waiting, groups.waiting_invited))
    takes_part = able - resting + sum(await together(*parts))
    return 1 - await segments.spread(first, takes_part[:, None])
