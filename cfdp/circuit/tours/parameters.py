"""The constants of the second rules. Each decides plans, so changing one makes new rules."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Pass:
    """One attempt to insert all waiting orders.

    packed   as loads on the coarse clock; otherwise singly, to the minute
    breaks   how a place allows for them: by a margin, not at all, or exactly on an idle truck
    width    the most loads that a round tries
    rounds   if not 0, rounds are no wider than it takes to need this many
    """

    packed: bool
    breaks: Literal["margin", "bold", "idle"]
    width: int
    rounds: int = 0


@dataclass(frozen=True)
class Parameters:
    # Scales.
    cost_scale: int = 80  # the longest road, when places are compared
    length_scale: int = 255  # and when trials are
    ticks: tuple[int, ...] = (1, 3, 5, 10)  # minutes
    ticks_a_road: int = 16  # the fewest that the map's median road has
    orders_a_tick: int = 8  # a small day keeps a fine clock
    burden: int = 3  # a place's cost for each load on its truck, if no limit spreads the work

    lure: int = 2  # what each part of an idle truck's size takes off the cost of a first load

    # Short tours need no long scans.
    short_fleet: int = 8  # the fewest trucks at work, for a mean to be trusted
    short_stops: int = 8  # the most of a tour, in the mean
    reach: int = 4  # legs from a pickup to its drop
    ripple: int = 4  # legs beyond the new stops whose times are brought up to date

    # Packing.
    chunk: int = 32  # the most orders in a load
    sorted_marks: int = 6  # low bits, by which the orders of a lane are sorted by address
    least_slack: int = 45  # minutes that a load keeps beyond its loading and its journey

    # Inserting.
    passes: tuple[Pass, ...] = (
        Pass(packed=True, breaks="margin", width=6),
        Pass(packed=True, breaks="bold", width=4),
        Pass(packed=False, breaks="margin", width=6, rounds=4),
        Pass(packed=False, breaks="bold", width=6, rounds=8),
        Pass(packed=False, breaks="idle", width=6, rounds=16),
    )
    singles: int = 32  # orders for each district, in a large day's later passes
    stride: int = 8  # at most, how far apart the loads of a round are
    trucks_a_load: int = 4  # a round tries one load for so many trucks

    # Sizes are opened only as multiples of these.
    loads_step: int = 8
    trucks_step: int = 4

    # Sweeps.
    full_effort: int = 56  # orders; a smaller day has fewer sweeps than the effort,
    least_effort: int = 7  # and one of so few has next to none
    least_bundled: int = 32  # orders; a smaller day is rebuilt order by order
    cycles: int = 3  # the most turns of loads, then orders
    cycle_sweeps: int = 10  # what a turn has, until there are that many turns
    on_loads: int = 9  # of those, on loads
    working_a_group: int = 8
    least_group: int = 30  # rows
    least_idle: int = 4  # trucks that take part; or one for three working ones
    least_waiting: int = 6  # orders that take part; or two for each group
    taken: int = 12  # loads that a trial takes out
    taken_of_many: int = 10  # with at least `many_groups`
    many_groups: int = 8
    taken_of_short: int = 8
    taken_of_long: int = 16  # in a single group, whose tours have at least `long_stops` in the mean
    long_stops: int = 12
    tolerance: int = 16  # the most ticks by which a tour may seem late when a trial begins
    work: int = 2_600  # rows in all of a sweep's trials, within these bounds on their number:
    least_trials: int = 3  # and one more on loads
    most_trials: int = 16
    rank_base: int = 1_024  # a region ranks by its length from the centre, times this plus noise
    rank_noise: int = 320
    ties: int = 8
    bulk_of_volume: int = 16  # what a full truck adds to a load's bulk
    bulk_of_road: int = 32  # and the longest road
    bulk_noise: int = 3
    cost_noise: int = 3
    size_scale: int = 4  # a score counts lengths so many times, and a truck's size in such parts
    score_step: int = 32  # trials that gain or lose more than so many steps count as equal:
    score_steps: int = 64
    allowance: int = 2  # what a trial may score more, for each warm sweep to go
    cold_sweeps: int = 8  # the last ones, which allow nothing
    warm_sweeps: int = 32  # the most that count

    promise_minutes: int = 30  # the grid of the times that an owner is told

    def phases(self, effort: int, orders: int) -> list[tuple[bool, int]]:
        """Whether each phase of the sweeps works on loads, and how many sweeps it has."""
        full = self.full_effort - self.least_effort
        sweeps = -(-effort * min(max(orders - self.least_effort, 1), full) // full)
        if orders < self.least_bundled:
            return [(False, sweeps)] if sweeps else []
        cycles, phases = min(-(-sweeps // self.cycle_sweeps), self.cycles), []
        for cycle in range(cycles):
            count = sweeps * (cycle + 1) // cycles - sweeps * cycle // cycles
            on_loads = count * self.on_loads // self.cycle_sweeps
            phases += [(True, on_loads), (False, count - on_loads)]
        return [phase for phase in phases if phase[1]]

    def districts(self, how: Pass, waiting: int, placed: int, batch_size: int) -> int:
        """As each load meets only its district's tours, a pass grows in step with the day."""
        if how.packed:
            return -(-waiting // batch_size)
        return min(-(-waiting // self.singles), -(-(waiting + placed) // batch_size))

    def short(self, loads: int, working: int) -> bool:
        return working >= self.short_fleet and 2 * loads <= self.short_stops * working

    def trials(self, rows: int, bundled: bool) -> int:
        return min(max(-(-self.work // rows), self.least_trials + bundled), self.most_trials)


PARAMETERS = Parameters()
