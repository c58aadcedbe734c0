"""The public polynomials that take given values at small integers, by Newton's formula."""

from functools import cache

import numpy as np

from audit.crypto.field import Array, Narrow, P
from cfdp import kernels

_BLOCK = 64  # Points that are taken in at once.


def through_integers(values: Array) -> Narrow:
    """(count, n) -> (count, n): the coefficients of f, lowest first, with f(i) = values[:, i]."""
    count, points = values.shape
    blocks = -(-points // _BLOCK)
    inverses, bases = _tables(1 << (blocks - 1).bit_length())
    # f is the sum of d[k] x (x - 1) ... (x - k + 1), with d[k] the k-th difference at 0 over k!.
    signed = kernels.narrow(inverses[:points] * (1 - 2 * (np.arange(points) % 2)))
    weighed = kernels.times(kernels.narrow(values), inverses[:points])
    d = np.zeros((count, blocks, _BLOCK), np.uint32)
    d.reshape(count, -1)[:, :points] = kernels.matmul(weighed, _shifts(signed, points, points))
    # Horner's rule, a block at a time.
    f = kernels.matmul(d[:, -1], bases[blocks - 1, :-1, :-1])
    for block in reversed(range(blocks - 1)):
        f = kernels.matmul(bases[block, -1], _shifts(f, _BLOCK + 1, f.shape[1] + _BLOCK))
        own = kernels.matmul(d[:, block], bases[block, :-1, :-1])
        f[:, :_BLOCK] = kernels.plus(f[:, :_BLOCK], own)
    return f[:, :points]


def _shifts(f: Narrow, count: int, length: int) -> Narrow:
    """(..., n) -> (..., count, length): row i is x^i f. A product with it is a convolution."""
    padded = np.zeros((*f.shape[:-1], count - 1 + length), np.uint32)
    padded[..., count - 1 : count - 1 + f.shape[-1]] = f
    return np.lib.stride_tricks.sliding_window_view(padded, length, axis=-1)[..., ::-1, :]


@cache
def _tables(blocks: int) -> tuple[Narrow, Narrow]:
    """1 / i!, and for each block the products of x - i over its first 0 to `_BLOCK` points."""
    points = blocks * _BLOCK
    factorial = 1
    for i in range(2, points):
        factorial = factorial * i % P
    inverses = [pow(factorial, -1, P)]
    for i in range(points - 1, 0, -1):
        inverses.append(inverses[-1] * i % P)
    bases = np.zeros((blocks, _BLOCK + 1, _BLOCK + 1), np.uint32)
    bases[:, 0, 0] = 1
    for k in range(_BLOCK):
        following = bases[:, k] * -np.arange(k, points, _BLOCK)[:, None]
        following[:, 1:] += bases[:, k, :-1]
        bases[:, k + 1] = kernels.narrow(following)
    return np.array(inverses[::-1], np.uint32), bases
