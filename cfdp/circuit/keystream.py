"""Field elements from a seed, for nodes that must draw the same ones: AES-256 in counter mode."""

import hashlib

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from audit.crypto.field import Array, Narrow, P

_BLOCK = 1 << 15  # Elements that stay in the cache.
_ZEROS = memoryview(bytes(4 * _BLOCK))
_FIRST_STOCK = 1 << 10


class Keystream:
    """A seed must be used for one stream only. How the stream is cut up does not change it."""

    def __init__(self, seed: bytes) -> None:
        key = hashlib.sha256(seed).digest()
        self._cipher = Cipher(algorithms.AES(key), modes.CTR(bytes(16))).encryptor()
        self._stock: Narrow = np.zeros(0, np.uint32)  # So that a few elements cost little.

    def take(self, count: int) -> Array:
        return self.narrow(count).astype(np.int64)

    def narrow(self, count: int) -> Narrow:
        if count > len(self._stock):
            stock = np.empty(count + _FIRST_STOCK, "<u4")
            stock[: len(self._stock)] = self._stock
            self._fill(stock[len(self._stock) :])
            self._stock = stock
        taken, self._stock = self._stock[:count], self._stock[count:]
        return taken

    def _fill(self, room: Narrow) -> None:
        """Exactly uniform elements: 31 bits each, left out if they spell P."""
        while len(room):
            block = room[:_BLOCK]
            self._cipher.update_into(_ZEROS[: block.nbytes], block.data.cast("B"))
            block &= P
            if block.max() == P:
                block = block[block < P]
                room[: len(block)] = block
            room = room[len(block) :]
