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


Ways = Matrix | dict[int, dict[int, int]]


def ways(table: Matrix, change: Callable[[int], int] = int) -> Ways:
    """ways[a][b]. `table` has a row for each region, and then one of the approaches, if any.

    Each road and each approach takes the `change` by itself.
    """
    *roads, approaches = (list(map(change, row)) for row in table)

    def way(a: int, b: int) -> int:
        ends = (approaches[end // limits.REGIONS % APPROACHES] for end in (a, b))
        return 0 if b in (a, NOWHERE) else roads[region_of(a)][region_of(b)] + sum(ends)

    if not approaches:  # Then a place is a region, and lists are quicker.
        return [[*row, 0] for row in roads]
    return _Lazy(lambda a: _Lazy(partial(way, a)))
