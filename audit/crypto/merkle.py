"""Merkle trees and inclusion proofs of RFC 9162, with SHA-256."""

import hashlib
from collections.abc import Sequence


def leaf_hash(leaf: bytes) -> bytes:
    return hashlib.sha256(b"\x00" + leaf).digest()


def root(hashes: Sequence[bytes]) -> bytes:
    """The root over leaf hashes."""
    if len(hashes) <= 1:
        return hashes[0] if hashes else hashlib.sha256().digest()
    left = _left_size(len(hashes))
    return _parent(root(hashes[:left]), root(hashes[left:]))


def prove(hashes: Sequence[bytes], index: int) -> list[bytes]:
    """The siblings on the way from leaf `index` up to the root."""
    if len(hashes) == 1:
        return []
    left = _left_size(len(hashes))
    if index < left:
        return [*prove(hashes[:left], index), root(hashes[left:])]
    return [*prove(hashes[left:], index - left), root(hashes[:left])]


def root_from_proof(hashed: bytes, index: int, size: int, proof: Sequence[bytes]) -> bytes | None:
    """The root that a proof leads to, or None if it cannot be for that place in such a tree."""
    if not 0 <= index < size or any(len(h) != 32 for h in (hashed, *proof)):
        return None
    if size == 1 or not proof:
        return hashed if size == 1 and not proof else None
    left, sibling = _left_size(size), proof[-1]
    if index < left:
        below = root_from_proof(hashed, index, left, proof[:-1])
        return below and _parent(below, sibling)
    below = root_from_proof(hashed, index - left, size - left, proof[:-1])
    return below and _parent(sibling, below)


def _parent(left: bytes, right: bytes) -> bytes:
    return hashlib.sha256(b"\x01" + left + right).digest()


def _left_size(size: int) -> int:
    return 1 << (size - 1).bit_length() - 1
