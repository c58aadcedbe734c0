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
    nodes = sorted(shares)
    agree = np.ones(shares[nodes[0]].shape, np.int64)
    for node in nodes[degree + 1 :]:
        agree &= _evaluate(shares, degree, node + 1) == shares[node] % P
    return agree


def reconstruct(shares: Mapping[int, Array], degree: int) -> Array:
    """The secret, from the shares of at least `degree` + 1 nodes, all of which must agree."""
    if len(shares) <= degree or not consistent(shares, degree).all():
        raise Inconsistent("the shares do not lie on one polynomial")
    return _evaluate(shares, degree, 0)


def _evaluate(shares: Mapping[int, Array], degree: int, at: int) -> Array:
    nodes = sorted(shares)[: degree + 1]
    weights = lagrange(tuple(node + 1 for node in nodes), at)
    terms = [shares[node] % P * weight % P for node, weight in zip(nodes, weights, strict=True)]
    return sum(terms[1:], terms[0]) % P
