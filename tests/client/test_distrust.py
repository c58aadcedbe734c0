"""Sending and fetching against real services, of which some lie or are down."""

import pytest

from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity
from audit.errors import CheckFailed, Error
from audit.formats.evidence import Output
from audit.formats.succession import Succession
from audit.formats.transcript import authenticate
from audit.formats.waiver import Waiver
from audit.remote.client import Client, Unreachable
from audit.remote.notaries import Answers, relocated
from cfdp.haulier.client import disputes
from cfdp.haulier.client.fetching import fetch, is_outdated
from cfdp.haulier.client.standing import Pending


def down(_):
    raise Unreachable("North Notary: it does not answer")


def test_a_correction_wins_though_the_clock_was_fast(copy_of):
    member, day = copy_of(0)
    first, second = day.submissions()
    assert second.header.created == first.header.created + 1
    result = fetch(member, day)
    assert result.plan.orders and not result.warnings and not result.fault


def test_a_run_that_ignored_a_receipt_is_a_fault(copy_of):
    with pytest.raises(CheckFailed, match=r"left your freight out.*North Notary") as caught:
        fetch(*copy_of(1))
    assert caught.value.check is Check.RECEIPT_HONOURED


def test_without_a_receipt_nobody_is_blamed(copy_of):
    member, day = copy_of(1)
    for path in day.path.glob("receipts/*"):
        path.unlink()
    with pytest.raises(Error, match="not admitted: it reached no node"):
        fetch(member, day)


def test_a_plan_for_an_earlier_submission_comes_with_the_fault(copy_of):
    member, day = copy_of(2)
    result = fetch(member, day)
    assert not result.plan.orders and "used an earlier submission" in str(result.fault)
    for path in day.path.glob("receipts/0002-*"):
        path.unlink()
    result = fetch(member, day)
    assert not result.fault and "correction got no receipt" in result.warnings[0]


def test_a_notary_that_is_down_is_named_and_not_needed(copy_of, lying):
    lying("progress", down, "North")
    lying("output", down, "North")
    result = fetch(*copy_of(0))
    assert result.plan.orders and "No output from North Notary" in result.warnings[0]


def test_too_few_outputs_are_waited_for(copy_of, lying, monkeypatch):
    member, day = copy_of(0)
    lying("output", down, "North", "South")
    with pytest.raises(Pending, match="2 good outputs are needed"):
        fetch(member, day)
    monkeypatch.undo()
    assert fetch(member, day).plan.orders


def test_a_bad_output_is_set_aside_and_its_notary_named(story, copy_of, lying):
    def spoiled(honest):
        output = Envelope.decode(honest()).unverified(Output)
        wrong = output.model_copy(update={"sealed": output.sealed[::-1]})
        return Envelope.sign(wrong, story.pool.notaries[1]).encode()

    lying("output", spoiled, "South")
    result = fetch(*copy_of(0))
    assert result.plan.orders and "the output of South Notary" in result.warnings[0]


def test_one_true_transcript_beats_a_cut_one_and_a_denial(copy_of, lying):
    lying("transcript", lambda honest: honest().rstrip().rpartition(b"\n")[0], "North")
    lying("progress", lambda honest: honest().model_copy(update={"state": "failed"}), "South")
    result = fetch(*copy_of(0))
    assert result.transcript.finished and "transcript of North Notary" in result.warnings[0]


@pytest.mark.parametrize("liars, waits", [(["North"], True), (["North", "South"], False)])
def test_giving_up_takes_a_majority(copy_of, lying, liars, waits):
    for state, names in (("running", ["North", "South", "West"]), ("failed", liars)):
        lying("progress", lambda h, state=state: h().model_copy(update={"state": state}), *names)
    with pytest.raises(Error) as caught:
        fetch(*copy_of(0))
    assert isinstance(caught.value, Pending) == waits


def test_yesterdays_transcript_is_not_todays(story, copy_of, lying):
    member, yesterday = copy_of(0)
    with Client(story.pool.network.nodes[0]) as client:
        finished = client.progress(yesterday.call.digest)
    today = story.pool.send(member, story.tables[0]).day
    lying("progress", lambda _: finished, "North")
    with pytest.raises(Pending, match="not the finished run of your call"):
        fetch(member, today)


def test_a_notary_that_shows_another_call_is_named_and_outvoted(story, copy_of, lying):
    (member, _), true, notes = copy_of(0), story.pool.call, []
    lying("open_call", lambda honest: honest().model_copy(update={"label": "Own"}), "West")
    assert member.open_call(notes.append) == true and "West Notary" in notes[0]
    for name in ("North", "South"):
        lying("open_call", down, name)
        with pytest.raises(Error, match="no majority"):
            member.open_call(notes.append)


def signed_by_all(document, signers):
    signatures = [Envelope.sign(document, signer).signatures[0] for signer in signers]
    return Envelope.sign(document, signers[0]).with_signatures(signatures)


def test_two_signed_results_give_no_plan_and_are_kept_as_proof(story, copy_of, lying):
    def twin(honest):
        lines, previous = [], "0" * 64
        for record in authenticate(honest().splitlines(), story.pool.network).records:
            changes = {"previous": previous} | ({} if lines else {"number": 2})
            envelope = signed_by_all(record.model_copy(update=changes), story.pool.notaries)
            lines.append(envelope.encode())
            previous = envelope.digest
        return b"\n".join(lines)

    lying("transcript", twin, "West")
    member, day = copy_of(0)
    with pytest.raises(CheckFailed, match="two results"):
        fetch(member, day)
    assert len(list(day.path.glob("conflict/*"))) == 2 and not day.planned


