"""Share tags: they let anybody check one node's stored shares without the other nodes'.

After the commitments the nodes draw a seed. For each stored document a node publishes two random
combinations of its shares, each plus a mask that the document holds. All nodes' tags lie on one
polynomial, which the honest majority fixes. So a node that committed to a wrong share is bound to
tags that its document does not have. docs/format.md gives the chance that it has them by luck.
"""

import hashlib
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from audit.crypto import field
from audit.crypto.field import P
from audit.formats.records import TAG_BYTES, TAGS, Tags
from audit.formats.transcript import Transcript

Part = Literal["orders", "slots", "outputs", "details", "accounts", "shuffle"]


class Tagged(NamedTuple):
    """The shares of one document, and its shares of the masks."""

    shares: bytes
    masks: bytes


def tag(seed: str, documents: Sequence[Tagged]) -> bytes:
    """The tags of each document. Raise ValueError if one does not hold field elements."""
    shapes = {(len(shares), len(masks)) for shares, masks in documents}
    if len(shapes) != 1:
        return b"".join(tag(seed, [document]) for document in documents)
    count, width = len(documents), len(documents[0].shares) // 4
    shares = field.from_bytes(b"".join(d.shares for d in documents), count, width)
    masks = field.from_bytes(b"".join(d.masks for d in documents), count, TAGS)
    stream = hashlib.shake_256(b"cfdp tags" + bytes.fromhex(seed)).digest(TAG_BYTES * width)
    weights = np.frombuffer(stream, "<u4").reshape(width, TAGS)
    sums = [(shares * (weights[:, j] % P) % P).sum(axis=1) for j in range(TAGS)]
    return field.to_bytes(np.column_stack(sums) + masks)


def has_tags(
    transcript: Transcript, node: int, part: Part, first: int, documents: Sequence[Tagged]
) -> bool:
    """Whether these documents, from the `first` of their part on, have a member's recorded tags.

    A run of format 1 has no tags, and nothing here can fail it.
    """
    if transcript.start.format == 1:
        return True
    record = transcript.the(Tags)
    recorded: bytes = getattr(record.nodes[transcript.committee.index(node)], part)
    wanted = recorded[TAG_BYTES * first : TAG_BYTES * (first + len(documents))]
    try:
        return tag(record.seed, documents) == wanted
    except ValueError:
        return False
