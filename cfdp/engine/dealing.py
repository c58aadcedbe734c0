"""Resharing with half the messages.

A dealer's polynomial has t + 1 degrees of freedom: the secret, and the shares of the t nodes
before the dealer in the ring. Each of those draws its share from a keystream that it has in common
with the dealer, so only the t nodes after the dealer need a message.
"""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from audit.crypto.field import Narrow, P
from audit.crypto.shamir import lagrange
from cfdp import kernels
from cfdp.circuit.keystream import Keystream

BLOCK = 1 << 15  # Values that are dealt at once, in the cache, and go into one frame.


class Dealer:
    def __init__(self, index: int, points: Sequence[int], pair_keys: Mapping[int, bytes]) -> None:
        nodes, self._points = len(points), tuple(points)
        steps = range(1, (nodes - 1) // 2 + 1)
        self.after = tuple((index + step) % nodes for step in steps)
        self.before = tuple((index - step) % nodes for step in steps)
        self._index = index
        # In a ring of odd length each pair draws in one direction only, so each key has one use.
        self._streams = [Keystream(pair_keys[peer]) for peer in self.before + self.after]
        self._block = np.empty((nodes, BLOCK), np.uint32)  # The values, and a row for each stream.
        self._used = BLOCK

    def deal(self, values: Narrow, dealers: tuple[int, ...]) -> Narrow:
        """(t + 1, n), for at most a block of this node's shares. All nodes call it alike.

        First comes the part of this node's new share that needs no message. Then come the frames
        for the nodes `after` it, which are sent if it is one of the `dealers`.
        """
        if self._used + len(values) > BLOCK:
            for row, stream in enumerate(self._streams, 1):
                self._block[row, : self._used] = stream.narrow(self._used)
            self._used = 0
        block = self._block[:, self._used : self._used + len(values)]
        self._used += len(values)
        block[0] = values
        weights = _weights(self._index, self._points, self.before, self.after, dealers)
        return kernels.matmul(weights, block)


@cache
def _weights(
    index: int,
    points: tuple[int, ...],
    before: tuple[int, ...],
    after: tuple[int, ...],
    dealers: tuple[int, ...],
) -> Narrow:
    weights = np.zeros((1 + len(after), 1 + len(before) + len(after)), np.uint32)
    weights[0, 1 + len(before) :] = [peer in dealers for peer in after]
    if index in dealers:
        own = lagrange(tuple(points[node] for node in dealers), 0)[dealers.index(index)]
        for row, node in enumerate((index, *after)):
            secret, *drawn = lagrange((0, *(points[peer] for peer in before)), points[node])
            weights[row, : 1 + len(before)] = [secret * own % P, *drawn]
    return weights
