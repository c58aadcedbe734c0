"""What every node works out alone: tables from the map, and the coins of the sweeps."""

import hashlib

import numpy as np

from audit.crypto.field import Array

DRIVING_BEFORE_BREAK = 270
BREAK = 45


def breaks(driving: Array) -> Array:
    """The minutes of break that so much driving needs."""
    count: Array = np.maximum(driving - 1, 0) // DRIVING_BEFORE_BREAK
    return BREAK * count


def scaled(distances: Array, most: int) -> Array:
    """Rounded to a scale on which the longest road is at most `most`."""
    longest = max(most, int(distances.max()))
    exact = distances.astype(object)
    return np.array((2 * most * exact + longest) // (2 * longest), np.int64)


def short_cut(lengths: Array) -> int:
    """The most by which a way round is shorter than a direct road."""
    shortest = lengths.copy()
    for via in range(len(lengths)):
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    return int((lengths - shortest).max())


def line(distances: Array) -> Array:
    """Each region's place in a line along which neighbours lie close together."""

    def halved(regions: Array) -> Array:
        if len(regions) < 3:
            return regions
        far = regions[distances[regions[0], regions].argmax()]
        pole = regions[distances[far, regions].argmax()]
        regions = regions[order_of(distances[pole, regions] - distances[far, regions])]
        return np.concatenate([halved(half) for half in np.split(regions, [len(regions) // 2])])

    return order_of(halved(np.arange(len(distances))))


def lane_ranks(distances: Array) -> Array:
    """(R, R): the longest lane has 0. The lowest bit is the direction."""
    lower, upper = np.triu_indices(len(distances))
    ranks = np.zeros_like(distances)
    ranks[upper, lower] = 2 * order_of(order_of(-(distances + distances.T)[lower, upper])) + 1
    ranks[lower, upper] = ranks[upper, lower] - 1
    return ranks


def coins(sweep: int, purpose: str, count: int) -> Array:
    """They need not be secret or fresh, as the rows that they act on were secretly shuffled."""
    return np.frombuffer(_stream(sweep, purpose, 4 * count), "<u4").astype(np.int64)


def noise(sweep: int, purpose: str, count: int, most: int) -> Array:
    """From 0 to `most`, a byte each."""
    return np.frombuffer(_stream(sweep, purpose, count), np.uint8).astype(np.int64) % (most + 1)


def order_of(keys: Array) -> Array:
    return np.argsort(keys, axis=-1, kind="stable")


def _stream(sweep: int, purpose: str, size: int) -> bytes:
    return hashlib.shake_128(f"cfdp tours {sweep} {purpose}".encode()).digest(size)
