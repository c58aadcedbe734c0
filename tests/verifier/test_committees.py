"""Transcripts of four notaries, of whom N1 sits out."""

import json

import pytest

from audit.checks import Check
from audit.errors import CheckFailed
from audit.formats.dispute import Reveal
from audit.formats.network import Network
from tests.support.commands import invoke
from tests.support.forger import Forger, envelope
from verifier.checks.arithmetic import check_arithmetic
from verifier.checks.dispute import check_reveal
from verifier.checks.history import chain
from verifier.checks.notaries import check_agreement
from verifier.cli import app

FORGER = Forger(committee=[0, 2, 3])


def signed_by(line, *nodes):
    def forge(run):
        record = run.transcript().records[line].model_dump()
        run.lines[line] = envelope(record, [FORGER.nodes[node] for node in nodes])

    return forge


def naming(committee):
    def forge(run):
        run.record("start").pop("committee")
        run.record("start").update({"committee": committee} if committee else {})
        run.sign()

    return forge


def unstored(run):
    run.records.remove(run.record("stored"))
    run.sign()


def tags_by_seat(run):
    run.record("tags")["nodes"] = run.tags[:3]
    run.sign()


@pytest.mark.parametrize(
    ("forge", "check"),
    [
        (signed_by(-1, 0, 2), Check.SIGNATURE_QUORUM),
        (lambda run: signed_by(-1, 0, 2)(run.abort()), Check.SIGNATURE_QUORUM),
        (signed_by(-2, 0, 1, 2), Check.SIGNATURE_QUORUM),
        (signed_by(2, 0, 1, 2, 3), Check.SIGNATURE_QUORUM),
        *((naming(own), Check.SIGNATURE_QUORUM) for own in ([], [0, 2], [3, 2, 0], [0, 2, 9])),
        (unstored, Check.CHAIN_ORDER),
        (tags_by_seat, Check.COMMITMENTS_TAGS),
    ],
)
def test_a_forgery_fails_the_right_check(forge, check):
    forge(run := FORGER.run())
    with pytest.raises(CheckFailed) as caught:
        check_arithmetic(run.transcript())
    assert caught.value.check is check


def test_any_three_may_sign_the_end():
    signed_by(-1, 1, 2, 3)(run := FORGER.run())
    check_arithmetic(run.transcript())
    assert run.transcript().sat_out == [1]


def test_three_notaries_have_no_committee_and_four_need_format_3():
    run = Forger().run()
    run.record("start")["committee"] = [0, 1, 2]
    with pytest.raises(CheckFailed, match="has no spare"):
        run.sign().transcript()
    with pytest.raises(CheckFailed, match="format 1 has 3, 5 or 7"):
        Network.from_json(FORGER.network.model_dump() | {"format": 1}).check()


def test_an_answer_of_the_notary_that_sat_out_is_set_aside():
    run = FORGER.run()
    complaint = run.complaint()
    reveal = run.reveal(complaint, [(node, run.answer(complaint, node)) for node in (1, 2, 3)])
    found = check_reveal(Reveal.from_json(reveal), run.transcript())
    assert (found["answered"], found["broke_commitment"]) == (["N2", "N3"], ["N1"])


def test_with_a_spare_an_abort_has_one_version():
    run = FORGER.run()
    versions = [run.abort(cause=cause).transcript() for cause in ("silent", "storage")]
    with pytest.raises(CheckFailed, match="appears twice"):
        chain(versions, None)


def test_only_a_notary_that_sat_out_may_lack_several_runs():
    runs = [first := FORGER.run(), FORGER.run(after=first)]
    whole = [run.transcript() for run in runs]
    assert "catching up" in check_agreement({0: whole, 1: []}, FORGER.network)[0]
    with pytest.raises(CheckFailed, match="N2 shows 0 of the 2"):
        check_agreement({0: whole, 2: []}, FORGER.network)


@pytest.mark.parametrize(("failures", "pointed_out"), [(1, []), (3, ["N0"])])
def test_the_verdict_and_the_report_tell_who_sat_out_and_who_failed(
    tmp_path, failures, pointed_out
):
    forger, run = Forger(committee=[0, 1, 2]), None
    forger.save(tmp_path)
    for number, committee in enumerate(forger.network.committees[: failures + 1]):
        forger.committee = list(committee)
        run = forger.run(after=run)
        (run.abort() if number < failures else run).save(tmp_path / f"{number}.jsonl")
    words = ["transcript", tmp_path, "--network", tmp_path / "network.json"]
    found = json.loads(invoke(app, *words, "--json").out)["committees"]
    assert found["failed"][0] == {"committee": ["N0", "N1", "N2"], "runs": [1]}
    assert found["sat_out"] == [{"name": f"N{3 - failures}", "runs": [failures + 1]}]
    assert found["in_every_failure"] == pointed_out
    told = invoke(app, *words, "--html", tmp_path / "report.html").out
    for text in (" ".join(told.split()), (tmp_path / "report.html").read_text()):
        assert "Failed: the committee of N0, N1 and N2, in run 1." in text
        assert ("failed: N0. That is a reason to ask, and no proof" in text) == bool(pointed_out)
