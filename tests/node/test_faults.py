"""Real nodes that die, freeze, lie, or cannot write."""

import shutil
import signal

import pytest

from audit.errors import Error
from cfdp.cli.main import app
from cfdp.engine.failure import Failure
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import abort
from tests.support.commands import invoke

KILLED = -signal.SIGKILL


def fail(deployment, fault, status, *more, others=1):
    """Node 2 has the fault. Return what the other two said."""
    deployment.submit_all()
    nodes = [deployment.start(node, fault if node == 2 else "none", *more) for node in range(3)]
    results = [deployment.wait(node, others) for node in nodes[:2]]
    if status is None:
        nodes[2].kill()
    deployment.wait(nodes[2], status or KILLED)
    return results


def assert_no_plan(deployment):
    assert not list(deployment.folder.rglob("*.output"))
    with pytest.raises(Error):
        deployment.plan("Anna")


def assert_finishes(deployment, outcomes):
    """The same command again, without a new submission. All nodes end with one history."""
    results = deployment.run()
    histories = [deployment.history(outbox) for outbox in deployment.outboxes]
    # Nodes that abort alike each keep the record under their own signature.
    heads = [[run["head"] for run in history] for history in histories]
    assert heads[0] == heads[1] == heads[2]
    assert [(run["attempt"], run["finished"]) for run in histories[0]] == list(
        enumerate(outcomes, 1)
    )
    plans = [deployment.plan(haulier) for haulier in deployment.hauliers]
    assert sum(len(ride.loads) for plan in plans for ride in plan.rides) == 5
    return results


@pytest.mark.parametrize(
    ("fault", "status", "message", "timeout"),
    [
        ("kill:admission", KILLED, "N2 lost its connection", 60),
        ("kill:round", KILLED, "N2 lost its connection", 60),
        ("kill:sent-start", KILLED, "N2 lost its connection", 60),
        ("freeze:round", None, "N2 did not answer in time", 2),
        ("stall:round", 1, "N2 did not answer in time", 1),
        ("interrupt:round", 1, "N2 was stopped by its notary", 60),
        ("disk-full:tally", 1, "N2 could not write to its store", 60),
        ("disk-full:commitments", 1, "N2 could not write to its store", 60),
        ("miscount:round", 1, "N2 sent something that does not fit the run", 60),
        ("oversize:round", 1, "(an oversized frame", 60),
        ("wrong-share:admission", 1, "opened shares do not agree", 60),
    ],
)
def test_a_fault_is_named_and_recorded_and_the_retry_succeeds(
    deployment, fault, status, message, timeout
):
    results = fail(deployment, fault, status, "--timeout", timeout)
    assert any(message in result.err for result in results)
    assert all("on record as aborted" in result.err for result in results)
    assert [run["finished"] for run in deployment.history()] == [False]
    assert_no_plan(deployment)
    assert_finishes(deployment, [False, True])


@pytest.mark.parametrize(("fault", "status"), [("kill:end", KILLED), ("disk-full:end", 1)])
def test_an_end_that_two_have_signed_is_completed_and_no_second_one_made(deployment, fault, status):
    for result in fail(deployment, fault, status):
        assert "N2" in result.err and "the outcome is open" in result.err
    assert_no_plan(deployment)
    assert_finishes(deployment, [True])


def test_a_node_that_dies_after_signing_the_end_recovers_the_finished_run(deployment):
    fail(deployment, "kill:sent-end", KILLED, others=0)
    assert [run["finished"] for run in deployment.history()] == [True]
    assert deployment.plan("Anna").rides  # A majority's outputs are enough.
    assert all("not run again" in result.out for result in assert_finishes(deployment, [True]))


@pytest.mark.parametrize(("moment", "outcomes"), [("end", [True]), ("start", [False, True])])
def test_signatures_that_nobody_collected_still_count(deployment, moment, outcomes):
    deployment.submit_all()
    for node in [deployment.start(node, f"kill:sent-{moment}") for node in range(3)]:
        deployment.wait(node, KILLED)
    assert_no_plan(deployment)
    assert_finishes(deployment, outcomes)


def test_a_node_that_lost_its_store_catches_up_from_signed_records(deployment):
    fail(deployment, "kill:round", KILLED)
    deployment.run()
    for path in deployment.homes[1].glob("store.*"):
        path.unlink()
    shutil.rmtree(deployment.outboxes[1])
    deployment.new_call()
    deployment.submit_all()
    told = [ran.err for ran in deployment.run()]
    assert ["run 2: its shares are lost" in text for text in told] == [False, True, False]
    assert "shares are lost" in invoke(app, "node", "status", *deployment.notary_options(1)).out
    runs = deployment.history(deployment.outboxes[1])
    assert [run["finished"] for run in runs] == [False, True, True]


def test_a_finished_call_is_not_run_again_and_its_outputs_can_be_exported_again(deployment):
    deployment.submit_all()
    deployment.run()
    plan = deployment.plan("Anna")
    assert "not run again" in deployment.wait(deployment.start(0, "none", "--wait", 0.2)).out
    shutil.rmtree(deployment.outboxes[0])
    invoke(app, "node", "export", *deployment.notary_options(0), "--outbox", deployment.outboxes[0])
    assert deployment.plan("Anna") == plan
    assert len(deployment.history()) == 1


def test_an_absent_peer_is_named_after_the_deadline(deployment):
    result = deployment.wait(deployment.start(0, "none", "--wait", 0.5), 1)
    assert "Waiting for N1" in result.err
    assert "no connection with N1 (nothing answers at 127.0.0.1" in result.err


@pytest.mark.parametrize("what", ["call", "arithmetic"])
def test_nodes_that_disagree_compute_nothing(deployment, what):
    other = deployment.folder / "other.json"
    deployment.call.model_copy(update={"label": "Other"}).save(other)
    odd = {"call": other, "arithmetic": "mpyc"}[what]
    nodes = [
        deployment.start(0),
        deployment.start(1),
        deployment.start(2, "zones:tzdata 2024.1", f"--{what}", odd),
    ]
    errors = [deployment.wait(node, 1).err for node in nodes]
    assert all("N2" in error and f"another {what}" in error for error in errors[:2])
    advice = {"call": "agree on one call file", "arithmetic": "the same --arithmetic"}[what]
    assert all(advice in error and "same command again" not in error for error in errors)
    assert what != "call" or all('"Other"' in error and '"Test"' in error for error in errors)
    assert all(("tzdata 2024.1" in error) == (what == "call") for error in errors)
    assert not list(deployment.folder.rglob("*.jsonl"))


def test_a_node_that_aborts_an_end_that_the_others_signed_gets_no_second_plan(deployment):
    """It holds their signatures, so it could show that end to somebody later."""
    fail(deployment, "kill:end", KILLED)
    with Notary.open(deployment.homes[2], deployment.nodes[2], deployment.network) as liar:
        assert abort(liar, Failure("restarted", None), even_if_stored=True)
    assert all("signs no other" in ran.err for ran in deployment.run(status=1)[:2])
    assert_no_plan(deployment)


@pytest.mark.parametrize("fault", ["slander:round", "two-faced:tally"])
def test_one_node_cannot_make_two_honest_ones_accuse_each_other(deployment, fault):
    fail(deployment, fault, 1)
    for outbox in deployment.outboxes[:2]:
        [run] = deployment.history(outbox)
        assert "the node of N0" not in run["abort_account"]
        assert "the node of N1" not in run["abort_account"]
