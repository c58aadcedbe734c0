"""The public cases of impossible transcripts, and what the report and the fetch had lacked."""

import contextlib
import json
from dataclasses import replace
from fractions import Fraction

import pytest

from audit import limits
from audit.crypto.envelope import Envelope
from audit.crypto.keys import context
from audit.formats.dispute import Answer, Decision
from audit.formats.evidence import Release
from cfdp.haulier.dispute import combine
from cfdp.organiser.calling import fit_terms
from tests.gallery import Case
from tests.gallery.settlements import PRICED
from tests.support.clear import PAPER, solve_clear
from tests.support.commands import invoke, outside
from tests.support.forger import INSTANCE, Forger, Run
from verifier.cli import app
from verifier.fairness.assessment import assess
from verifier.replay.releases import open_releases

# Those without a check can befall honest notaries, so they get a warning.
CASES = {
    "a-too-many-without-any-cap": None,
    "x-carried-too-heavy": None,
    "d-islands-zero-km": "tally.distances",
    "d-km-without-any-ride": "tally.distances",
    "k-islands-with-roads-between": "file.schema",
    "k-template-run": "start.call",
    "p-alone-other-priority": "rounds.counts",
    "r-other-file-damaged": "receipt.honoured",
    "r-same-file-replaced-by-an-older": "receipt.honoured",
    "s-fleet-above-loads": "rounds.counts",
    "s-one-load-two-carriers": "tally.slots",
    "u-run-by-four-old": "network.succession",
    "u-runs-0-with-head-from-run-2": "network.succession",
    "u-two-at-once-heads-differ": "network.succession",
    "x-carried-between-islands": "dispute.tally",
    "x-reveal-format-1": "dispute.run",
}


@pytest.mark.parametrize(("name", "check"), CASES.items())
def test_an_impossible_case_fails_its_check(name, check):
    with contextlib.chdir(folder := outside(f"cases/transcripts/{name}")):
        verdict = json.loads(invoke(app, *(folder / "args").read_text().split(), "--json").out)
    assert (verdict["failure"] or {}).get("id") == check
    assert check or any("too many" in w or "heavier" in w for w in verdict["warnings"])


def test_a_truck_without_a_weight_limit_may_rightly_carry_more_than_the_calls_payload(tmp_path):
    light = replace(INSTANCE.orders[0], weight=Fraction(1))
    trucks = (replace(INSTANCE.trucks[0], max_weight=Fraction(2)), INSTANCE.trucks[1])
    terms = fit_terms(replace(INSTANCE, orders=(light,), trucks=trucks), PAPER)
    heavy = replace(INSTANCE, orders=(replace(light, weight=Fraction(9)),), trucks=trucks)
    case = Case(forger := Forger(), Run(forger, solve_clear(heavy, PAPER, terms=terms)))
    assert invoke(app, *case.arguments("replay", tmp_path)).status == 0
    told = invoke(app, *case.arguments("dispute", tmp_path))
    assert told.status == 0 and "heavier than the call's largest payload" in told.out


def test_a_padded_answer_stays_out_of_the_reveal(tmp_path):
    run, notes = Case().run, []
    anna, complaint = run.forger.hauliers["Anna"], run.complaint()
    signed = Envelope.from_json(run.reveal(complaint)["complaint"])
    for node, identity in enumerate(run.forger.nodes):
        answer = Answer.from_json(run.answer(complaint, node))
        answer = answer.model_copy(update={"leaf": answer.leaf + b" " * limits.MIB * (not node)})
        info = context("answer", run.about["run"], signed.digest, node)
        sealed = anna.card.seal(Envelope.sign(answer, identity).encode(), info)
        fields = {"complaint": signed.digest, "decided": 1, "sealed": sealed, "refusal": None}
        decision = Decision(**run.about, node=node, **fields)
        (tmp_path / str(node)).write_bytes(Envelope.sign(decision, identity).encode())
    reveal = combine(anna, signed, run.transcript(), sorted(tmp_path.iterdir()), notes.append)
    assert len(reveal.encode()) < 20_000 and "from N0" in notes[0] and "too long" in notes[0]


def test_the_empty_release_of_an_earlier_store_accuses_nobody():
    run = Case().run
    given = {str(node): Envelope.from_json(run.release(node)) for node in range(3)}
    empty = given["0"].unverified(Release).model_copy(update={"sealed": b""})
    given["0"] = Envelope.sign(empty, run.forger.nodes[0])
    released = open_releases(given, run.forger.auditor, run.transcript())
    assert released.broke == set() and len(released.set_aside) == 1


def test_tours_raise_an_alarm_only_for_an_auditor_who_sets_a_tolerance():
    """Both have one truck, but Anna brings three times the orders, and Bert's is a van."""
    orders = (*INSTANCE.orders[:2], replace(INSTANCE.orders[0], id="a9"), INSTANCE.orders[4])
    trucks = (INSTANCE.trucks[0], replace(INSTANCE.trucks[1], capacity=Fraction(1)))
    runs = [Forger().run(replace(INSTANCE, orders=orders, trucks=trucks), PRICED).transcript()] * 80
    quiet, _ = assess(runs, 0.05, 0)
    assert not quiet["alarm"] and quiet["hauliers"][0]["tours"]["brought"] == 0.75
    assert quiet["hauliers"][0]["tours"]["trucks"] == 0.5 and assess(runs, 0.05, 0.05)[0]["alarm"]


def test_the_runs_of_a_history_hold_their_map_once():
    forger = Forger()
    one, other = (forger.run().transcript() for _ in range(2))
    assert one.call.map is other.call.map
