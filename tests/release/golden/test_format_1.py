"""Format version 1 is frozen: its golden files open and verify."""

import shutil

import pytest

from audit.crypto.keyfile import load_identity
from audit.crypto.keys import Card
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.submission import Submission
from cfdp.cli.main import app as cfdp
from cfdp.haulier.plan import Plan
from cfdp.notary.node import admission, inbox
from cfdp.notary.node.notary import Notary
from tests.release.golden.documents import validated
from tests.support.commands import ROOT, invoke
from verifier.cli import app as verifier

GOLDEN, TABLES = ROOT / "fixtures" / "format-1", ROOT / "fixtures" / "tables"
RUN = "--transcript transcripts/000002.jsonl"


@pytest.fixture(autouse=True)
def copy(tmp_path, monkeypatch):
    shutil.copytree(GOLDEN, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CFDP_PASSPHRASE", "golden")


def do(app, words):
    result = invoke(app, *words.split(), "--network", "network.json")
    assert result.status == 0, result.out + result.err
    return result.out


def test_the_history_the_reveal_and_the_releases_verify():
    head = Plan.load(GOLDEN / "plan.json").head
    assert "1 finished, 1 aborted" in do(verifier, f"transcript transcripts --head {head}")
    assert 'Order "007" of Müller Transporte' in do(verifier, f"dispute reveal.json {RUN}")
    assert "Replayed run 2" in do(
        verifier, f"replay releases/0.json releases/1.json --home auditor {RUN}"
    )


def test_the_outputs_open_into_the_same_plan(tmp_path):
    do(cfdp, "plan transcripts outputs --home haulier --submission haulier.submission --out again")
    assert Plan.load(tmp_path / "again") == Plan.load(GOLDEN / "plan.json")


def test_the_store_exports_and_answers_the_complaint(tmp_path):
    do(cfdp, "node export --home notary --outbox outbox")
    exported = [path for path in (tmp_path / "outbox").rglob("0*") if "weiss" not in str(path)]
    golden = {
        path.read_bytes() for path in (*GOLDEN.glob("transcripts/*"), *GOLDEN.glob("outputs/*"))
    }
    assert len({path.read_bytes() for path in exported} & golden) == 3
    assert "released to Auditor" in do(cfdp, "node status --home notary")
    do(cfdp, "dispute answer complaint.json --home notary --evidence call.json --agree --out new")
    decisions = "new decisions/1.json decisions/2.json"
    do(cfdp, f"dispute combine complaint.json {decisions} --home haulier {RUN} --out again")
    assert (tmp_path / "again").read_bytes() == (GOLDEN / "reveal.json").read_bytes()


def test_the_call_the_cards_and_the_submission_are_accepted():
    network = Network.trusted(GOLDEN / "network.json")
    call = Call.of_network(GOLDEN / "call.json", network)
    assert Card.load(GOLDEN / "notary" / "card.json") == network.nodes[0]
    data = (GOLDEN / "haulier.submission").read_bytes()
    [chosen], refusals = inbox.choose({"0" * 64: data}, call, network)
    assert (chosen.submission, refusals) == (Submission.decode(data), [])


def test_the_submission_opens_at_its_node():
    network = Network.trusted(GOLDEN / "network.json")
    call = Call.of_network(GOLDEN / "call.json", network)
    data = (GOLDEN / "haulier.submission").read_bytes()
    [chosen], _ = inbox.choose({"0" * 64: data}, call, network)
    notary = Notary(load_identity(GOLDEN / "notary", "notary"), network, None)
    assert len(admission._open(notary, call, chosen).input.orders) == chosen.header.orders > 0


def test_without_tags_a_plan_needs_every_output(tmp_path):
    (tmp_path / "outputs" / "000002-node3.output").unlink()
    words = "plan transcripts outputs --home haulier --submission haulier.submission"
    result = invoke(cfdp, *words.split(), "--network", "network.json")
    assert result.status == 2 and "3 good outputs are needed" in result.err


def test_the_solution_passes_its_check():
    tables = [
        "--orders",
        TABLES / "orders.csv",
        "--trucks",
        TABLES / "trucks.csv",
        "--map",
        TABLES / "pairs.csv",
    ]
    assert invoke(cfdp, "check", *tables, "--solution", "solution.json").status == 0


def test_every_golden_document_matches_its_published_schema():
    assert len(validated(GOLDEN)) == 21
