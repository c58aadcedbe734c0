"""The ways between places, each worked out when it is first asked for."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from audit import limits
from audit.formats.geography import APPROACHES
from verifier.replay.numbers import Matrix

NOWHERE = -1  # where a tour without a home ends; the way there is free

T = TypeVar("T")


def place(region: int, site: int) -> int:
    return region + limits.REGIONS * site


def region_of(place: int) -> int:
    return place % limits.REGIONS


def mark_of(place: int) -> int:
    return place // limits.REGIONS // APPROACHES


class _Lazy(dict[int, T]):
    def __init__(self, make: Callable[[int], T]) -> None:
        self._make = make

    def __missing__(self, key: int) -> T:
        self[key] = value = self._make(key)
        return value


class Ways(_Lazy[dict[int, int]]):
    """ways[a][b]. `table` has a row for each region, and then one of the approaches, if any."""

    def __init__(self, table: Matrix) -> None:
        super().__init__(lambda a: _Lazy(partial(self._way, a)))
        self.table = table

    def changed(self, change: Callable[[int], int]) -> "Ways":
        """Each road and each approach changes by itself."""
        return Ways([list(map(change, row)) for row in self.table])

    def _way(self, a: int, b: int) -> int:
        if b in (a, NOWHERE):
            return 0
        approaches = self.table[-1]
        ends = (approaches[end // limits.REGIONS % APPROACHES] for end in (a, b) if approaches)
        return self.table[region_of(a)][region_of(b)] + sum(ends)
