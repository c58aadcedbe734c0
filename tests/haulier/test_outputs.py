"""A majority's outputs give a plan, and the notary of a bad one is named."""

import json
from dataclasses import replace

import pytest

from audit.checks import Check
from audit.encoding.documents import salt
from audit.errors import CheckFailed, InputError
from cfdp.haulier.plan.opening import open_plan
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.sealing import Sent
from tests.support.forger import INSTANCE, Forger

DETAILED = replace(
    INSTANCE,
    orders=tuple(replace(order, details="Gate 4") for order in INSTANCE.orders),
    trucks=INSTANCE.trucks[:1],
)


def delivered(run, folder, recipient, parcels):
    """`parcels` are by node."""
    paths = [folder / f"{node}.output" for node in parcels]
    for path, (node, parcel) in zip(paths, parcels.items(), strict=True):
        path.write_text(json.dumps(run.sealed("output", node, recipient, parcel)))
    return paths


def annas_plan(run, folder, nodes, instance=DETAILED):
    anna, transcript, told = run.forger.hauliers["Anna"], run.transcript(), []
    sent = Sent(anna, transcript.entries[0].header, encode(run.call, instance.of("Anna")).memo)
    paths = delivered(run, folder, anna, {node: run.parcels[node][0] for node in nodes})
    return open_plan(sent, transcript, paths, told.append), told


def test_any_majority_gives_the_same_plan_and_a_minority_none(tmp_path):
    run = Forger().run(DETAILED)
    whole = annas_plan(run, tmp_path, range(3))
    assert whole[0].rides and not whole[1]
    assert all(annas_plan(run, tmp_path, pair) == whole for pair in ((0, 1), (0, 2), (1, 2)))
    with pytest.raises(InputError, match="your output from N0 and N2 is missing"):
        annas_plan(run, tmp_path, [1])


def assert_set_aside(run, folder, fault):
    plan, [warning] = annas_plan(run, folder, range(3))
    assert f"the output of N0: {fault}" in warning
    assert (plan, []) == annas_plan(run, folder, (1, 2))
    with pytest.raises(CheckFailed, match=f"the output of N0: {fault}") as failure:
        annas_plan(run, folder, (0, 1))
    assert failure.value.check is Check.OUTPUT_SHARES


@pytest.mark.parametrize("part", ["carried", "drives", "owned", "details"])
def test_a_committed_wrong_share_is_set_aside(tmp_path, part):
    def spoil(outcome, _):
        getattr(outcome.outputs[0], part).flat[-1] += 1

    run = Forger().run(DETAILED).commit(spoil=spoil)
    assert_set_aside(run, tmp_path, "its shares are wrong")


@pytest.mark.parametrize("part", ["shares", "details"])
def test_an_output_that_was_not_committed_to_is_set_aside(tmp_path, part):
    run = Forger().run(DETAILED)
    changed = (parcel := run.parcels[0][0]).model_dump()
    changed[part]["salt"] = salt()
    run.parcels[0][0] = parcel.from_json(changed)
    assert_set_aside(run, tmp_path, "it is not the one that the node committed to")


def test_outputs_that_differ_from_the_tally_are_refused(tmp_path):
    run = Forger().run(DETAILED)
    run.record("tally")["totals"][0]["orders"] += 1
    with pytest.raises(CheckFailed, match="the output of N2 does not match the tally"):
        annas_plan(run.sign(), tmp_path, range(3))
