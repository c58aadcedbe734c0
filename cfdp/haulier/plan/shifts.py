"""A truck with several shifts is listed once for each, in the order of time."""

from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

from cfdp.freight import Truck
from cfdp.haulier.submission.rows import MemoTruck

T = TypeVar("T", Truck, MemoTruck)


def by_shift(trucks: Iterable[T]) -> dict[tuple[str, int], T]:
    """Each under its id and the number of its shift, which counts from 1."""
    seen, found = Counter[str](), {}
    for truck in trucks:
        seen[truck.id] += 1
        found[truck.id, seen[truck.id]] = truck
    return found
