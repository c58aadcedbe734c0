"""The public rules under which loads are inserted, and the ranges that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from audit import limits
from audit.crypto.field import Array, Matrix, matmul
from audit.formats.call import Settings, Terms
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times
from cfdp.circuit.tours import public

CHUNK = 32  # The most orders in a load.
_COST_SCALE = 80


class Roads:
    """Public numbers for each pair of regions, stacked (K, R, R). A zero one-hot is nowhere."""

    def __init__(self, *tables: Array) -> None:
        self._shape = (len(tables), len(tables[0]))
        self._by_origin = Matrix(np.concatenate(tables, axis=1))
        self._by_destination = Matrix(np.concatenate([table.T for table in tables], axis=1))

    def away_from(self, regions: Shared) -> Shared:
        """(..., R) -> (..., K, R)."""
        return matmul(regions, self._by_origin).reshape(*regions.shape[:-1], *self._shape)

    def towards(self, regions: Shared) -> Shared:
        return matmul(regions, self._by_destination).reshape(*regions.shape[:-1], *self._shape)

    async def between(self, origins: Shared, destinations: Shared) -> Shared:
        """(..., R) twice -> (K, ...)."""
        found = await Times(self.away_from(origins), destinations[..., None, :], axis=-1)
        return np.moveaxis(found, -1, 0)


@dataclass(frozen=True)
class Search:
    """How widely a solve looks. A small day can afford more."""

    reach: int  # as in Rules
    working: int  # trucks in a group of a sweep
    taken: int  # loads that a trial takes out
    work: int  # rows in all of a sweep's trials

    @classmethod
    def of(cls, orders: int) -> "Search":
        return cls(3, 6, 8, 3600) if orders < 320 else cls(1, 5, 6, 2400)

    def trials(self, rows: int) -> int:
        return min(16, max(3, self.work // max(rows, 1)))


def tick(terms: Terms, orders: int) -> int:
    """Comparisons cost less on a coarse clock, and long journeys lose little by it."""
    minutes = np.sort(np.array(terms.map.minutes or 0), axis=None)
    return max(1, min(int(minutes[len(minutes) // 2]) // 40, orders // 80, 5))


@dataclass(frozen=True)
class Rules:
    """Times count in ticks of `tick` minutes, always rounded to the safe side.

    A load's drop may come up to `reach` legs after its pickup. `alone` keeps each load with its
    own haulier. `dedicated` gives it an idle truck to itself, whose breaks can be placed exactly.
    """

    terms: Terms
    hauliers: int
    tick: int = 1
    reach: int = 0
    alone: bool = False
    dedicated: bool = False

    @property
    def settings(self) -> Settings:
        return self.terms.settings

    @property
    def zones(self) -> int:
        """A truck takes only loads of its zone: its island, and alone also its haulier."""
        return (max(self.terms.map.islands, default=0) + 1) * (self.hauliers if self.alone else 1)

    @property
    def pauses(self) -> bool:
        """Whether breaks can make a truck late."""
        return self.settings.windows and self.settings.driving_limits

    @property
    def burden(self) -> int:
        """What each load on a truck adds to a place's cost. It spreads the work."""
        return 1 if self.settings.windows or self.settings.driving_limits else 3

    @cached_property
    def times(self) -> Array:
        """A road that is longer than the horizon is as useless as any other such."""
        map = self.terms.map
        minutes = np.array(map.minutes or np.zeros_like(map.distances))
        if self.settings.windows:
            minutes = np.minimum(minutes, self.settings.horizon + 1)
        return self._up(minutes)

    @cached_property
    def costs(self) -> Array:
        return public.scaled(self.terms.map.distances, _COST_SCALE)

    @cached_property
    def roads(self) -> Roads:
        return Roads(self.costs, self.times)

    @cached_property
    def cost_short_cut(self) -> int:
        return public.short_cut(self.costs)

    @cached_property
    def time_short_cut(self) -> int:
        return public.short_cut(self.times)

    @property
    def longest(self) -> int:
        return int(self.times.max())

    @property
    def horizon(self) -> int:
        return -(-self.settings.horizon // self.tick)

    @property
    def most_driving(self) -> int:
        return self.horizon or limits.MINUTES // self.tick

    @property
    def most_pause(self) -> int:
        return int(public.breaks(np.array(self.settings.horizon))) * self.pauses

    @property
    def most_stay(self) -> int:
        """In minutes, for a load and for one that is only tried."""
        handling = self.settings.handling_minutes
        return min(CHUNK * handling, self.settings.horizon + 2 * handling)

    @cached_property
    def time_span(self) -> int:
        """How far apart two times can be when a load is tried on a sound tour."""
        way = self.longest
        if self.dedicated:
            way += int(public.breaks(np.array(way))) + public.BREAK
        stay, pause = self._up(np.array([self.most_stay, self.most_pause])).tolist()
        return int(self.horizon + (3 if self.dedicated else 2) * way + stay + pause)

    async def in_ticks(self, rows: Table) -> Table:
        if self.tick == 1:
            return rows
        horizon = self.settings.horizon
        down = {"closes": horizon, "limit": horizon or limits.MINUTES}
        up = {"opens": horizon, "stay": self.most_stay, "pause": self.most_pause}
        parts = {
            name: small.apply(self._up if name in up else self._down, rows[name], most)
            for name, most in (down | up).items()
            if name in rows
        }
        return rows.adding(**await Table.gather(parts))

    def _up(self, minutes: Array) -> Array:
        return -(-minutes // self.tick)

    def _down(self, minutes: Array) -> Array:
        return minutes // self.tick
