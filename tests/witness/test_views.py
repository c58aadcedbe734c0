"""What a view holds, who gets one, and what becomes of one that is not right."""

import io
import re
import shutil

import pytest

from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity
from audit.encoding.documents import parse
from audit.errors import Error
from audit.formats.attestation import ViewRequest
from audit.formats.parcels import InputParcel
from audit.formats.views import Asked, TapeHead
from cfdp.cli.main import app
from cfdp.engine.tape import ENTRY, Kind
from cfdp.notary.node import showing
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.recording import erase_tapes, tape_file
from tests.release.test_guides import peeled
from tests.service.test_days import ran
from tests.support.deployment import Deployment
from tests.witness.support import examine, request, verdict, view, words


@pytest.fixture(scope="module")
def d(tmp_path_factory):
    """Run 1 is aborted, and run 2 finishes the call. W0 and W1 have the views of N0 and N1."""
    with Deployment(tmp_path_factory.mktemp("views"), witnesses=6) as d:
        d.submit_all()
        d.run(fault="interrupt:tally", status=1)
        d.run()
        d.views = [view(d, node, node) for node in (0, 1)]
        yield d


@pytest.fixture(autouse=True)
def no_attestations(d):
    for path in d.folder.glob("attestations/*.json"):
        path.unlink()


def entries(d, node):
    tape = io.BytesIO((d.homes[node] / "views" / "000002.tape").read_bytes())
    while head := tape.read(ENTRY.size):
        *about, size = ENTRY.unpack(head)
        yield [*about, tape.read(size)]


def asked_of(d, witness):
    [path] = d.folder.glob(f"W{witness}/requests/*")
    return Asked.open(Envelope.read(path), d.transcript())


def resealed(d, tape, signer=0):
    """N0's answer to W0, with another tape."""
    data = b"".join(ENTRY.pack(*about, len(data)) + data for *about, data in tape)
    path = d.folder / "forged"
    path.write_bytes(b"".join(asked_of(d, 0).seal(io.BytesIO(data), d.nodes[signer])))
    return path


def test_a_view_holds_one_nodes_shares_and_keys_of_one_attempt(d):
    notes = [[data for kind, *_, data in entries(d, n) if kind == Kind.NOTE] for n in range(3)]
    heads = [parse(own[0], TapeHead) for own in notes]
    assert heads[0].keys.keys() == {"0=1", "0=2", "0+1", "0+2"}
    haystack = b"".join(part for *_, data in entries(d, 0) for part in peeled(data))
    own = parse(notes[0][1], InputParcel).shares.orders
    assert own in haystack and heads[0].keys["0+1"] in haystack
    parcels = [parse(data, InputParcel) for own in notes[1:] for data in own[1:]]
    private = (
        getattr(i, k).private_bytes_raw() for i in d.nodes for k in ("signing", "sealing", "tls")
    )
    needles = [heads[1].keys["1=2"], heads[1].keys["1+2"], *private]
    needles += [parcel.shares.orders[:16] for parcel in parcels]
    needles += [(d.folder / "sent" / "Anna").read_bytes()[-200:-100]]  # nor a sealed submission
    assert not [n for n in needles if n in haystack or n.hex().encode() in haystack]
    assert own not in d.views[0].read_bytes()
    assert [path.name for path in d.homes[0].glob("views/*")] == ["000002.tape"]
    assert (d.homes[0] / "views" / "000002.tape").stat().st_mode & 0o777 == 0o600


def test_the_keys_of_a_view_serve_no_other_run(tmp_path):
    with Deployment(tmp_path, witnesses=1) as d:
        keys = []
        for number in (1, 2):
            d.deliver(str(number), d.submission("Anna"))
            d.run()
            tape = (d.homes[0] / "views" / f"00000{number}.tape").read_bytes()
            keys += parse(tape[ENTRY.size :][: ENTRY.unpack_from(tape)[3]], TapeHead).keys.values()
            d.new_call()
        assert len(set(keys)) == 8
        with Notary.open(d.homes[0], d.nodes[0], d.network) as notary:
            erase_tapes(notary, notary.store.attempt(1).changed - 1)
            assert tape_file(notary, 1).exists()
        ran(app, "node", "erase", *d.notary_options(0), "--older-than", 0)
        assert not list(d.homes[0].glob("views/*"))


def changing(kind, place):
    def change(tape, _):
        entry = [entry for entry in tape if entry[0] == kind][place]
        entry[3] = bytes([entry[3][0] ^ 1]) + entry[3][1:]

    return change


def another_nodes_parcel(tape, d):
    tape[1] = list(entries(d, 1))[1]


