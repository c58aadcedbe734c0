"""What all rules of `tours` derive alike from public numbers. A change here changes them all."""

import hashlib
import struct
from collections.abc import Sequence

Matrix = list[list[int]]


def up(value: int, step: int) -> int:
    return -(-value // step)


def scaled(distances: Matrix, most: int) -> Matrix:
    longest = max(most, *(max(row, default=0) for row in distances))
    return [[(2 * d * most + longest) // (2 * longest) for d in row] for row in distances]


def chain(distances: Matrix) -> dict[int, int]:
    """Each region's place in a line along which neighbours lie close together."""

    def line(regions: list[int]) -> list[int]:
        if len(regions) < 3:
            return regions
        far = max(regions, key=distances[regions[0]].__getitem__)
        pole = max(regions, key=distances[far].__getitem__)
        regions = sorted(regions, key=lambda r: distances[pole][r] - distances[far][r])
        return line(regions[: len(regions) // 2]) + line(regions[len(regions) // 2 :])

    return {region: place for place, region in enumerate(line(list(range(len(distances)))))}


def stream(sweep: int, purpose: str, size: int) -> bytes:
    return hashlib.shake_128(f"cfdp tours {sweep} {purpose}".encode()).digest(size)


def coins(sweep: int, purpose: str, count: int) -> list[int]:
    return list(struct.unpack(f"<{count}I", stream(sweep, purpose, 4 * count)))


def order_of(keys: Sequence[int]) -> list[int]:
    return sorted(range(len(keys)), key=keys.__getitem__)
