"""The constants of the second rules, and the schedules that follow from them."""

from dataclasses import dataclass
from typing import Literal

from audit.formats.call import Settings, equal_parts
from verifier.replay.numbers import up


@dataclass(frozen=True)
class Pass:
    """One attempt to insert all waiting orders."""

    packed: bool
    """As loads on the coarse clock; otherwise singly, to the minute."""
    breaks: Literal["margin", "bold", "idle"]
    """How a place allows for them: by a margin, not at all, or exactly on an idle truck."""
    width: int
    """The most loads that a round tries."""
    rounds: int = 0
    """If not 0, rounds are no wider than it takes to need this many."""


@dataclass(frozen=True)
class Constants:
    """docs/tours.md says how each is used."""

    break_minutes: int = 45
    stint_minutes: int = 270
    """The most driving without a break."""

    cost_scale: int = 80
    """What the longest road costs when a load chooses its place."""
    length_scale: int = 255
    """The length of the longest road when a sweep ranks regions and scores tours."""
    ticks: tuple[int, ...] = (1, 3, 5, 10)
    """The minutes that a tick can have."""
    ticks_a_road: int = 16
    """The median road takes at least so many ticks."""
    orders_a_tick: int = 8
    """A day needs so many orders for each minute of its tick."""
    burden: int = 3
    """What each load of a truck adds to the cost of another, in a call without limits of time."""

    lure: int = 2
    """What each part of an idle truck's size takes off the cost of a first load."""

    short_fleet: int = 8
    short_stops: int = 8
    """Tours are short if at least `short_fleet` trucks have at most so many stops in the mean."""
    reach: int = 4
    """Then a pickup is at most so many legs before its drop,"""
    ripple: int = 4
    """and a load's times spread over so many legs beyond its stops."""

    chunk: int = 32
    """Orders share a load only within so many rows."""
    sorted_marks: int = 6
    """The orders of a lane are sorted by so many low bits of their addresses' marks."""
    least_slack: int = 45
    """The minutes that a packed load keeps beyond its loading and its journey."""

    passes: tuple[Pass, ...] = (
        Pass(packed=True, breaks="margin", width=6),
        Pass(packed=True, breaks="bold", width=4),
        Pass(packed=False, breaks="margin", width=6, rounds=4),
        Pass(packed=False, breaks="bold", width=6, rounds=8),
        Pass(packed=False, breaks="idle", width=6, rounds=16),
    )
    singles: int = 32
    """A large day's pass of single orders has a district for so many."""
    stride: int = 8
    """How far apart the loads of a round are, at most."""
    trucks_a_load: int = 4
    """A round tries one load for so many trucks."""

    loads_step: int = 8
    """A number of loads is opened only as a multiple of this."""
    trucks_step: int = 4
    """And a number of working trucks as a multiple of this."""

    full_effort: int = 56
    least_effort: int = 7
    """Between so many orders, the sweeps rise from next to none to the effort."""
    least_bundled: int = 32
    """A day of fewer orders is rebuilt order by order."""
    cycles: int = 3
    """The most turns of sweeps on loads and then on orders."""
    cycle_sweeps: int = 10
    on_loads: int = 9
    """Of `cycle_sweeps` sweeps, so many are on loads."""
    working_a_group: int = 8
    least_group: int = 30
    """Rows."""
    least_idle: int = 4
    """The idle trucks that take part in a sweep; or one for three working ones."""
    least_waiting: int = 6
    """The waiting orders that take part in a sweep; or two for each group."""
    taken: int = 12
    """The loads that a trial takes out."""
    taken_of_many: int = 10
    many_groups: int = 8
    """With at least so many groups it takes fewer,"""
    taken_of_short: int = 8
    """and fewer still from short tours."""
    taken_of_long: int = 16
    long_stops: int = 12
    """It takes more from a single group whose tours have at least so many stops in the mean."""
    tolerance: int = 16
    """The most ticks by which a tour may seem late when a trial begins."""
    work: int = 2_600
    """Trials times rows in a sweep, as far as the next two allow."""
    least_trials: int = 3
    """A phase on loads has one more."""
    most_trials: int = 16
    rank_base: int = 1_024
    rank_noise: int = 320
    """A region ranks by its length from the centre, times `rank_base` plus noise below this."""
    ties: int = 8
    """The values of the coin that sorts equally remote tours."""
    bulk_of_volume: int = 16
    bulk_of_road: int = 32
    """What a full truck, and the longest road, add to a load's bulk."""
    bulk_noise: int = 3
    cost_noise: int = 3
    size_scale: int = 4
    """A score counts lengths so many times, and a working truck's size in such parts."""
    score_step: int = 32
    score_steps: int = 64
    """Of a trial's gain or loss, at most so many whole steps count."""
    allowance: int = 2
    """What a trial may score more, for each warm sweep to go."""
    cold_sweeps: int = 8
    """The last sweeps, which allow nothing."""
    warm_sweeps: int = 32
    """The most that count for the allowance."""

    promise_minutes: int = 30
    """The grid of the times that an owner is told."""

    def short(self, loads: int, working: int) -> bool:
        return working >= self.short_fleet and 2 * loads <= self.short_stops * working

    def districts(self, how: Pass, waiting: int, placed: int, batch_size: int) -> int:
        if how.packed:
            return up(waiting, batch_size)
        return min(up(waiting, self.singles), up(waiting + placed, batch_size))

    def passes_of(self, settings: Settings) -> list[Pass]:
        pauses = settings.windows and settings.driving_limits
        return [how for how in self.passes if pauses or how.breaks != "idle"]

    def phases(self, effort: int, orders: int) -> list[tuple[bool, int]]:
        """Whether each phase of the sweeps works on loads, and how many sweeps it has."""
        full = self.full_effort - self.least_effort
        sweeps = up(effort * min(max(orders - self.least_effort, 1), full), full)
        phases = [(False, sweeps)]
        if orders >= self.least_bundled:
            phases = []
            for cycle in equal_parts(sweeps, min(up(sweeps, self.cycle_sweeps), self.cycles)):
                count = cycle.stop - cycle.start
                on_loads = count * self.on_loads // self.cycle_sweeps
                phases += [(True, on_loads), (False, count - on_loads)]
        return [phase for phase in phases if phase[1]]


SECOND = Constants()


def rounded(count: int, step: int, most: int) -> int:
    """A size, as it is opened."""
    return min(up(count, step) * step, most)
