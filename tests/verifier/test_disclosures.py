"""Reveals and replays that stand although something is amiss, and what the verdict says then."""

import json

import pytest
from typer.testing import CliRunner

from audit.crypto.keys import Identity
from audit.formats.network import Network
from tests.gallery import Case
from tests.support.commands import invoke
from tests.support.forger import INSTANCE
from tests.verifier.test_forgeries import verdict
from verifier.cli import app

SPOILED = {
    "leaf": lambda outcome, _: outcome.leaves[5],
    "slot": lambda outcome, _: outcome.slot_leaves[5],
    "carried": lambda outcome, _: outcome.outputs[1].carried,
    "owned": lambda outcome, _: outcome.outputs[1].owned,
    "order sequence": lambda outcome, _: outcome.order_sequence,
    "truck sequence": lambda outcome, _: outcome.truck_sequence,
    "orders": lambda _, inputs: inputs[1].orders,
    "trucks": lambda _, inputs: inputs[0].trucks,
}


@pytest.mark.parametrize("part", SPOILED)
def test_a_committed_wrong_share_is_named_and_a_majority_still_replays(tmp_path, part):
    def spoil(outcome, inputs):
        SPOILED[part](outcome, inputs).flat[-1] += 1

    (case := Case()).run.commit(spoil=spoil)
    case.releases = [case.run.release(node) for node in range(3)]
    found = verdict(case, "replay", tmp_path)["replay"]
    assert (found["released_by"], found["broke_commitment"]) == (["N1", "N2"], ["N0"])
    case.releases.pop()
    assert "N0 are wrong" in verdict(case, "replay", tmp_path)["failure"]["detail"]


def test_a_release_that_is_no_fault_of_its_notary_is_set_aside_without_blame(tmp_path):
    case = Case()
    strays = [{}, case.forger.run().release(1), case.run.release(1, case.forger.hauliers["Anna"])]
    case.releases = [*strays, case.run.release(0), case.run.release(2)]
    found = verdict(case, "replay", tmp_path)["replay"]
    assert (len(found["set_aside"]), found["broke_commitment"]) == (3, [])
    assert "from N1: it is of another run" in invoke(app, *case.arguments("replay", tmp_path)).out


def test_each_carrier_learns_the_owner_of_each_of_its_slots(tmp_path):
    case, owners = Case(), {}
    for slot, carrier in enumerate(case.run.clear.outcome.order_slots):
        if carrier is not None:
            name = case.run.call.hauliers[carrier].name
            case.reveal = case.run.reveal(case.run.complaint(None, slot=slot), owner=name)
            dispute = verdict(case, "dispute", tmp_path)["dispute"]
            assert (dispute["carrier"], dispute["filed_by"]) == (name, "carrier")
            owners[dispute["order"]] = dispute["owner"]
    assert owners == {order.id: order.haulier for order in INSTANCE.orders if order.id != "a4"}


def test_a_name_that_the_network_file_does_not_vouch_for_gets_a_warning(tmp_path):
    case = Case()
    members = [*case.nodes, case.forger.hauliers["Bert"], Identity.generate("haulier", "Anna")]
    case.forger.network = Network.of([member.card for member in members])
    commands = [case.arguments(command, tmp_path) for command in ("transcript", "dispute")]
    for arguments in (*commands, ["show", *commands[0][1:]]):
        result = invoke(app, *arguments)
        assert result.status == 0 and "network file with these keys: Anna." in result.out


@pytest.mark.parametrize("command", ["dispute", "replay"])
def test_the_transcript_is_found_in_a_folder(tmp_path, command):
    case = Case()
    arguments = case.arguments(command, tmp_path)
    case.forger.run().save(tmp_path / "another.jsonl")
    arguments[arguments.index("--transcript") + 1] = tmp_path
    assert invoke(app, *arguments).status == 0
    (tmp_path / "run.jsonl").unlink()
    result = invoke(app, *arguments)
    assert result.status == 2 and "no transcript of the run" in result.err


@pytest.mark.parametrize("command", ["transcript", "dispute", "replay"])
@pytest.mark.parametrize("field", ["format", "kind"])
def test_a_malformed_network_file_gives_json_too(tmp_path, command, field):
    arguments = Case().arguments(command, tmp_path)
    network = json.loads(arguments[-1].read_text())
    del network["nodes"][0][field]
    arguments[-1].write_text(json.dumps(network))
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"])
    report = json.loads(result.stdout)
    assert (result.exception.status, report["status"]) == (2, 2)
    assert (report["ok"], report["proves"], report["failure"]["id"]) == (False, None, "file.schema")
    assert "a card lacks its format or its kind" in report["failure"]["detail"]
