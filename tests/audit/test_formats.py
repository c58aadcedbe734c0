"""The building blocks of the formats, against outside vectors and other implementations."""

import base64
import json
import os
import stat

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from securesystemslib.dsse import Envelope as TheirEnvelope
from securesystemslib.exceptions import VerificationError
from securesystemslib.signer import SSlibKey

from audit.crypto import field, merkle, shamir
from audit.crypto.field import P
from audit.crypto.keyfile import load_identity, save_identity
from audit.crypto.keys import _SMALL_ORDER, Card, Identity, SealError, context
from audit.encoding import canonical
from audit.errors import CheckFailed, InputError
from audit.formats.layout import pack_texts, unpack_text
from audit.formats.network import Network
from audit.system import files
from audit.system.text import slug, visible
from tests.support.commands import outside
from tests.support.forger import b64


def test_merkle_inclusion_vectors():
    lines = outside("vectors/transparency-dev-merkle/inclusion.jsonl").read_text().splitlines()
    assert len(lines) == 98
    for case in map(json.loads, lines):
        leaf, root, *proof = (
            base64.b64decode(h or "")
            for h in (case["leafHash"], case["root"], *(case["proof"] or []))
        )
        accepted = merkle.root_from_proof(leaf, case["leafIdx"], case["treeSize"], proof) == root
        assert accepted != case["wantErr"], case["source"]


@given(st.integers(1, 70), st.data())
def test_a_proof_holds_for_its_own_leaf_and_place_alone(size, data):
    hashes = [merkle.leaf_hash(bytes([n])) for n in range(size)]
    index, claimed = (data.draw(st.integers(0, size - 1)) for _ in range(2))
    proof, root = merkle.prove(hashes, index), merkle.root(hashes)
    assert merkle.root_from_proof(hashes[index], index, size, proof) == root
    assert (merkle.root_from_proof(hashes[index], claimed, size, proof) == root) == (
        claimed == index
    )


@pytest.mark.parametrize("name", ["arrays", "french", "unicode", "weird", "values", "structures"])
def test_canonical_json_vectors(name):
    folder = outside("vectors/json-canonicalization")
    given_bytes, expected = (
        (folder / side / f"{name}.json").read_bytes() for side in ("input", "output")
    )
    if name in ("values", "structures"):
        with pytest.raises(CheckFailed, match="not an integer"):
            canonical.decode(given_bytes)
    else:
        assert canonical.encode(canonical.decode(given_bytes)) == expected


def test_nesting_is_limited_to_exactly_sixteen_levels():
    assert canonical.decode(b"[" * 16 + b"]" * 16)
    with pytest.raises(CheckFailed, match="nested deeper"):
        canonical.decode(b"[" * 17 + b"]" * 17)


def test_securesystemslib_verifies_our_envelopes(demo):
    folder, _ = demo
    keys = [
        SSlibKey(card.signing_key, "ed25519", "ed25519", {"public": card.signing_key})
        for card in Network.load(folder / "network.json").nodes
    ]
    for line in (folder / "transcript.jsonl").read_text().splitlines():
        assert len(TheirEnvelope.from_dict(json.loads(line)).verify(keys, 3)) == 3
    with pytest.raises(VerificationError):
        TheirEnvelope.from_dict(json.loads(line) | {"payload": b64(b"{}")}).verify(keys, 1)


@pytest.mark.parametrize(
    "shapes", [((5,), (5, 3)), ((4, 5000), (5000,)), ((2, 7), (7, 9)), ((9, 7), (7, 2))]
)
def test_matrix_products_are_exact_at_the_top_of_the_field(shapes):
    generator = np.random.default_rng(1)
    a, b = (generator.integers(-3, 0, shape) * generator.integers(1, 99, shape) for shape in shapes)
    expected = (a.astype(object) @ b.astype(object) % P).tolist()
    for pair in ((a, b), (field.Matrix(a), b), (a, field.Matrix(b))):
        if all(len(x.shape) == 2 for x in pair if isinstance(x, field.Matrix)):
            assert field.matmul(*pair).tolist() == expected


def test_random_elements_are_drawn_again_when_they_spell_the_modulus():
    draws = iter([b"\xff" * 4 + b"\x01\0\0\x80", b"\x02\0\0\0"])
    assert field.uniform(2, lambda _: next(draws)).tolist() == [1, 2]


