"""Three real nodes, of which the first lies about what it got, stores or sends."""

import os
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.encoding.documents import parse
from audit.errors import CheckFailed, Error
from audit.formats.evidence import Evidence
from audit.formats.network import Network
from audit.formats.records import Admission, Tags, Tally
from cfdp.cli.main import app as cfdp
from cfdp.haulier.dispute import combine, file_complaint
from cfdp.haulier.plan.opening import open_plan
from cfdp.notary.node import disclosure
from cfdp.notary.node.notary import Notary
from tests.support.commands import ROOT, invoke
from tests.support.deployment import Deployment
from verifier.audits import audit_replay
from verifier.checks.dispute import check_reveal
from verifier.cli import app as verifier


def run_with_a_liar(d, lie, status=0):
    arguments = ["node", "run", *d.notary_options(0), "--call", d.folder / "call.json"]
    arguments += ["--inbox", d.homes[0] / "inbox", "--outbox", d.outboxes[0]]
    command = [sys.executable, "-m", "tests.node.liar", lie, *map(str, arguments)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    d.processes.append(
        subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, **quiet)
    )
    liar, honest = d.processes[-1], [d.start(node) for node in (1, 2)]
    ran = [d.wait(process, status) for process in honest]
    liar.wait(60)
    return ran


@contextmanager
def notary(d, node):
    with Notary.open(d.homes[node], d.nodes[node], d.network) as opened:
        yield opened


def plan_and_warnings(d, haulier, outboxes):
    told = []
    return open_plan(d.sent(haulier), d.transcript(), outboxes, told.append), told


@pytest.fixture(scope="module")
def lied(tmp_path_factory):
    """A finished run in which N0 committed to wrong shares, and published the right ones' tags."""
    with Deployment(tmp_path_factory.mktemp("lied")) as d:
        d.auditor = Identity.generate("auditor", "Auditor")
        d.network = Network.of([*d.network.nodes, *d.network.hauliers, d.auditor.card])
        d.network.save(d.network_file, replace=True)
        d.submit_all()
        run_with_a_liar(d, "commitment")
        yield d


@pytest.fixture
def shameless(monkeypatch):
    """N0 skips the check of its own store."""
    check = disclosure._evidence

    def evidence(notary, number):
        return check(notary, number) if notary.index else parse(notary.store.evidence(1), Evidence)

    monkeypatch.setattr(disclosure, "_evidence", evidence)


def test_the_honest_majoritys_outputs_give_the_plan_and_the_liar_is_named(lied):
    plan, [warning] = plan_and_warnings(lied, "Anna", lied.outboxes)
    assert "the output of N0: its shares are wrong" in warning
    assert plan.rides == plan_and_warnings(lied, "Anna", lied.outboxes[1:])[0].rides != []
    with pytest.raises(CheckFailed, match="the output of N0"):
        plan_and_warnings(lied, "Anna", lied.outboxes[:2])


@pytest.mark.parametrize("role", ["owner", "carrier"])
def test_the_liars_answer_cannot_change_a_reveal(lied, shameless, tmp_path, role):
    run, anna, told = lied.transcript(), lied.hauliers["Anna"], []
    subject = "a1" if role == "owner" else run.the(Tally).order_slots.index(0)
    signed = file_complaint(lied.sent("Anna"), run, subject, "Late", lied.network_file)
    paths = [tmp_path / str(node) for node in range(3)]
    for node, path in enumerate(paths):
        with notary(lied, node) as own:
            path.write_bytes(disclosure.Case.review(own, signed).answer().encode())
    with pytest.raises(Error, match="needs 2 good answers, and there are 1"):
        combine(anna, signed, run, paths[:2], told.append)
    assert "from N0: not usable: its shares are wrong" in told[0]
    found = check_reveal(combine(anna, signed, run, paths, told.append), run)
    assert (found["broke_commitment"], found["carrier"]) == (["N0"], "Anna")
    assert found["owner"][0].lower() == found["order"][0]


def test_the_liars_release_is_set_aside(lied, shameless, tmp_path):
    paths = [tmp_path / str(node) for node in range(3)]
    for node, path in enumerate(paths):
        with notary(lied, node) as own:
            path.write_bytes(disclosure.release(own, 1, "Auditor").encode())
    verdict, _ = audit_replay(paths, lied.auditor, lied.outboxes[1], lied.network_file)
    assert verdict.ok and verdict.findings["replay"]["broke_commitment"] == ["N0"]
    assert not audit_replay(paths[:2], lied.auditor, lied.outboxes[1], lied.network_file)[0].ok


