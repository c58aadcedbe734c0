"""When a node may give a call up, and what waivers prove."""

from dataclasses import replace

import pytest

from audit.crypto.envelope import Envelope
from audit.formats.waiver import Waiver, Waivers
from cfdp.cli.main import app
from cfdp.haulier.plan import Plan
from cfdp.notary.node.job import Job
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.waiving import may_draw, reason_to_waive, waive
from tests.support.commands import invoke
from tests.support.forger import Forger

THREE, FOUR = Forger(), Forger(committee=[0, 1, 2])


def waiver(forger, node, run, **changes):
    fields = {"network": forger.network.id, "run": run, "reason": "deadline"} | changes
    return Envelope.sign(Waiver(**fields), forger.nodes[node])


@pytest.mark.parametrize(("forger", "needed"), [(THREE, 2), (FOUR, 3)])
def test_no_plan_takes_a_majority_of_all_notaries_for_this_very_call(forger, needed):
    run, last = "a" * 64, needed - 1
    few = [waiver(forger, node, run) for node in range(last)]
    for odd in (
        few[0],
        waiver(forger, last, "b" * 64),
        waiver(forger, last, run, network="c" * 64),
        waiver(Forger(), last, run, network=forger.network.id),
    ):
        assert not Waivers.among([*few, odd], forger.network, run).no_plan
    assert Waivers.among([odd, *few, waiver(forger, last, run)], forger.network, run).no_plan


@pytest.mark.parametrize(
    ("forger", "state", "waives"),
    [
        *((forger, "finished", False) for forger in (THREE, FOUR)),
        *((forger, "aborted", True) for forger in (THREE, FOUR)),
        (THREE, "open", True),  # It aborts first, and then the end lacks its signature.
        (FOUR, "open", False),  # The end does not need its signature.
        (THREE, "signed", False),
    ],
)
def test_a_node_waives_only_if_its_attempt_can_no_longer_finish(tmp_path, forger, state, waives):
    run = forger.run().transcript()
    lines, call = [envelope.encode() for envelope in run.envelopes], run.start.run
    with Notary.open(tmp_path, forger.nodes[0], forger.network) as notary:
        if state == "signed":  # And then a peer showed an abort, though it may hold the end.
            notary.store.promise(1, call, lines[-1], end=True)
        notary.store.adopt(1, call, lines[:-1], state.replace("signed", "aborted"))
        assert waive(notary, call, "deadline") == waives == bool(notary.waivers(call).signed)
        assert not (waives and notary.store.open_attempt())


def test_every_committee_gets_a_draw_and_only_draws_count(tmp_path):
    call, committees = FOUR.run().call, FOUR.network.committees
    job = Job(call, tmp_path, tmp_path, print, print, attempts=2)
    with Notary.open(tmp_path, FOUR.nodes[0], FOUR.network) as notary:
        for allowed in ([True] * 3, [True] * 3, [False, True, True]):
            assert [may_draw(notary, job, own) for own in committees[:3]] == allowed
            assert reason_to_waive(notary, job) is None
            notary.store.add_draw(call.digest, committees[0])
        for committee in committees[1:3]:
            notary.store.add_draw(call.digest, committee)
        assert reason_to_waive(notary, job) == "attempts"
        job = replace(job, attempts=None)
        for node, reason in ((1, None), (2, "deadline")):  # Two leave no committee.
            notary.take_waivers(call.digest, [waiver(FOUR, node, call.digest)])
            assert reason_to_waive(notary, job) == reason


def test_by_hand_a_waiver_binds_and_the_outboxes_give_the_own_plan(deployment):
    d, anna = deployment, deployment.folder / "Anna"
    d.new_call(cutoff=1, deadline=2**36)
    d.submit_all()
    sealed = d.submit_by_command("Anna")
    for node in (0, 1):
        with Notary.open(d.homes[node], d.nodes[node], d.network) as notary:
            assert waive(notary, d.call.digest, "deadline")
    third = d.start(2, "none", "--wait", 1)
    for ran in d.run(nodes=(0, 1), status=1):
        assert "will never help to plan it" in ran.err
    d.wait(third, 1)
    assert not list(d.folder.rglob("*.jsonl"))
    words = ["--home", anna, "--network", d.network_file, "--submission", sealed]
    assert invoke(app, "plan", d.outboxes[0], *words).status == 2  # One waiver proves nothing.
    ran = invoke(app, "plan", *d.outboxes, *words, "--out", anna / "own.json")
    assert ran.status == 1 and "N0 and N1 have signed" in ran.err
    own = Plan.load(anna / "own.json")
    assert own.head is None and {ride.truck for ride in own.rides} == {"ta"}


def test_by_hand_no_attempt_begins_after_the_calls_deadline(deployment):
    deployment.new_call(cutoff=1, deadline=2)
    deployment.submit_all()
    assert "by the deadline" in deployment.wait(deployment.start(0), 1).err