def another_nodes_tape(tape, d):
    tape[:] = entries(d, 1)


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (changing(Kind.RECEIVED, 20), "its frames from N. are not those on record"),
        (changing(Kind.SENT, 20), "its frames to N. are not those on record"),
        (changing(Kind.DRAWN, 0), r"its frame \d+ to N1 is not what the protocol gives"),
        (changing(Kind.NOTE, 0), "its tape has no head"),
        (another_nodes_parcel, "its shares are not those that Anna signed"),
        (another_nodes_tape, "are not those on record"),
        (lambda tape, _: tape.pop(), "are not those on record"),
        (lambda tape, _: tape.append([9, 0, 0, b""]), "its tape is damaged"),
    ],
)
def test_a_view_that_its_node_forged_fails_with_its_cause(d, change, finding):
    change(tape := list(entries(d, 0)), d)
    result = examine(d, 0, resealed(d, tape))
    assert result.status == 1 and re.search(f"FAILS: .*{finding}", result.err)
    assert examine(d, 0, d.views[0]).status == 0  # A later pass does not undo it.
    assert verdict(d)["failure"]["id"] == "attestation.view"


def test_a_view_that_was_spoilt_on_its_way_proves_nothing_against_its_node(d):
    sealed, path = d.views[0].read_bytes(), d.folder / "spoilt"
    for data, cause in (
        (sealed[:-5], "cut short"),
        (sealed[: 4 + int.from_bytes(sealed[:4], "big")], "cut short"),
        (sealed[:99] + bytes([sealed[99] ^ 1]) + sealed[100:], "altered after"),
        (d.views[1].read_bytes(), "not signed by N0"),
        (resealed(d, entries(d, 0), signer=2).read_bytes(), "not signed by N0"),
        (view(d, 2, 0).read_bytes(), "another request"),
        (b"order,origin", "is no view"),
    ):
        path.write_bytes(data)
        result = examine(d, 0, path)
        assert result.status == 1 and cause in result.err and str(path) in result.err
    assert not list(d.folder.glob("attestations/*.json"))


def test_a_witness_gets_no_second_view_by_asking_again_or_through_another_attempt(d):
    assert "get no second one" in ran(app, *words(d, 0), "--node", "N2", status=1)
    first, aborted = asked_of(d, 0).request, d.history()[0]["head"]
    for changes, why in (
        ({"node": 2}, "gets no second"),
        ({"node": 2, "attempt": 1, "head": aborted}, "not about this finished run"),
    ):
        signed = Envelope.sign(first.model_copy(update=changes), d.witnesses[0])
        for node in range(3):  # Each is opened anew, as after a restart.
            with (
                Notary.open(d.homes[node], d.nodes[node], d.network) as notary,
                pytest.raises(Error, match=why),
            ):
                showing.view(notary, signed) if node == 2 else showing.countersign(notary, signed)
    release = ["--run", 2, "--auditor", "W0", "--out", d.folder / "release"]
    assert "is a witness" in ran(app, "node", "release", *d.notary_options(1), *release, status=1)


def test_nor_by_asking_two_notaries_at_once_with_a_third_that_signs_both(d):
    for node in (0, 1):
        shutil.rmtree(d.folder / "W3" / "requests", ignore_errors=True)
        signed = Envelope.read(request(d, 3, node, countersigners=[node]))
        liar = Envelope.sign(signed.unverified(ViewRequest), d.nodes[2]).signatures
        with (
            Notary.open(d.homes[node], d.nodes[node], d.network) as notary,
            pytest.raises(Error, match="needs 1 more countersignature"),
        ):
            showing.view(notary, signed.with_signatures([*signed.signatures, *liar]))


def test_only_a_named_witness_can_ask_and_only_the_named_node_answers(d):
    stranger, first = Identity.generate("auditor", "W0"), asked_of(d, 0).request
    own = first.model_copy(update={"witness": stranger.card.signing_key})
    with Notary.open(d.homes[1], d.nodes[1], d.network) as notary:
        for signed, why in (
            (Envelope.sign(own, stranger), "does not name this witness"),
            (Envelope.sign(first, d.nodes[0]), "has not signed"),
            (Envelope.read(request(d, 0, 0)), "is for the view of N0"),
        ):
            with pytest.raises(Error, match=why):
                showing.view(notary, signed)


def test_a_withheld_view_is_named_in_the_report_and_fails_nothing(d):
    request(d, 4, 2, countersigners=[])
    assert "withheld by N2" in ran(app, *words(d, 4), "--withheld", "N2", status=1)
    found = verdict(d, "--html", report := d.folder / "report.html")
    assert found["ok"] and found["witnessing"]["not_at_all"] == [2]
    assert "Withheld by N2: the view of N2 of run 2" in report.read_text()
