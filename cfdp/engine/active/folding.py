"""Shortening a claim about an inner product, after Goyal and Song (ePrint 2020/134).

Cut both vectors into k pieces, and multiply every piece of one with every piece of the other. The
claim is the trace of that Gram matrix G. For random u and v, (u X) . (v Y) = u G v is a claim that
is k times shorter, and it is false if any entry of G is, but for a chance of 2 / P.

All of it runs `REPEATS` times side by side with independent coins, along the first axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit.crypto.field import Narrow
from cfdp import kernels
from cfdp.circuit.keystream import Keystream

REPEATS = 2  # The field has only 31 bits.
PIECES = 8  # A Gram matrix costs this many multiplications a term.
_COLUMNS = 4096  # Of all pieces at once, so that the work stays in the cache.
_LONG = 1 << 13  # Terms from which a claim is cut where it lies, without a copy.


@dataclass(frozen=True)
class Inner:
    """The claim x . y = z."""

    x: Narrow  # (REPEATS, L)
    y: Narrow  # (REPEATS, L), or (1, L) for all alike
    z: Narrow  # (REPEATS,)


@dataclass(frozen=True)
class Pieces:
    """The claim that the first `count` pieces' inner products add up to z. Any other is a mask."""

    stretches: list[tuple[Narrow, Narrow]]  # Of x and y, each (REPEATS or 1, k, some length).
    z: Narrow
    count: int

    @classmethod
    def cut(cls, parts: Sequence[Inner]) -> "Pieces":
        """The sum of the claims."""
        stretches, rest = [], []
        for part in parts:
            length = part.x.shape[1]
            if whole := length - length % PIECES if length >= _LONG else 0:
                x, y = (v[:, :whole].reshape(len(v), PIECES, -1) for v in (part.x, part.y))
                stretches.append((x, y))
            rest.append(Inner(part.x[:, whole:], part.y[:, whole:], part.z))
        x, y = _joined(rest, PIECES, piece_length(rest, PIECES))
        return cls([*stretches, (x, y)], _total([part.z for part in parts]), PIECES)

    @classmethod
    def masked(cls, parts: Sequence[Inner], count: int, masks: Narrow) -> "Pieces":
        """The same in `count` pieces. `masks` (2, REPEATS, L) become one more."""
        x, y = both = _joined(parts, count + 1, piece_length(parts, count))
        both[:, :, count] = masks
        return cls([(x, y)], _total([part.z for part in parts]), count)

    def gram(self) -> Narrow:
        """(REPEATS, k, k), of degree 2t."""
        return _total([kernels.matmul(x, y.mT) for x, y in self.stretches])

    def fold(self, gram: Narrow, coins: Keystream) -> Inner:
        # One entry is taken from the claim. So if the claim is false, an entry is false.
        others = gram.diagonal(0, 1, 2)[:, 1 : self.count].sum(axis=1, dtype=np.int64)
        gram[:, 0, 0] = kernels.narrow(self.z - others)
        u, v = draw(coins, gram.shape[1]), draw(coins, gram.shape[1])
        u[:, self.count :] = v[:, self.count :] = 1
        xs = [kernels.matmul(u[:, None], x)[:, 0] for x, _ in self.stretches]
        ys = [kernels.matmul(v[:, None], y)[:, 0] for _, y in self.stretches]
        return Inner(np.concatenate(xs, axis=1), np.concatenate(ys, axis=1), _between(u, gram, v))


@dataclass(frozen=True)
class Triples:
    """The claims x y = z, entry by entry. All repeats share one copy."""

    x: Narrow  # (PIECES, L)
    y: Narrow
    z: Narrow
    weights: Narrow  # (REPEATS, L)

    def gram(self) -> Narrow:
        """As for `Pieces`, with each column of x weighed."""
        grams = []
        for start in range(0, self.x.shape[1], _COLUMNS):
            span = slice(start, start + _COLUMNS)
            x = kernels.times(self.weights[:, None, span], self.x[:, span])
            grams.append(kernels.matmul(x, self.y[:, span].T))
        return _total(grams)

    def fold(self, gram: Narrow, coins: Keystream) -> Inner:
        # Each piece has a claim of its own, so the whole diagonal is taken from the claims.
        diagonal = np.arange(PIECES)
        gram[:, diagonal, diagonal] = kernels.matmul(self.weights, self.z.T)
        u, v = draw(coins, PIECES), draw(coins, PIECES)
        x = kernels.times(kernels.matmul(u, self.x), self.weights)
        return Inner(x, kernels.matmul(v, self.y), _between(u, gram, v))


def terms(parts: Sequence[Inner]) -> int:
    return sum(part.x.shape[1] for part in parts)


def piece_length(parts: Sequence[Inner], count: int) -> int:
    return max(1, -(-terms(parts) // count))


def draw(coins: Keystream, count: int) -> Narrow:
    return coins.narrow(REPEATS * count).reshape(REPEATS, count)


def _joined(parts: Sequence[Inner], count: int, length: int) -> Narrow:
    """(2, REPEATS, count, length): all x and all y, and then zeros."""
    x, y = both = np.zeros((2, REPEATS, count * length), np.uint32)
    start = 0
    for part in parts:
        span = slice(start, start := start + part.x.shape[1])
        x[:, span], y[:, span] = part.x, part.y
    return both.reshape(2, REPEATS, count, length)


def _total(arrays: list[Narrow]) -> Narrow:
    return arrays[0] if len(arrays) == 1 else kernels.narrow(np.array(arrays, np.int64).sum(axis=0))


def _between(u: Narrow, gram: Narrow, v: Narrow) -> Narrow:
    return kernels.dot(u, kernels.dot(gram, v[:, None]))
