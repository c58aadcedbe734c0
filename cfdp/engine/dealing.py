"""Resharing in int64, with half the messages.

A dealer's polynomial has t + 1 degrees of freedom: the secret, and the shares of the t nodes
before the dealer in the ring. Each of those draws its share from a keystream that it has in common
with the dealer, so only the t nodes after the dealer need a message.
"""

from collections.abc import Mapping

import numpy as np

from audit.field import Array, P
from audit.shamir import lagrange
from cfdp.circuit.keystream import Keystream

_BLOCK = 1 << 14


class Dealer:
    def __init__(self, index: int, nodes: int, pair_keys: Mapping[int, bytes]) -> None:
        steps = range(1, (nodes - 1) // 2 + 1)
        self.after = [(index + step) % nodes for step in steps]
        self.before = [(index - step) % nodes for step in steps]
        # In a ring of odd length each pair draws in one direction only, so each key has one use.
        self._streams = {peer: Keystream(key) for peer, key in pair_keys.items()}
        known = (0, *(peer + 1 for peer in self.before))
        weights = np.array([lagrange(known, node + 1) for node in (index, *self.after)])
        self._secret_weights: Array = weights[:, :1]
        self._drawn_weights: Array = weights[:, 1:]
        self._pads: Array = np.zeros((len(weights), 0), np.int64)

    def scaled(self, factor: int) -> Array:
        """The weights with which `deal` shares a multiple of its values."""
        return self._secret_weights * factor % P

    def deal(self, values: Array, weights: Array) -> Array:
        """Share reduced `values`. Row 0 stays here; the others go to the nodes `after` this one."""
        count = len(values)
        if count > self._pads.shape[1]:
            self._restock(max(count, _BLOCK))
        shares = weights * values
        shares += self._pads[:, :count]
        shares %= P
        self._pads = self._pads[:, count:]
        return shares

    def drawn(self, dealer: int, count: int) -> Array:
        """This node's shares from a dealer that comes after it."""
        return self._streams[dealer].take(count)

    def _restock(self, count: int) -> None:
        """The part of the shares that does not depend on the secret is computed in bulk."""
        pads = np.zeros((len(self._pads), count), np.int64)
        for column, peer in enumerate(self.before):
            pads %= P
            pads += self._drawn_weights[:, column, None] * self._streams[peer].take(count)
        self._pads = np.hstack([self._pads, pads])
