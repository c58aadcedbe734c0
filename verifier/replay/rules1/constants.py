"""The constants of the first rules. Old runs replay by them, so none may ever change."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Search:
    """How far a solve looks."""

    reach: int
    """The most legs by which a load's drop may follow its pickup."""
    group: int
    """The working trucks that a sweep aims to rebuild together."""
    taken: int
    """The most loads that a trial takes out."""
    work: int
    """Trials times rows in a sweep, so that a larger day gets fewer trials."""


@dataclass(frozen=True)
class Constants:
    """docs/rules-1.md says how each is used. The vectors in fixtures/rules-1 pin them all."""

    break_minutes: int = 45
    """The length of a driver's break."""
    stint_minutes: int = 270
    """The most driving without a break."""

    cost_scale: int = 80
    """What the longest road costs when a load chooses its place."""
    length_scale: int = 255
    """The length of the longest road when a sweep ranks regions and scores tours."""
    longest_tick: int = 5
    """The most minutes in one tick of the coarse clock."""
    orders_per_minute: int = 80
    """A day needs so many orders for each minute of its tick."""
    ticks_per_journey: int = 40
    """The median journey takes at least so many ticks."""

    chunk: int = 32
    """Orders share a load only within a run of so many, in sorted order."""
    least_slack: int = 45
    """The minutes that a packed load keeps beyond its loading and its journey."""
    slack_journeys: int = 2
    """It also keeps so many times its journey, or else `slack_share`, if that is less."""
    slack_share: tuple[int, int] = (2, 3)
    """The numerator and denominator of a share of its first order's own slack."""

    round: int = 6
    """The loads that one round of insertion tries."""
    burden: int = 1
    """What each load of a truck adds to the cost of another, to spread the work."""
    untimed_burden: int = 3
    """The same in a call without times or driving limits, where nothing else spreads it."""

    large_day: int = 320
    """From so many orders on, a solve is `quick` and not `thorough`."""
    thorough: Search = Search(reach=3, group=6, taken=8, work=3600)
    quick: Search = Search(reach=1, group=5, taken=6, work=2400)
    least_idle: int = 4
    """The idle trucks that take part in a sweep, if there are so many."""
    working_per_idle: int = 2
    """Or one for so many working trucks, if that is more."""
    stops_per_taken: int = 3
    """With several groups, a trial takes out at most one load for so many stops of a group."""
    least_trials: int = 3
    """For a group in a sweep, however large the day."""
    most_trials: int = 16
    """For a group in a sweep, however small the day."""
    noise: int = 1024
    """The steps in which a sweep stretches each region's remoteness, up to twofold."""
    ties: int = 8
    """The values of the coin that sorts equally remote tours."""
    length_weight: int = 4
    """The score of one unit of length."""
    truck_sizes: int = 4
    """A working truck scores its size, in so many classes from zero."""
    strict_sweeps: int = 32
    """A sweep accepts a worse trial only while more than so many sweeps follow."""
    most_allowance: int = 32
    """Each further sweep to go allows one more unit of length, up to so many."""


FIRST = Constants()
