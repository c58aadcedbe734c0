"""Cutting the table of tours into parts of equal size."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from verifier.replay.rules2.model import Entry, rows_of


class Piece(NamedTuple):
    """So many `rows` of the entry at `entry`. It is `whole` if they are all that it has."""

    entry: int
    rows: int
    whole: bool


def cut(entries: Sequence[Entry], count: int, size: int) -> Iterator[list[Piece]]:
    parts: list[list[Piece]] = [[] for _ in range(count)]
    start = 0
    for index, entry in enumerate(entries):
        end = start + rows_of(entry)
        for part in range(start // size, min((end - 1) // size + 1, count)):
            rows = min(end, (part + 1) * size) - max(start, part * size)
            parts[part].append(Piece(index, rows, rows == end - start))
        start = end
    return iter(parts)
