"""The public rules under which loads are inserted, and the ranges that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from audit import limits
from audit.crypto.field import Array
from audit.formats.call import Settings, Terms
from cfdp.circuit.tours import public
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.ways import Geometry, Roads


@dataclass(frozen=True)
class Clock:
    """The roads' times, and the greatest values that a tour in time can have, in one unit."""

    roads: Roads
    horizon: int
    way: int
    pause: int
    driving: int
    stays: tuple[int, ...]  # at a pickup, and at a drop
    drift: int = 0

    @property
    def late(self) -> int:
        """No leg begins or ends after this."""
        return self.horizon + self.drift

    @property
    def early(self) -> int:
        """And none has to end more than this before zero."""
        return self.pause + self.drift


@dataclass(frozen=True)
class Rules:
    """Places are sought on a clock that counts in ticks of `tick` minutes, and checked in minutes.

    `alone` keeps each order with its own haulier. `idle` gives a load a truck to itself, whose
    breaks can be counted in advance. `cautious` rounds every time against the tour, and not to the
    nearest tick; by that a tour may seem `drift` ticks late. `short` bounds the scans along tours.
    """

    terms: Terms
    hauliers: int
    tick: int = 1
    alone: bool = False
    idle: bool = False
    cautious: bool = False
    drift: int = 0
    short: bool = False

    def coarse(self, orders: int) -> "Rules":
        """Comparisons cost less on a coarse clock, and long journeys lose little by it."""
        minutes, p = np.sort(np.array(self.terms.map.minutes or 0), axis=None), PARAMETERS
        fitting = int(minutes[len(minutes) // 2]) // p.ticks_a_road
        most = max(1, min(fitting, orders // p.orders_a_tick))
        return replace(self, tick=max(tick for tick in p.ticks if tick <= most))

    def drifting(self, rows: int) -> "Rules":
        """For sound tours of so many rows. A time gains half a tick, and at most doubles."""
        return replace(self, drift=(self.tick > 1) * (min(rows, self.ticks(self.most_driving)) + 2))

    def rounded(self, rows: int) -> "Rules":
        """`drifting`, where the approaches to each row and from it round by themselves too."""
        if not self.terms.addressed or self.tick == 1:
            return self.drifting(rows)
        return replace(self, drift=self.drifting(2 * rows).drift + 2)

    @property
    def settings(self) -> Settings:
        return self.terms.settings

    @property
    def horizon(self) -> int:
        return self.settings.horizon

    @property
    def locks(self) -> bool:
        """Whether an order can be bound to its owner's trucks."""
        return self.alone or "own_only" in self.settings.columns

    @property
    def pauses(self) -> bool:
        """Whether breaks can make a truck late."""
        return self.settings.windows and self.settings.driving_limits

    @property
    def clocked(self) -> bool:
        """Whether minutes can bar a place."""
        return self.settings.windows or self.settings.driving_limits

    @property
    def ripple(self) -> int | None:
        """How far a load's times spread beyond its stops. A cautious clock must miss nothing."""
        return PARAMETERS.ripple if self.short and not self.cautious else None

    @property
    def burden(self) -> int:
        return 0 if self.clocked else PARAMETERS.burden

    @cached_property
    def places(self) -> Geometry:
        return Geometry(len(self.terms.map.regions), self.terms.addressed)

    @cached_property
    def islands(self) -> Array:
        """(W, 1), so that a place times it is that place's island."""
        islands = self.terms.map.islands
        return np.pad(islands or [0], (0, len(self.distances) - max(len(islands), 1)))[:, None]

    @cached_property
    def distances(self) -> Array:
        map = self.terms.map
        return self.places.table(map.distances, [way.distance for way in map.approaches])

    @cached_property
    def minutes(self) -> Array:
        """A road that is longer than the horizon is as useless as any other such."""
        map = self.terms.map
        roads = map.minutes or np.zeros_like(map.distances).tolist()
        minutes = self.places.table(roads, [way.minutes for way in map.approaches])
        return np.minimum(minutes, self.horizon + 1) if self.horizon else minutes

    @cached_property
    def costs(self) -> Array:
        return public.scaled(self.distances, PARAMETERS.cost_scale)

    @cached_property
    def roads(self) -> Roads:
        """Costs and ticks."""
        return self.places.ways(self.costs, self.in_ticks(self.minutes))

    @cached_property
    def exact(self) -> Clock:
        return replace(self, tick=1, idle=False, drift=0).clock

    @cached_property
    def clock(self) -> Clock:
        way = self.longest
        if self.idle:
            way += int(public.breaks(np.array(way))) + public.BREAK
        most = (self.horizon, way, self.most_pause, self.most_driving)
        horizon, way, pause, driving = map(self.ticks, most)
        way += (self.places.parts - 1) * (self.tick > 1)  # Each part rounds by itself.
        roads = self.places.ways(self.in_ticks(self.minutes))
        stays = tuple(map(self.ticks, self.most_stays))
        return Clock(roads, horizon, way, pause, driving, stays, self.drift)

    @cached_property
    def dearest(self) -> int:
        return self.places.greatest(self.costs)

    @cached_property
    def time_short_cut(self) -> int:
        """Approaches make none, as a way over a third place has both of the direct one's."""
        return public.short_cut(self.places.roads_of(self.in_ticks(self.minutes)))

    @cached_property
    def cost_short_cut(self) -> int:
        return public.short_cut(self.places.roads_of(self.costs))

    # The greatest values, in minutes.

    @cached_property
    def longest(self) -> int:
        return self.places.greatest(self.minutes)

    @property
    def most_driving(self) -> int:
        return self.horizon or limits.MINUTES

    @property
    def most_pause(self) -> int:
        return int(public.breaks(np.array(self.horizon))) * self.pauses

    @property
    def most_stays(self) -> list[int]:
        """Of a load, at each end. An order that would stay past the horizon never enters."""
        return [
            self.horizon
            if name in self.settings.columns
            else min(PARAMETERS.chunk * usual, self.horizon)
            for name, usual in self.settings.stays.items()
        ]

    @property
    def most_stay(self) -> int:
        return max(self.most_stays)

    def ticks(self, minutes: int) -> int:
        """A bound on a time that is rounded to ticks."""
        return -(-minutes // self.tick)

    def in_ticks(self, minutes: Array, *, allowed: bool = False) -> Array:
        """`allowed` are minutes that a tour may take, and the others are those that it needs."""
        if self.cautious:
            return minutes // self.tick if allowed else -(-minutes // self.tick)
        return (minutes + self.tick // 2) // self.tick