def test_the_home_follows_a_succession_and_old_days_still_open(story, copy_of, lying):
    (member, day), pool, notes = copy_of(0), story.pool, []
    new = Identity.generate("notary", "Zenith Notary", pool.notaries[2].card.address)
    nodes = [*pool.network.nodes[:2], new.card]
    change = Succession(old=pool.network.nodes, new=nodes, runs=1, head="0" * 64)
    signed = signed_by_all(change, [*pool.notaries[:2], new])
    successor = pool.network.succeeded(signed)
    lying("successions", lambda _: [signed], "North")
    lying("open_call", lambda h: h().model_copy(update={"network": successor.id}), "North", "South")
    assert member.open_call(notes.append).network == successor.id
    member.home.join(pool.network)
    assert member.home.network() == successor and "Zenith Notary" in notes[-1]
    assert fetch(member, day).plan.orders


@pytest.mark.parametrize("liars, outdated", [(["North"], False), (["North", "West"], True)])
def test_a_later_run_is_believed_from_a_majority(copy_of, lying, liars, outdated):
    member, day = copy_of(0)
    lying("health", lambda honest: honest().model_copy(update={"runs": 2}), *liars)
    assert is_outdated(member, fetch(member, day).transcript) == outdated


def test_a_decision_of_another_complaint_is_not_counted(story, copy_of, lying, tmp_path):
    member, day = copy_of(0)
    (evidence := tmp_path / "photo").write_bytes(b"torn")
    first = disputes.complain(member, day, "A-103", "Torn", evidence, print)
    for node in range(3):
        story.pool.decide(node)
    disputes.pursue(member, first, print)
    second = disputes.complain(member, day, "A-104", "Torn", evidence, print)
    for node in range(3):
        story.pool.decide(node, "No")
    lying("decision", lambda _: first.decision_file(0).read_bytes(), "North")
    north = disputes.pursue(member, second, print).standings[0]
    assert north.state == "no answer" and "another complaint" in north.why


def test_missing_receipts_are_told_and_none_is_an_error(story, copy_of, lying):
    (member, _), notes = copy_of(1), []
    lying("submit", down, "North", "South")
    kept = story.pool.send(member, story.tables[1], notes.append)
    assert list(kept.receipts()) == [2] and "Only a minority" in notes[-1]
    lying("submit", down, "West")
    with pytest.raises(Error, match=r"no notary gave a receipt.*\n.*earlier still has"):
        story.pool.send(member, story.tables[1])


def test_a_second_computer_corrects_what_a_fast_one_sent(story, copy_of, monkeypatch, tmp_path):
    member, _ = copy_of(2)
    monkeypatch.setattr("time.time_ns", lambda: 4 * 10**18)
    fast = story.pool.send(member, story.tables[2])
    created = fast.header.created
    monkeypatch.undo()
    fast.day.path.rename(tmp_path / "on the other computer")
    kept = story.pool.send(member, story.tables[2])
    assert kept.header.created == created + 1 and len(kept.receipts()) == 3


def test_a_complaint_that_no_notary_takes_is_an_error(copy_of, lying, tmp_path):
    member, day = copy_of(0)
    (evidence := tmp_path / "photo").write_bytes(b"wet")
    lying("complain", down, "North", "South", "West")
    with pytest.raises(Error, match="no notary took the complaint"):
        disputes.complain(member, day, "A-101", "Wet", evidence, print)


def test_a_complaint_reaches_a_notary_that_was_down(story, copy_of, lying, monkeypatch, tmp_path):
    (member, day), notes = copy_of(0), []
    (evidence := tmp_path / "photo").write_bytes(b"dented")
    lying("complain", down, "North")
    case = disputes.complain(member, day, "A-102", "Dented", evidence, notes.append)
    monkeypatch.undo()
    assert "North Notary" in notes[0] and story.pool.decide(0) == 0
    story.pool.decide(1, "No proof")
    story.pool.decide(2)
    states = [own.state for own in disputes.pursue(member, case, notes.append).standings]
    assert states == ["undecided", "refused", "agreed"] and not case.reveal_file.exists()
    assert story.pool.decide(0) == 1
    disputes.pursue(member, case, notes.append)
    assert disputes.verify(case)["order"] == "A-102"


def test_a_plan_beside_a_signed_no_plan_is_a_conflict(story, copy_of, lying):
    member, day = copy_of(0)
    waiver = Waiver(network=day.network.id, run=day.call.digest, reason="deadline")
    waivers = [Envelope.sign(waiver, notary) for notary in story.pool.notaries[:2]]
    lying("progress", lambda honest: honest().model_copy(update={"state": "failed"}), "North")
    lying("standing", lambda honest: honest().model_copy(update={"waivers": waivers}), "North")
    with pytest.raises(CheckFailed, match="two results"):
        fetch(member, day)
    assert len(list(day.path.glob("conflict/*"))) == 2 and not day.given_up


@pytest.mark.parametrize(("liars", "moved"), [(["North"], False), (["North", "South"], True)])
def test_a_new_address_takes_more_than_one_notarys_word(story, lying, liars, moved):
    network = story.pool.network
    elsewhere = network.nodes[2].model_copy(update={"address": "127.0.0.1:9"})
    lying("notaries", lambda honest: [*honest()[:2], elsewhere, elsewhere], *liars)
    answers = Answers({}, {2: Unreachable("West Notary: it does not answer")})
    assert (relocated(network, answers).nodes[2] == elsewhere) == moved
