"""Shamir sharing as MPyC does it: node i, counted from 0, holds f(i + 1)."""

import math
import os
from collections.abc import Mapping
from functools import cache

import numpy as np

from audit.crypto import field
from audit.crypto.field import Array, P
from audit.errors import Error


class Inconsistent(Error):
    """Shares do not lie on one polynomial of the expected degree."""


@cache
def lagrange(points: tuple[int, ...], at: int) -> tuple[int, ...]:
    """The weights that turn a polynomial's values at `points` into its value at `at`."""
    return tuple(
        math.prod((at - other) * pow(x - other, -1, P) for other in points if other != x) % P
        for x in points
    )


def split(secret: Array, nodes: int) -> list[Array]:
    coefficients = [
        field.uniform(secret.size, os.urandom).reshape(secret.shape)
        for _ in range((nodes - 1) // 2)
    ]
    return [
        (secret + sum(c * x**power for power, c in enumerate(coefficients, 1))) % P
        for x in range(1, nodes + 1)
    ]


def consistent(shares: Mapping[int, Array], degree: int) -> Array:
    """For each secret, 1 if all the nodes' shares of it lie on one polynomial."""
    agree: Array = (_interpolate(shares, degree)[1:] == 0).all(axis=0).astype(np.int64)
    return agree


def reconstruct(shares: Mapping[int, Array], degree: int) -> Array:
    """The secret, from the shares of at least `degree` + 1 nodes, all of which must agree."""
    rows = _interpolate(shares, degree)
    if len(shares) <= degree or rows[1:].any():
        raise Inconsistent("the shares do not lie on one polynomial")
    secret: Array = rows[0]
    return secret


def _interpolate(shares: Mapping[int, Array], degree: int) -> Array:
    """The secret by the first nodes' shares, and then how far off each further node's share is."""
    nodes = tuple(sorted(shares))
    weights, small = weights_of(nodes, degree)
    stacked = field.reduced(np.array([shares[node] for node in nodes], np.int64))
    flat = stacked.reshape(len(nodes), math.prod(stacked.shape[1:]))
    rows = field.reduced(weights @ flat) if small else field.matmul(weights, flat)
    return rows.reshape(len(rows), *stacked.shape[1:])


@cache
def weights_of(nodes: tuple[int, ...], degree: int) -> tuple[Array, bool]:
    """The matrix of `_interpolate`.

    Also whether they are small enough for int64, as they are for nodes in a row.
    """
    first = tuple(node + 1 for node in nodes[: degree + 1])
    further = [node + 1 for node in nodes[degree + 1 :]]
    own = -np.eye(len(further) + 1, len(further), -1, np.int64)
    weights = np.hstack([np.array([lagrange(first, at) for at in (0, *further)], np.int64), own])
    weights[weights > P // 2] -= P
    return weights, bool(np.abs(weights).sum() < 1 << 31)
