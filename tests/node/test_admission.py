"""Bad submissions are refused on record, and everybody else gets a plan."""

import base64
import json
from dataclasses import replace

import numpy as np
import pytest

from audit import limits
from audit.crypto import shamir
from audit.crypto.keys import Identity, context
from audit.encoding import canonical
from audit.encoding.documents import parse, salt
from audit.errors import Error, InputError
from audit.formats.call import Call
from audit.formats.layout import order_layout, truck_layout
from audit.formats.parcels import Details, InputParcel, InputShares
from audit.formats.records import Admission
from audit.formats.submission import Body, Header
from cfdp.circuit.admission import admit
from cfdp.circuit.submitted import Input
from cfdp.cli.main import app
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Instance
from cfdp.haulier.client.sending import Draft
from cfdp.haulier.submission import sealing
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.sealing import Sent, seal, seal_shares
from cfdp.notary.node import admission
from cfdp.notary.node.inbox import Candidate, choose, read_inbox
from cfdp.notary.node.notary import Notary
from cfdp.organiser.calling import fit_terms, make_call
from cfdp.tables.source import Reading
from tests.support.clear import PACKED
from tests.support.commands import invoke
from tests.support.deployment import Deployment
from tests.support.forger import Forger
from tests.support.instances import order, road_map, truck

EXPECTED = {
    "good": [],
    "orders only": [],
    "trucks only": [],
    "corrected": ["replaced"],
    "impersonated": ["bad-signature"],
    "inconsistent": ["inconsistent-shares"],
    "inconsistent details": ["inconsistent-shares"],
    "two-hot": ["malformed-fields"],
    "negative": ["malformed-fields"],
    "short parcel": ["cannot-open"],
    "bad signature": ["bad-signature"],
    "other call": ["other-call"],
    "truncated": ["damaged"],
}
ADMITTED = list(EXPECTED)[:5]
INSTANCE = Instance(
    road_map([[0, 1, 1], [1, 0, 1], [1, 1, 0]]),
    tuple(
        order(name, "AB", 3, name, goods_class="cold", details="x", priority=2)
        for name in EXPECTED
        if name != "trucks only"
    ),
    tuple(
        truck(name, "A", 10, name, classes=("cold",)) for name in EXPECTED if name != "orders only"
    ),
)


def crafted(deployment, name, clear=None, shares=None):
    call = deployment.call
    encoded = encode(call, INSTANCE.of(name))
    rows = encoded.input
    if clear:
        clear(order_layout(call).blocks(rows.orders))
    split = (shamir.split(array, 3) for array in (rows.orders, rows.trucks, rows.details))
    inputs = [Input(0, *arrays) for arrays in zip(*split, strict=True)]
    if shares:
        shares(inputs)
    return seal_shares(
        deployment.hauliers[name], deployment.network, call, inputs, encoded.memo
    ).encode()


def badly_signed(data):
    first, body = data.split(b"\n", 1)
    header = json.loads(first)
    header["signatures"][0]["sig"] = base64.b64encode(bytes(64)).decode()
    return json.dumps(header).encode() + b"\n" + body


def test_each_bad_submission_is_refused_and_the_others_get_their_plans(tmp_path):
    with Deployment(tmp_path, INSTANCE, PACKED) as d:
        files = {"other call": d.submission("other call")}
        d.new_call()

        def shorten(inputs):
            inputs[2] = replace(inputs[2], orders=inputs[2].orders[:, 1:])

        files |= {
            "earlier": d.submission("corrected", replace(INSTANCE, orders=())),
            **{name: d.submission(name) for name in ADMITTED},
            "forged": badly_signed(d.submission("impersonated")),
            "inconsistent": crafted(d, "inconsistent", shares=lambda i: i[1].trucks.fill(5)),
            "details": crafted(d, "inconsistent details", shares=lambda i: i[0].details.fill(5)),
            "two-hot": crafted(d, "two-hot", clear=lambda blocks: blocks["class"].fill(1)),
            "negative": crafted(d, "negative", clear=lambda blocks: blocks["volume"].fill(-1)),
            "short parcel": crafted(d, "short parcel", shares=shorten),
            "bad signature": badly_signed(d.submission("bad signature")),
            "truncated": d.submission("truncated")[:-100],
            "junk": b"\xff\x00 not a submission",
        }
        for number, (name, data) in enumerate(files.items()):
            d.deliver(name, data, number % 3)
        d.deliver("a copy", files["good"].replace(b"\n", b"\r\n"), 1)
        log = d.run()[0].err

        reasons = {name: [] for name in (*EXPECTED, None)}
        for refusal in d.transcript().the(Admission).refusals:
            name = None if refusal.haulier is None else d.call.hauliers[refusal.haulier].name
            reasons[name].append(refusal.reason)
        assert reasons == {**EXPECTED, None: ["unreadable"]}
        words = {r.reason: r.nodes for r in d.transcript().the(Admission).refusals}
        assert (words["cannot-open"], words["malformed-fields"]) == ([2], [])
        assert words["damaged"] == [list(files).index("truncated") % 3]
        assert "(two-hot): a field is malformed" in log
        plans = [d.plan(name) for name in ADMITTED]
        carried = [load.order for plan in plans for ride in plan.rides for load in ride.loads]
        assert sorted(carried) == sorted(set(ADMITTED) - {"trucks only"})
        with pytest.raises(Error, match="not admitted: its shares do not lie on one polynomial"):
            d.plan("inconsistent")
        with pytest.raises(Error, match="another of your submissions"):
            d.plan("corrected", "earlier")
        assert d.history()[0]["finished"]


