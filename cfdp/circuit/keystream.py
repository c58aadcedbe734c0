"""Field elements from a seed, for nodes that must draw the same ones: AES-256 in counter mode."""

import hashlib

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from audit.crypto import field
from audit.crypto.field import Array

_BLOCK = 1 << 13


class Keystream:
    """A seed must be used for one stream only. How the stream is cut up does not change it."""

    def __init__(self, seed: bytes) -> None:
        key = hashlib.sha256(seed).digest()
        self._cipher = Cipher(algorithms.AES(key), modes.CTR(bytes(16))).encryptor()
        self._stock: Array = np.zeros(0, np.int64)
        self._block = 256  # It grows, so that a stream for a few coins costs little.

    def take(self, count: int) -> Array:
        if count > len(self._stock):
            wanted = max(count - len(self._stock), self._block)
            fresh = field.uniform(wanted, lambda size: self._cipher.update(bytes(size)))
            self._stock = np.concatenate([self._stock, fresh]) if len(self._stock) else fresh
            self._block = min(2 * self._block, _BLOCK)
        taken, self._stock = self._stock[:count], self._stock[count:]
        return taken
