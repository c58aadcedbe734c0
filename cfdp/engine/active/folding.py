"""Shortening a claim about an inner product, after Goyal and Song (ePrint 2020/134).

Cut both vectors into k pieces, and multiply every piece of one with every piece of the other. The
claim is the trace of that Gram matrix G. For random u and v, (u X) . (v Y) = u G v is a claim that
is k times shorter, and it is false if any entry of G is, but for a chance of 2 / P.

All of it runs `REPEATS` times side by side with independent coins, along the first axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.crypto.field import MODULUS, Array, matmul_reduced, reduced
from cfdp.circuit.gates import Shared
from cfdp.circuit.keystream import Keystream

Narrow: TypeAlias = NDArray[np.int32]  # Reduced shares, in half the memory.

REPEATS = 2  # The field has only 31 bits.
PIECES = 16  # A Gram matrix costs this many multiplications a term, but in BLAS.
_COLUMNS = 2048  # Of all pieces at once, so that the work stays in the cache.
_CACHED = 1 << 16


@dataclass(frozen=True)
class Inner:
    """The claim x . y = z."""

    x: NDArray[Any]  # (REPEATS, L)
    y: NDArray[Any]  # (REPEATS, L), or (1, L) for all alike
    z: Shared  # (REPEATS,)


@dataclass(frozen=True)
class Pieces:
    """The claim that the first `count` pieces' inner products add up to z. Any other is a mask."""

    x: Narrow  # (REPEATS, k, L)
    y: Narrow
    z: Shared
    count: int

    @classmethod
    def cut(cls, parts: Sequence[Inner], count: int, masks: Shared | None = None) -> "Pieces":
        """The sum of the claims. `masks` (2, REPEATS, L) become one more piece."""
        length = piece_length(parts, count)
        x, y = both = np.zeros((2, REPEATS, (count + (masks is not None)) * length), np.int32)
        start = 0
        for part in parts:
            span = slice(start, start := start + part.x.shape[1])
            x[:, span], y[:, span] = part.x, part.y
        if masks is not None:
            both[..., count * length :] = masks
        z = np.sum([part.z for part in parts], axis=0)
        return cls(x.reshape(REPEATS, -1, length), y.reshape(REPEATS, -1, length), z, count)

    def gram(self) -> Array:
        """(REPEATS, k, k), of degree 2t."""
        return matmul_reduced(self.x, self.y.mT)

    def fold(self, gram: Shared, coins: Keystream) -> Inner:
        # One entry is taken from the claim. So if the claim is false, an entry is false.
        others = np.arange(1, self.count)
        gram[:, 0, 0] = (self.z - gram[:, others, others].sum(axis=1)) % MODULUS
        u, v = draw(coins, self.x.shape[1]), draw(coins, self.x.shape[1])
        u[:, self.count :] = v[:, self.count :] = 1
        x, y = combine(u[:, None], self.x), combine(v[:, None], self.y)
        return Inner(x[:, 0], y[:, 0], _between(u, gram, v))


@dataclass(frozen=True)
class Triples:
    """The claims x y = z, entry by entry: most of a run's work. All repeats share one copy."""

    x: Narrow  # (PIECES, L)
    y: Narrow
    z: Narrow
    weights: Array  # (REPEATS, L)

    def gram(self) -> Array:
        """As for `Pieces`, with each column of x weighed."""
        total = np.zeros((REPEATS * PIECES, PIECES), np.int64)
        for span in _spans(self.x.shape[1], _COLUMNS):
            x = reduced(self.weights[:, None, span] * self.x[:, span].astype(np.int64))
            total += matmul_reduced(x.reshape(REPEATS * PIECES, -1), self.y[:, span].T)
        return reduced(total).reshape(REPEATS, PIECES, PIECES)

    def fold(self, gram: Shared, coins: Keystream) -> Inner:
        # Each piece has a claim of its own, so the whole diagonal is taken from the claims.
        diagonal = np.arange(PIECES)
        gram[:, diagonal, diagonal] = matmul_reduced(self.weights, self.z.T)
        u, v = draw(coins, PIECES), draw(coins, PIECES)
        x = reduced(combine(u, self.x) * self.weights)
        return Inner(x, combine(v, self.y), _between(u, gram, v))


def terms(parts: Sequence[Inner]) -> int:
    return sum(part.x.shape[1] for part in parts)


def piece_length(parts: Sequence[Inner], count: int) -> int:
    return max(1, -(-terms(parts) // count))


def draw(coins: Keystream, count: int) -> Array:
    return coins.take(REPEATS * count).reshape(REPEATS, count)


def combine(weights: Array, rows: NDArray[Any]) -> Array:
    """weights @ rows, for rows that may be long."""
    spans = _spans(rows.shape[-1], max(_COLUMNS, _CACHED // rows.shape[-2]))
    if len(spans) <= 1:
        return matmul_reduced(weights, rows)
    return np.concatenate([matmul_reduced(weights, rows[..., span]) for span in spans], axis=-1)


def _between(u: Array, gram: Shared, v: Array) -> Shared:
    weights = u[:, :, None] * v[:, None, :] % MODULUS
    return reduced(reduced(weights * gram).sum(axis=(1, 2)))


def _spans(length: int, step: int) -> list[slice]:
    return [slice(start, start + step) for start in range(0, length, step)]
