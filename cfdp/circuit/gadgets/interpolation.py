"""The public polynomials that take given values at small integers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.crypto.field import Array, P

_LIMB = 11


def through_integers(values: Array) -> Array:
    """(..., n) -> (..., n): the coefficients of f, lowest first, with f(i) = values[..., i]."""
    points = np.arange(values.shape[-1])
    return _interpolate(points, values % P * _inverse(_gaps(len(points))) % P)


def _interpolate(points: Array, weights: Array) -> Array:
    """Lagrange's formula: the numerator of the sum of weight / (x - point), added up in pairs."""
    count = len(points)
    size = 1 << (count - 1).bit_length()
    above = np.zeros((*weights.shape[:-1], size, 2), np.int64)
    below = np.tile(np.array([1, 0]), (size, 1))
    above[..., :count, 0] = weights
    below[:count] = np.column_stack([-points % P, np.ones(count, np.int64)])
    while len(below) > 1:
        length = 2 * (below.shape[-1] - 1)
        tops, bottoms = _spectra(above, length), _spectra(below, length)
        crossed = _product(tops[..., ::2, :], bottoms[:, 1::2])
        crossed += _product(tops[..., 1::2, :], bottoms[:, ::2])
        above = _coefficients(crossed, length)
        # The highest coefficient wraps round into the lowest.
        highest = below[::2, -1] * below[1::2, -1]
        below = _coefficients(_product(bottoms[:, ::2], bottoms[:, 1::2]), length)
        below[:, 0], below[:, -1] = (below[:, 0] - highest) % P, highest
    return above[..., 0, :count]


def _spectra(polynomials: Array, length: int) -> NDArray[Any]:
    """Limbs of 11 bits keep every convolution below 2^44, where floating point rounds exactly."""
    limbs = np.stack([polynomials >> shift & (1 << _LIMB) - 1 for shift in (0, _LIMB, 2 * _LIMB)])
    return np.fft.rfft(limbs, length)


def _product(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    return np.stack([sum(a[i] * b[k - i] for i in range(3) if 0 <= k - i < 3) for k in range(5)])


def _coefficients(spectra: NDArray[Any], length: int) -> Array:
    total = np.zeros((*spectra.shape[1:-1], length + 1), np.int64)
    for limb in np.fft.irfft(spectra, length).round().astype(np.int64)[::-1]:
        total[..., :length] = ((total[..., :length] << _LIMB) + limb) % P
    return total


def _gaps(count: int) -> Array:
    """For each i below `count`, the product of i - j over all other j."""
    factorials = _factorials(count)
    signs = 1 - 2 * (np.arange(count)[::-1] % 2)
    gaps: Array = signs * factorials * factorials[::-1] % P
    return gaps


def _factorials(count: int) -> Array:
    values = [1]
    for factor in range(1, count):
        values.append(values[-1] * factor % P)
    return np.array(values)


def _inverse(values: Array) -> Array:
    result = np.ones_like(values)
    for bit in f"{P - 2:b}":
        result = result * result % P
        if bit == "1":
            result = result * values % P
    return result
