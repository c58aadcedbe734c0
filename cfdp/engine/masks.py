"""The stocks of masks for `Powers`: shares of random values, each with its first powers.

Making powers takes several exchanges, so all stocks are filled together, and in bulk. When, and by
how much, follows from the shapes of the gates alone.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from audit.crypto.field import Narrow
from cfdp.circuit.gates import Powers

_ROOM = 3 << 22  # Field elements in all stocks.
_FILLING = 1 << 19  # About what its exchanges are worth, in field elements, for all stocks.


class Masks:
    def __init__(self) -> None:
        self._stocks: dict[int, Narrow] = {}  # (highest + 1, masks), by the highest power
        self._used = 0  # Field elements.
        self._lately: Counter[int] = Counter()  # The same by stock, but fading with each filling.

    def lacking(self, gates: Sequence[Powers]) -> dict[int, int]:
        """How many masks to add to which stocks before these gates: none, if there are enough."""
        needed: dict[int, int] = {}
        for gate in gates:
            needed[gate.highest] = needed.get(gate.highest, 0) + len(gate.x)
            self._used += gate.highest * len(gate.x)
            self._lately[gate.highest] += gate.highest * len(gate.x)
        if all(k in self._stocks and self._left(k) >= count for k, count in needed.items()):
            return {}
        # The root balances the fillings to come against the masks that are left over in the end.
        room = min(_ROOM, math.isqrt(_FILLING * self._used))
        parts = {k: 1 + math.isqrt(used) for k, used in self._lately.items()}
        lots = {}
        for k, part in parts.items():
            self._lately[k] = self._lately[k] * 2 // 3
            count = needed.get(k, 0) + room * part // sum(parts.values()) // k + 1
            if self._left(k) <= max(needed.get(k, 0), count // 2):
                lots[k] = count - self._left(k)
        return lots

    def add(self, highest: int, masks: Narrow) -> Narrow:
        """(highest + 1, n): the new masks' place, where the caller puts the powers from 2 on."""
        left = self._left(highest)
        stock = np.empty((highest + 1, left + len(masks)), np.uint32)
        if left:
            stock[:, :left] = self._stocks[highest]
        stock[0, left:], stock[1, left:] = 1, masks
        self._stocks[highest] = stock
        return stock[:, left:]

    def take(self, gate: Powers) -> Narrow:
        """A mask that was used twice would show the difference of two secrets."""
        stock = self._stocks[gate.highest]
        self._stocks[gate.highest] = stock[:, len(gate.x) :]
        return stock[:, : len(gate.x)]

    def _left(self, highest: int) -> int:
        return self._stocks[highest].shape[1] if highest in self._stocks else 0
