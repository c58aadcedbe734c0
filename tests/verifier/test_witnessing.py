"""Attestations, and what a history's verdict makes of them."""

import json

import pytest

from audit.crypto.keys import Identity
from audit.formats.network import Network
from tests.support.commands import invoke
from tests.support.forger import Forger
from verifier.cli import app

FORGER = Forger()
WITNESSES = [Identity.generate("auditor", f"W{n}") for n in range(4)]
KNOWN = [witness.card for witness in WITNESSES[:3]]
FORGER.network = Network.of(
    [*FORGER.network.nodes, *FORGER.network.hauliers, FORGER.auditor.card, *KNOWN]
)


def witnessable(after=None):
    return FORGER.run(after=after).hold(witnesses=[w.card.model_dump() for w in WITNESSES])


RUNS = [witnessable()]
RUNS += [witnessable(RUNS[0])]


@pytest.fixture
def audit(tmp_path):
    def auditing(*attestations, more=()):
        FORGER.save(tmp_path)
        (folder := tmp_path / "attestations").mkdir()
        for number, signed in enumerate(attestations):
            (folder / f"{number}.json").write_text(json.dumps(signed))
        paths = [run.save(tmp_path / f"{n}.jsonl") for n, run in enumerate(RUNS)]
        given = ["--network", tmp_path / "network.json", "--attestations", folder, *more]
        return json.loads(invoke(app, "transcript", *paths, *given, "--json").out)

    return auditing


def by(run, *nodes, **changes):
    return [RUNS[run].attestation(node, WITNESSES[n], **changes) for n, node in enumerate(nodes)]


@pytest.mark.parametrize(
    ("attestations", "groups", "one", "every"),
    [
        ([], ([], [], [1, 2]), 1, 1),
        (by(0, 2), ([], [1], [2]), 1, 2 / 3),
        (by(0, 2) * 2 + by(1, 1, 1), ([], [1, 2], []), 2 / 3, 8 / 27),
        (by(0, 0, 1, random=False) + by(1, 1), ([], [1, 2], []), 1, 2 / 3),
        (by(0, 0, 1, 2) + by(1, 0), ([1], [2], []), 2 / 3, 0),
        (by(0, 0, 1, 2) + by(1, 2, 1, 0, random=False), ([1, 2], [], []), 0, 0),
    ],
)
def test_the_chance_that_cheating_went_unseen(audit, attestations, groups, one, every):
    verdict = audit(*attestations)
    found = verdict["witnessing"]
    assert (found["fully"], found["in_part"], found["not_at_all"]) == groups
    assert (found["unseen_in_one_run"], found["unseen_in_every_run"]) == pytest.approx((one, every))
    assert ("even if all notaries colluded" in verdict["proves"]) == (not one)


@pytest.mark.parametrize("outcome", ["passed", "failed"])
def test_a_witness_outside_the_auditors_network_file_counts_for_nothing(audit, outcome):
    verdict = audit(RUNS[0].attestation(0, WITNESSES[3], outcome=outcome))
    assert verdict["ok"] and verdict["runs"][0]["witnessed"] == []
    assert "its witness is not in your network file" in verdict["warnings"][-1]


def tampered():
    [signed], [other] = by(0, 0), by(0, 1)
    return signed | {"payload": other["payload"]}


@pytest.mark.parametrize(
    ("attestation", "check"),
    [
        (tampered(), "attestation.run"),
        (RUNS[0].attestation(0), "attestation.run"),  # An auditor whom the call does not name.
        (*by(0, 0, head=RUNS[1].head), "attestation.run"),
        (*by(0, 3), "attestation.run"),
        (*by(0, 0, outcome="withheld", withheld_by=[3]), "attestation.run"),
        (*by(0, 0, outcome="failed"), "attestation.view"),
    ],
)
def test_a_wrong_or_failed_attestation_fails_the_verdict(audit, attestation, check):
    assert audit(attestation, *by(1, 0))["failure"]["id"] == check


def test_the_report_has_the_period_the_notaries_and_every_paper_that_it_was_given(audit, tmp_path):
    papers = {"reveal": RUNS[0].reveal(), **{f"r{n}": RUNS[1].release(n) for n in (0, 2)}}
    for name, content in papers.items():
        (tmp_path / name).write_text(json.dumps(content))
    given = ["--reveal", tmp_path / "reveal", "--home", tmp_path / "auditor"]
    given += ["--releases", tmp_path / "r0", "--releases", tmp_path / "r2"]
    verdict = audit(*by(0, 1), more=[*given, "--html", report := tmp_path / "report.html"])
    assert (verdict["disputes"][0]["order"], verdict["replays"][0]["number"]) == ("a1", 2)
    page = report.read_text()
    for text in (
        "1970-01-01",
        "Dispute by the owner",
        "Replay, released by N0, N2",
        "drawn by lot",
    ):
        assert text in page
    assert all(
        card.fingerprint in page for card in FORGER.network.nodes
    ) and "b2" not in page.split("bdi>")

    against = ["--transcript", tmp_path, "--network", tmp_path / "network.json", "--html", report]
    told = invoke(app, "dispute", tmp_path / "reveal", *against).out
    for text in (told, report.read_text()):
        assert FORGER.nodes[0].card.fingerprint in text and "1970-01-01" in text
    invoke(
        app, "replay", tmp_path / "r0", tmp_path / "r2", "--home", tmp_path / "auditor", *against
    )
    assert "<bdi>b2</bdi>" in report.read_text() and report.stat().st_mode & 0o777 == 0o600
