"""What the commitments and the tags must be. Nodes check this before they sign, as verifiers do."""

import struct
from collections.abc import Sequence
from itertools import pairwise

from audit import limits
from audit.checks import Check
from audit.errors import require
from audit.formats.records import (
    TAG_BYTES,
    Commitment,
    Commitments,
    Links,
    NodeTags,
    Tags,
    link_names,
)
from audit.formats.transcript import Transcript


def check_closing(transcript: Transcript) -> None:
    """Check the closing records, as far as the run has them."""
    if commitments := transcript.find(Commitments):
        check_commitments(commitments.nodes, transcript)
    if tags := transcript.find(Tags):
        check_tags(tags.nodes, transcript)
    if links := transcript.find(Links):
        complete = links.digests.keys() == set(link_names(len(transcript.committee)))
        require(complete, Check.COMMITMENTS_COMPLETE, "each link and each key needs its digest")


def check_commitments(commitments: Sequence[Commitment], transcript: Transcript) -> None:
    hauliers, check = len(transcript.entries), Check.COMMITMENTS_COMPLETE
    accounts = hauliers if transcript.call.settings.rate else 0
    expected = (hauliers, accounts, transcript.start.format > 1)
    found = [(len(own.outputs), len(own.accounts), bool(own.slots)) for own in commitments]
    require(
        found == [expected] * len(transcript.committee),
        check,
        "each node needs one commitment, to its leaves and to each admitted haulier's output",
    )
    # All of these are salted, but for the root of a tree without leaves.
    digests = [d for own in commitments for d in (own.shuffle, *own.outputs, *own.accounts)]
    if transcript.orders:
        digests += [root for own in commitments for root in (own.orders, own.slots) if root]
    require(len(set(digests)) == len(digests), check, "one commitment is a copy of another")


def check_tags(tags: Sequence[NodeTags], transcript: Transcript) -> None:
    hauliers, committee = len(transcript.entries), transcript.committee
    require(len(tags) == len(committee), Check.COMMITMENTS_TAGS, "each node needs its tags")
    for part, documents in {
        "orders": transcript.orders,
        "slots": transcript.orders,
        "outputs": hauliers,
        "details": hauliers,
        "accounts": hauliers if transcript.call.settings.rate else 0,
        "shuffle": 1,
    }.items():
        blobs = [getattr(own, part) for own in tags]
        complete = all(len(blob) == TAG_BYTES * documents for blob in blobs)
        require(complete, Check.COMMITMENTS_TAGS, f"the tags of the {part} have the wrong length")
        require(
            _on_polynomials(blobs, committee, transcript.network.threshold),
            Check.COMMITMENTS_TAGS,
            f"the tags of the {part} do not lie on one polynomial",
        )


def _on_polynomials(blobs: Sequence[bytes], nodes: Sequence[int], degree: int) -> bool:
    """Divided differences past the degree must vanish."""
    rows: list[Sequence[int]] = [struct.unpack(f"<{len(blob) // 4}I", blob) for blob in blobs]
    if any(max(row, default=0) >= limits.FIELD for row in rows):
        return False
    for span in range(1, degree + 2):
        inverses = [pow(b - a, -1, limits.FIELD) for a, b in zip(nodes, nodes[span:], strict=False)]
        rows = [
            [(b - a) * inverse for a, b in zip(*pair, strict=True)]
            for pair, inverse in zip(pairwise(rows), inverses, strict=True)
        ]
    return not any(difference % limits.FIELD for row in rows for difference in row)
