"""The tags against the format page's own words, and against shares that were changed."""

import hashlib
import os

import numpy as np
import pytest

from audit.crypto import field, shamir
from audit.crypto.field import P
from audit.encoding.documents import salt
from audit.formats.commitments import _on_polynomials
from audit.formats.tags import Tagged, tag


def random(*shape):
    return field.uniform(int(np.prod(shape)), os.urandom).reshape(shape)


def tagged(shares, masks):
    return Tagged(field.to_bytes(shares), field.to_bytes(masks))


@pytest.mark.parametrize("widths", [(), (0,), (5, 5, 5), (3, 0, 9000)])
def test_tags_are_as_specified(widths):
    seed, documents = salt(), [(random(width), random(2)) for width in widths]
    stream = hashlib.shake_256(b"cfdp tags" + bytes.fromhex(seed)).digest(72_000)
    words = [int.from_bytes(stream[n : n + 4], "little") for n in range(0, len(stream), 4)]
    expected = [
        (int(masks[j]) + sum(int(s) * words[2 * i + j] for i, s in enumerate(shares))) % P
        for shares, masks in documents
        for j in range(2)
    ]
    found = tag(seed, [tagged(*document) for document in documents])
    assert np.frombuffer(found, "<u4").tolist() == expected


@pytest.mark.parametrize("nodes", [(0, 1, 2), (0, 1, 3), (0, 1, 3, 4, 5), tuple(range(7))])
def test_no_minority_can_move_the_tags_to_another_polynomial(nodes):
    seed, t, count = salt(), len(nodes) // 2, nodes[-1] + 1
    shares, masks, others = (shamir.split(random(size), count) for size in (4, 2, 4))

    def agree(liars):
        used = (tagged(others[n] if n in liars else shares[n], masks[n]) for n in nodes)
        return _on_polynomials([tag(seed, [document]) for document in used], nodes, t)

    assert agree(())
    assert not any(agree(nodes[first : first + t]) for first in range(len(nodes)))
    assert not _on_polynomials([P.to_bytes(4, "little")] * len(nodes), nodes, t)
    degree_too_high = [((n + 1) ** (t + 1)).to_bytes(4, "little") for n in nodes]
    assert not _on_polynomials(degree_too_high, nodes, t)