@pytest.mark.parametrize("nodes", [3, 5, 7])
def test_a_majority_reconstructs_and_a_minority_does_not(nodes):
    t, secret = nodes // 2, np.array([0, 1, P - 1])
    shares = dict(enumerate(shamir.split(secret, nodes)))
    assert np.array_equal(shamir.reconstruct({n: shares[n] for n in range(t, nodes)}, t), secret)
    assert not shamir.consistent(shares, t - 1).any()  # The degree is really t.
    for wrong in ({n: shares[n] for n in range(t)}, shares | {0: shares[0] + [0, 1, 0]}):
        with pytest.raises(shamir.Inconsistent):
            shamir.reconstruct(wrong, t)


@given(st.text(st.characters(exclude_characters="\0", codec="utf-8"), max_size=9))
def test_text_survives_packing(text):
    assert unpack_text(pack_texts([text], 36)[0]) == text


@given(st.text())
def test_text_is_safe_in_a_terminal_and_a_file_name(text):
    assert len(f"<{visible(text)}>".splitlines()) == 1 and "\x1b" not in visible(text)
    assert slug(text).replace("-", "").isalnum() and slug(text).isascii()


def test_a_box_opens_only_with_its_key_and_context():
    one, two = (Identity.generate("haulier", name) for name in "AB")
    box = one.card.seal(b"secret", context("input", "run", 0))
    assert one.unseal(box, context("input", "run", 0)) == b"secret"
    for identity, node in ((two, 0), (one, 1)):
        with pytest.raises(SealError):
            identity.unseal(box, context("input", "run", node))
    with pytest.raises(CheckFailed, match="nothing can be sealed"):
        Card.from_json(one.card.model_dump() | {"sealing_key": "00" * 32})


def test_keys_under_a_passphrase(tmp_path):
    identity = Identity.generate("haulier", "A")
    save_identity(identity, tmp_path, "pässword")
    stored = tmp_path / "key.json"
    assert stat.S_IMODE(stored.stat().st_mode) == 0o600
    assert identity.signing.private_bytes_raw() not in base64.b64decode(
        json.loads(stored.read_text())["keys"]
    )
    assert load_identity(tmp_path, "haulier", lambda: "pa\u0308ssword").card == identity.card
    with pytest.raises(InputError, match="wrong passphrase"):
        load_identity(tmp_path, "haulier", lambda: "other")
    with pytest.raises(InputError, match="exists already"):
        save_identity(identity, tmp_path)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    files.write(tmp_path / "file", b"old")
    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(InputError, match="file: cannot write it: No space"):
        files.write(tmp_path / "file", b"new", replace=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_new_name_is_synced_in_each_folder_after_the_rename(tmp_path, monkeypatch):
    path, synced = tmp_path / "new" / "file", []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, path.exists())))
    files.write(path, b"data")
    assert synced[1:] == [(folder.stat().st_ino, True) for folder in (path.parent, tmp_path)]


def test_a_system_that_opens_no_folder_still_writes(tmp_path, monkeypatch):
    def as_on_windows(path, *more, real=os.open):
        if path.is_dir():
            raise PermissionError
        return real(path, *more)

    monkeypatch.setattr(os, "open", as_on_windows)
    files.write(tmp_path / "file", b"data")
    assert (tmp_path / "file").read_bytes() == b"data"


def test_every_spelling_of_a_signing_key_of_small_order_is_refused():
    prime = 2**255 - 19
    d = -121665 * pow(121666, -1, prime)

    def doubled(y):
        xx = (y * y - 1) * pow(d * y * y + 1, -1, prime)
        return (y * y + xx) * pow(2 - y * y + xx, -1, prime) % prime

    # The group has eight such points. Three pairs of them share a y.
    assert len(set(_SMALL_ORDER)) == 5
    assert {doubled(doubled(doubled(y))) for y in _SMALL_ORDER} == {1}
    card = Identity.generate("haulier", "A").card.model_dump()
    for y in (*_SMALL_ORDER, prime, prime + 1):
        for sign in (0, 2**255):
            with pytest.raises(CheckFailed, match="small order"):
                Card.from_json(card | {"signing_key": (y + sign).to_bytes(32, "little").hex()})


@pytest.mark.parametrize(
    "twin", ["Mü\u200c AG", "M\u200dü AG", "Mü AG\u3164", "Mu\u0308 AG", "Mü\xa0AG", "Mü\ufe0f AG"]
)
def test_a_name_may_hold_an_invisible_character_but_not_differ_by_it_alone(twin):
    nodes = [Identity.generate("notary", name, "host:1").card for name in "ABC"]
    plain, other = (Identity.generate("haulier", name).card for name in ("Mü AG", twin))
    assert Network.of([*nodes, other]).hauliers == [other]
    with pytest.raises(CheckFailed, match="two names look alike"):
        Network.of([*nodes, plain, other])
