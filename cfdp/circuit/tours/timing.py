"""Timing finished tours to the minute: windows, shifts, driving limits and breaks.

Nothing here relies on the tours being sound. A scan at a row reads only the rows before it in its
tour, so a tour's first fault is found within range, whatever garbage follows it.
"""

from collections.abc import Awaitable

import numpy as np

from cfdp.circuit.gadgets import segments, small
from cfdp.circuit.gadgets.choosing import known
from cfdp.circuit.gadgets.logic import all_of
from cfdp.circuit.gadgets.segments import ahead
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.tours import public
from cfdp.circuit.tours.public import BREAK, DRIVING_BEFORE_BREAK
from cfdp.circuit.tours.rules import Clock, Rules


async def timed(
    rules: Rules, legs: Table, *, breaks: bool = False, clock: Clock | None = None
) -> Table:
    """For rows that have their trucks' blocks, as far as the call uses them:

    sound      all ones in a tour that can be driven or is not `able`; else at least one is 0
    way        the leg's minutes
    driven     those of its tour up to the leg's end, and `driving` those of the whole tour
    leave      the earliest departure, without breaks
    by         the latest arrival that keeps all later windows, without breaks

    Unless `breaks`, soundness leaves them out too. Times are minutes, or those of the `clock`.
    """
    first = legs.column("first")
    if not rules.clocked:
        return Table.of(sound=np.ones_like(first))
    clock = clock or rules.exact
    [way] = await clock.roads.between(legs["here"], legs["to"])
    times, tests = Table.of(way=way), list[Awaitable[Shared]]()
    if rules.settings.driving_limits:
        counting: Awaitable[Shared] = _count_driving(first, times)
        if breaks and rules.pauses:  # Where they fall follows from it.
            counting = known(await counting)
        tests.append(_within_limit(rules, clock, legs, counting))
    if rules.settings.windows:
        tests.append(_punctual(rules, clock, legs, times, breaks and rules.pauses))
    sound = await all_of(await together(*tests))
    return times.adding(**Table.of(sound=1 - await Times(legs.column("able"), 1 - sound)))


async def broken(rules: Rules, legs: Table) -> Shared:
    """(..., M, 1): 1 in every row of a tour that cannot be driven."""
    sound = (await timed(rules, legs, breaks=True))["sound"]
    return await segments.anywhere(legs.column("first"), 1 - sound)


async def may_drive(rules: Rules, spare: Shared, limited: Shared, below: int, above: int) -> Shared:
    """Only for a truck with a limit need `spare` lie within the bounds."""
    if rules.settings.windows:  # Then every truck has the horizon as a limit.
        return await small.not_negative(spare, below, above)
    return await small.not_negative_or(1 - limited, spare, below, above)


def clocks(way: Shared, stay: Shared) -> tuple[Shared, Shared]:
    """Each leg's departure and arrival if nobody waited. Only differences within a tour count."""
    arrival = (way + stay).cumsum(axis=-1)
    return arrival - way, arrival


async def _count_driving(first: Shared, times: Table) -> Shared:
    """Add `driven` and `driving` to `times`, and return the first."""
    sums = times["way"].cumsum(axis=-2)
    before, after = await together(
        segments.spread(first, sums - times["way"]), segments.spread_back(first, sums)
    )
    times |= {"driven": sums - before, "driving": after - before}
    return times["driven"]


async def _within_limit(
    rules: Rules, clock: Clock, legs: Table, driven: Awaitable[Shared]
) -> Shared:
    spare, most = (legs["limit"] - await driven)[..., 0], clock.driving + clock.drift
    # The first excess is at most one road.
    return await may_drive(rules, spare, legs.column("limited"), clock.way, most)


async def _punctual(rules: Rules, clock: Clock, legs: Table, times: Table, breaks: bool) -> Shared:
    """Whether each leg ends in time. It adds `leave` and `by` to `times`."""
    first, way, stay = legs.column("first"), times.column("way"), legs.column("stay")
    last, closes = segments.lasts(first), ahead(legs.column("closes"))
    closes = closes + await Times(last, legs.column("until") - closes)
    ways = np.stack([way, way + await _latest_breaks(rules, legs, times)] if breaks else [way])
    departure, arrival = clocks(ways, stay)
    leads = legs.column("opens") + stay - departure
    both = np.concatenate([leads, (arrival[:1] - closes)[..., ::-1]])
    starts = np.stack([*[first] * len(ways), last[..., ::-1]])
    # Each difference is that of a window and an arrival, if the tour is in time so far.
    found = await segments.running_maximum(starts, both, clock.late)
    leave, by = found[:-1] + departure, arrival[0] - found[-1][..., ::-1]
    times |= Table.of(leave=leave[0], by=by)
    # Work begins by the horizon, and a stay and a road with its breaks follow.
    bound = clock.late + max(clock.stays) + clock.way + clock.pause * breaks
    in_time, rests = await together(
        small.not_negative(closes - leave - ways, bound, clock.late),
        _has_room(rules, times) if breaks else known(first),
    )
    if not breaks:
        return np.asarray(in_time[0])
    either = await segments.anywhere(first, np.stack([1 - in_time[1], rests], axis=-1))
    return await Times(in_time[0], 1 - await Times(either[..., 0], 1 - either[..., 1]))


async def _latest_breaks(rules: Rules, legs: Table, times: Table) -> Shared:
    """Each leg's minutes of break, if the driver takes every one as late as allowed."""
    driven = times.column("driven")  # Within the horizon, if the tour is in time without breaks.
    ends = np.stack([driven - times.column("way"), driven])
    before, after = await small.apply(public.breaks, ends, rules.horizon)
    return await Times(after - before, legs.column("limited"))


async def _has_room(rules: Rules, times: Table) -> Shared:
    """1 for a leg that has time for a break, at a point where one is all that the tour needs."""
    way, driven, driving = (times.column(name) for name in ("way", "driven", "driving"))
    margins = [
        DRIVING_BEFORE_BREAK - (driven - way),
        DRIVING_BEFORE_BREAK - (driving - driven),
        2 * DRIVING_BEFORE_BREAK - driving,
        times.column("by") - times.column("leave") - way - BREAK,
    ]
    bound = max(rules.horizon, 2 * DRIVING_BEFORE_BREAK)
    return await all_of([*await small.not_negative(np.stack(margins), bound)])
