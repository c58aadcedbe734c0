"""Resharing in int64, with half the messages.

A dealer's polynomial has t + 1 degrees of freedom: the secret, and the shares of the t nodes
before the dealer in the ring. Each of those draws its share from a keystream that it has in common
with the dealer, so only the t nodes after the dealer need a message.
"""

from collections.abc import Mapping

import numpy as np

from audit.crypto.field import Array, P, reduced
from audit.crypto.shamir import lagrange
from cfdp.circuit.keystream import Keystream

BLOCK = 1 << 13


class Dealer:
    def __init__(self, index: int, nodes: int, pair_keys: Mapping[int, bytes]) -> None:
        steps = range(1, (nodes - 1) // 2 + 1)
        self.after = [(index + step) % nodes for step in steps]
        self.before = [(index - step) % nodes for step in steps]
        # In a ring of odd length each pair draws in one direction only, so each key has one use.
        self.streams = {peer: Keystream(key) for peer, key in pair_keys.items()}
        known = (0, *(peer + 1 for peer in self.before))
        weights = [lagrange(known, node + 1) for node in (index, *self.after)]
        self._secret_weights = [row[0] for row in weights]
        self._drawn_weights = [row[1:] for row in weights]
        self._pads: list[Array] = [np.zeros(0, np.int64) for _ in weights]
        self._used = 0

    def scaled(self, factor: int) -> list[Array]:
        """The weights with which `deal` shares a multiple of its values."""
        return [np.array(weight * factor % P) for weight in self._secret_weights]

    def deal(self, values: Array, weights: list[Array]) -> list[Array]:
        """Unreduced shares of reduced `values`: this node's, then those of the nodes `after` it."""
        if self._used + len(values) > len(self._pads[0]):
            self._restock(max(len(values) - (len(self._pads[0]) - self._used), BLOCK))
        span = slice(self._used, self._used + len(values))
        self._used = span.stop
        return [
            weight * values + pad[span] for weight, pad in zip(weights, self._pads, strict=True)
        ]

    def _restock(self, count: int) -> None:
        """The part of the shares that does not depend on the secret is computed in bulk."""
        drawn = [self.streams[peer].take(count) for peer in self.before]
        for row, weights in enumerate(self._drawn_weights):
            # int64 holds two products of reduced values, and a few more values: `deal` adds one.
            pad = weights[0] * drawn[0]
            for weight, shares in zip(weights[1:], drawn[1:], strict=True):
                pad = reduced(pad + weight * shares)
            left = self._pads[row][self._used :]
            self._pads[row] = np.concatenate([left, pad]) if len(left) else pad
        self._used = 0