def write_in_format(older, monkeypatch):
    for kind in (Details, InputShares, InputParcel, Body, Header):
        monkeypatch.setattr(
            sealing, kind.__name__, lambda kind=kind, **own: kind(**own | {"format": older})
        )


def test_a_call_and_submissions_of_format_1_run_under_records_of_format_3(deployment, monkeypatch):
    write_in_format(1, monkeypatch)
    monkeypatch.setattr(
        sealing, "_padded", lambda m, _: m.model_copy(update={"format": 1}).encode()
    )
    deployment.call = Call.from_json(deployment.call.model_dump() | {"format": 1})
    deployment.call.save(deployment.folder / "call.json", replace=True)
    deployment.submit_all()
    monkeypatch.undo()
    deployment.run()
    run = deployment.transcript()
    assert (run.start.format, [entry.header.format for entry in run.entries]) == (3, [1, 1])
    assert run.start.security == "active-honest-majority"
    assert deployment.history()[0]["unassigned"] == 1 and deployment.plan("Anna").rides


def test_nodes_started_before_any_submission_do_not_use_up_the_call(deployment):
    deployment.deliver("stray", b"not a submission")
    for process in [deployment.start(node) for node in range(3)]:
        assert "not used up" in deployment.wait(process, 1).err
    deployment.submit_all()
    deployment.run()
    assert [(run["number"], run["orders"]) for run in deployment.history()] == [(1, 6)]


@pytest.mark.parametrize(
    ("table", "column", "encoded"),
    [
        ("orders", "origin", [1, 1]),
        ("orders", "origin", [1, 0]),
        ("orders", "origin", [2, 0]),
        ("orders", "volume", [0, 0, 0, 0]),
        ("orders", "volume", [0, 0, 1, 1]),
        ("orders", "priority", [1, 1]),
        ("orders", "class", [0, 0]),
        ("orders", "class", [2, -1]),
        ("trucks", "position", [1, 1]),
        ("trucks", "capacity", [1, 1, 0, 1]),
        ("trucks", "classes", [2]),
    ],
)
def test_a_field_out_of_range_is_found(table, column, encoded):
    terms = fit_terms(INSTANCE, PACKED)
    inputs = [encode(terms, INSTANCE.of("good"), haulier).input for haulier in range(2)]
    layout = {"orders": order_layout, "trucks": truck_layout}[table](terms)
    layout.blocks(getattr(inputs[1], table))[column][0] = np.array(encoded)
    assert ClearEngine().compute(admit(terms, inputs)) == {1: "malformed-fields"}


def test_nothing_of_a_stray_file_is_kept_to_pass_on(tmp_path):
    forger = Forger()
    call = forger.run().call
    (tmp_path / "orders.csv").write_text("A-101,Vienna,Linz,12\n")
    held = read_inbox(tmp_path, call, forger.network)
    assert list(held.values()) == [b""]
    chosen, [refusal] = choose(held, call, forger.network)
    assert (chosen, refusal.haulier, refusal.reason) == ([], None, "unreadable")


def test_choosing_among_files(monkeypatch):
    forger = Forger(["good", "trucks only"])
    call = make_call(forger.network, fit_terms(INSTANCE, PACKED), "Test")

    def submitted(haulier, trucks=1):
        own = replace(INSTANCE, orders=(), trucks=INSTANCE.trucks[:trucks])
        return seal(haulier, forger.network, call, encode(call, own)).encode()

    def outcome(*contents):
        pooled = {f"{n:064}": data for n, data in enumerate(contents)}
        chosen, refusals = choose(pooled, call, forger.network)
        return [c.haulier for c in chosen], sorted(refusal.reason for refusal in refusals)

    one, two = forger.hauliers.values()
    earlier, later = submitted(one), submitted(one)
    assert outcome(later[:-9], later) == ([0], ["damaged"])  # A broken copy shadows nothing.
    assert outcome(earlier, later[:-9]) == ([], ["damaged", "replaced"])
    stranger = Identity.generate("haulier", "good")
    foreign = later.replace(one.card.signing_key.encode(), stranger.card.signing_key.encode())
    assert outcome(foreign) == ([], ["unknown-haulier"])
    monkeypatch.setattr(limits, "TRUCKS", 3)
    assert outcome(submitted(one, 3), submitted(two, 1)) == ([1], ["too-many"])