def test_a_node_signs_nothing_about_stored_shares_that_are_wrong(lied):
    signed = file_complaint(lied.sent("Anna"), lied.transcript(), "a1", "Late", lied.network_file)
    with notary(lied, 0) as own:
        before = own.store.disclosures()
        case = disclosure.Case.review(own, signed)
        for sign in (case.answer, lambda: disclosure.release(own, 1, "Auditor")):
            with pytest.raises(Error, match=r"is damaged .* nothing was signed"):
                sign()
        assert own.store.disclosures() == before


def test_every_stored_document_has_a_salt_and_masks_of_its_own(lied):
    with notary(lied, 1) as own:
        evidence = parse(own.store.evidence(1), Evidence)
    documents = [*evidence.leaves(), *evidence.slot_leaves(), *evidence.outputs, evidence.shuffle]
    assert len({document.salt for document in documents}) == len(documents) == 15
    masks = np.frombuffer(b"".join(document.masks for document in documents), "<u4")
    assert len(set(masks)) == 30


def test_a_carrier_disputes_by_the_commands_and_the_suggested_one_works(
    lied, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    save_identity(lied.hauliers["Bert"], tmp_path / "bert")
    loads = [load for ride in lied.plan("Bert").rides for load in ride.loads]
    [slot] = [load.slot for load in loads if load.order == "b2"]
    trust = ["--network", lied.network_file]
    own = ["--home", "bert", *trust, "--transcript", lied.outboxes[1]]
    file = ["dispute", "file", *own, "--submission", lied.folder / "sent" / "Bert"]
    file += ["--reason", "Not there", "--evidence", lied.network_file, "--out", "complaint"]
    foreign = lied.transcript().the(Tally).order_slots.index(0)
    assert "you carried no order in slot" in invoke(cfdp, *file, "--slot", foreign).err
    assert [invoke(cfdp, *file, *more).status for more in ([], ["--slot", slot])] == [2, 0]
    for node in (1, 2):
        decide = [*lied.notary_options(node), "--agree", "--out", node]
        assert "tell it the owner" in invoke(cfdp, "dispute", "answer", "complaint", *decide).out
    combined = invoke(cfdp, "dispute", "combine", "complaint", 1, 2, *own, "--out", "reveal")
    verified = invoke(verifier, *combined.out.split("Next: cfdp-verify ")[1].split())
    assert verified.status == 0 and 'Order "b2"' in verified.out and "Owned by Bert" in verified.out


@pytest.mark.parametrize(
    ("lie", "cause"),
    [("tags", "do not lie on one polynomial"), ("short", "one commitment")],
    ids=["tags", "short"],
)
def test_a_lie_that_the_peers_can_see_aborts_the_run(deployment, lie, cause):
    deployment.submit_all()
    assert any(cause in ran.err for ran in run_with_a_liar(deployment, lie, 1))
    [run] = deployment.history(*deployment.outboxes[1:])
    assert run["abort"] == "inconsistent" and not list(deployment.folder.rglob("*.output"))


def test_an_output_other_than_the_committed_one_is_named(deployment, lied):
    deployment.submit_all()
    run_with_a_liar(deployment, "output")
    plan, [warning] = plan_and_warnings(deployment, "Anna", deployment.outboxes)
    assert "the output of N0: it is not the one that the node committed to" in warning
    assert [order.reason is None for order in plan.orders] == [True, True, True, False]
    assert deployment.transcript().the(Tags).seed != lied.transcript().the(Tags).seed


def test_a_node_cannot_spoil_a_file_that_another_holds_or_refuse_one_unnamed(deployment):
    deployment.submit_all()
    deployment.deliver("a copy", (deployment.folder / "sent" / "Anna").read_bytes(), 2)
    run_with_a_liar(deployment, "admission")
    run = deployment.transcript()
    assert [entry.card.name for entry in run.entries] == ["Anna"]
    assert [(r.reason, r.nodes) for r in run.the(Admission).refusals] == [("cannot-open", [0])]
    with pytest.raises(Error, match=r"could not open .* \(on the word of N0\)"):
        deployment.plan("Bert")