@pytest.mark.parametrize("rows", ["orders", "trucks"])
def test_a_submission_past_a_cap_is_neither_sealed_nor_chosen(rows):
    forger = Forger(["good"])
    terms, haulier = fit_terms(INSTANCE, PACKED), forger.hauliers["good"]
    capped = terms.settings.model_copy(update={f"max_{rows}": 2})
    call = make_call(forger.network, terms.model_copy(update={"settings": capped}), "Test")
    for count, reasons in ((2, []), (3, ["too-many"])):
        freight = {"orders": (), "trucks": (), rows: getattr(INSTANCE, rows)[:count]}
        own = encode(call, replace(INSTANCE, **freight))
        data = seal_shares(haulier, forger.network, call, [own.input] * 3, own.memo).encode()
        chosen, refusals = choose({salt(): data}, call, forger.network)
        assert ([refusal.reason for refusal in refusals], bool(chosen)) == (reasons, not reasons)
    with pytest.raises(InputError, match=f"allows a haulier 2 {rows}, and you have 3"):
        seal(haulier, forger.network, call, own)


def test_a_haulier_hears_of_the_cap_before_it_seals_and_split_orders_count(tmp_path):
    terms = fit_terms(INSTANCE, replace(PACKED, max_orders=2))
    call = make_call(Forger(["good"]).network, terms, "Test")
    call.save(tmp_path / "call.json")
    (table := tmp_path / "orders.csv").write_text("order,origin,destination,volume\nx,A,B,25\n")
    words = ["check", "--orders", table, "--call", tmp_path / "call.json"]
    assert invoke(app, *words).status == 0
    refused = invoke(app, *words, "--split")
    assert refused.status == 2 and "a haulier 2 orders, and you have 3" in refused.err
    with pytest.raises(InputError, match="a haulier 2 orders, and you have 3"):
        Draft.read(call, table, None, Reading(), split=True)


def test_a_submission_has_its_calls_format_and_format_3_takes_no_older(monkeypatch):
    forger = Forger(["good"])
    new = make_call(forger.network, fit_terms(INSTANCE, PACKED), "Test")

    def submitted(call):
        own = encode(call, INSTANCE.of("good"))
        data = seal(forger.hauliers["good"], forger.network, call, own).encode()
        chosen, refusals = choose({salt(): data}, call, forger.network)
        return [c.header.format for c in chosen] + [refusal.reason for refusal in refusals]

    assert submitted(new) == [3]
    assert submitted(Call.from_json(new.model_dump() | {"format": 2})) == [2]
    write_in_format(2, monkeypatch)
    assert submitted(new) == ["unreadable"]


@pytest.mark.parametrize("changed", [None, "shares", "details"])
def test_a_parcel_must_have_the_digests_that_its_haulier_signed(changed):
    forger = Forger(["good"])
    call, haulier = (
        make_call(forger.network, fit_terms(INSTANCE, PACKED), "T"),
        forger.hauliers["good"],
    )
    submission = seal(haulier, forger.network, call, encode(call, INSTANCE.of("good")))
    node, body = forger.nodes[0], parse(submission.body, Body)
    info = context("input", call.digest, haulier.card.signing_key, 0)
    parcel = parse(node.unseal(body.parcels[0], info), InputParcel).model_dump()
    if changed:
        parcel[changed]["salt"] = salt()
    body.parcels[0] = node.card.seal(canonical.encode(parcel), info)
    header = submission.header.unverified(Header)
    candidate = Candidate(salt(), 0, header, replace(submission, body=body.encode()))
    opened = admission._open(Notary(node, forger.network, None), call, candidate)
    assert (opened is None) == bool(changed)


def test_a_submissions_size_depends_only_on_the_call_and_the_counts(tmp_path):
    forger = Forger(["good"])
    call, haulier = (
        make_call(forger.network, fit_terms(INSTANCE, PACKED), "T"),
        forger.hauliers["good"],
    )
    plain = INSTANCE.of("good")
    local = tuple(order(f"local {n}", "AA", 1, "good") for n in range(500))
    wordy = replace(
        plain,
        orders=(order('"' * call.settings.id_bytes, "CB", 10, "good"), *local),
        trucks=(truck("ü" * 50, "C", 1, "good"),),
    )
    sealed = [seal(haulier, forger.network, call, encode(call, own)) for own in (plain, wordy)]
    assert len({len(submission.encode()) for submission in sealed}) == 1
    (tmp_path / "sent").write_bytes(sealed[1].encode())
    assert Sent.load(tmp_path / "sent", haulier).memo == encode(call, wordy).memo
    own = encode(call, plain)
    endless = own.memo.model_copy(update={"left_out": [salt() for _ in range(3000)]})
    with pytest.raises(InputError, match="3,000 orders that stay in one region do not fit"):
        seal(haulier, forger.network, call, replace(own, memo=endless))
