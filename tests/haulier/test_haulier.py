"""A haulier's own checks, and disputes from the command line."""

import csv
import json
import shutil
from dataclasses import replace

import pytest

from audit.errors import Error, InputError
from audit.formats.layout import pack_texts
from cfdp.cli.main import app
from cfdp.haulier.plan import read_schedule
from cfdp.haulier.submission.notices import freight_notes
from cfdp.haulier.submission.rows import encode
from cfdp.organiser.calling import fit_terms
from tests.support.clear import PAPER, solve_clear
from tests.support.commands import invoke
from tests.support.forger import INSTANCE
from tests.support.instances import order, truck
from verifier.api import verify_dispute

ALPINE, DANUBE = "1-alpine-haulage", "2-danube-cargo"


@pytest.fixture
def run(demo, tmp_path, monkeypatch):
    shutil.copytree(demo[0], tmp_path / "run")
    monkeypatch.chdir(tmp_path / "run")
    return tmp_path / "run"


def do(words, status=0):
    result = invoke(app, *words.split(), "--network", "network.json")
    assert result.status == status, result.err
    return result.out + result.err


def own(haulier):
    return f"--home hauliers/{haulier} --submission inbox/{haulier}.submission"


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        (0, 5, "not yours"),
        (1, 9, "is missing"),
        (2, 2, "jump|wrong way"),
        (4, 11, "too full"),
        (7, 3, "class"),
    ],
)
def test_rides_that_cannot_be_driven_are_refused(column, value, message):
    solved = solve_clear(INSTANCE, PAPER)
    rows = solved.outcome.outputs[0]
    rows.carried[rows.carried[:, 1].argmin(), column] = value
    with pytest.raises(Error, match=message):
        read_schedule(solved.terms, encode(solved.terms, INSTANCE.of("Anna")).memo, rows)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": (order("long id", "AB", 1),)}, "the call allows 2 bytes of id"),
        ({"orders": (order("o", "AB", 1, details="12345"),)}, "3 bytes of details"),
        ({"orders": (order("o", "AB", 1, goods_class="cold"),)}, 'no class "cold"'),
        ({"trucks": (truck("t", "A", 1, driving_minutes=5),)}, "it has a driving limit"),
    ],
)
def test_what_the_call_cannot_express_is_not_dropped(change, message):
    with pytest.raises(InputError, match=message):
        encode(fit_terms(INSTANCE, PAPER), replace(INSTANCE, **change))


def test_an_address_without_room_is_refused_for_tours_and_else_left_out_aloud():
    crowded = replace(INSTANCE, orders=(order("o", "AB", 1, details="ab", contact="12345"),))
    with pytest.raises(InputError, match="3 bytes of details"):
        encode(fit_terms(INSTANCE, replace(PAPER, strategy="tours")), crowded)
    terms = fit_terms(INSTANCE, PAPER)
    assert (encode(terms, crowded).input.details == pack_texts(["ab"], 3)).all()
    assert any('will not get those: "o"' in line for line in freight_notes(terms, crowded))


def test_details_reach_only_the_carrier(run):
    rides = json.loads((run / "solution.json").read_text())["rides"]
    [carrier] = {ride["haulier"] for ride in rides if "A-101" in ride["orders"]}
    plans = {
        json.loads(p.read_text())["haulier"]: p.read_text()
        for p in run.glob("hauliers/*/plan.json")
    }
    [texts] = {
        (x["details"], x["contact"])
        for r in json.loads(plans[carrier])["rides"]
        for x in r["loads"]
        if x["order"] == "A-101"
    }
    for text in texts:
        assert [haulier for haulier, plan in plans.items() if text in plan] == [carrier]
    assert all(
        own["carrier"] is None for plan in plans.values() for own in json.loads(plan)["orders"]
    )


def test_a_plan_shows_a_timetable_for_each_truck(run):
    shown = do(f"plan outbox {own('3-morava-freight')}")
    every = shown + do(f"plan outbox {own(ALPINE)}") + do(f"plan outbox {own(DANUBE)}")
    assert "Truck " in every and "Depart" in every and "actively secure" in shown
    assert "Unassigned: M-108 (no truck holds" in shown and "Your cost in the pool" in shown
    assert "not an intact submission of Danube" in do(
        f"plan outbox {own(ALPINE)} --home hauliers/{DANUBE}", 2
    )


def test_the_treasurer_and_each_haulier_agree_with_the_solution(run):
    settlement = json.loads((run / "solution.json").read_text())["settlement"]
    shown = do("settle outbox transcript.jsonl --home auditor --run 1 --csv p.csv --xlsx p.xlsx")
    assert "Settlement of 1 run," in shown
    with (run / "p.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["haulier"], int(row["balance_cents"])) for row in rows] == [
        (entry["haulier"], entry["balance_cents"]) for entry in settlement
    ]
    assert {(row["direction"], "-" in row["balance_cents"]) for row in rows} >= {
        ("pays", True),
        ("receives", False),
    }
    amount = settlement[0]["balance_cents"] / 100
    assert "figure agrees" in do(f"plan outbox {own(ALPINE)} --balance={amount:.2f}")
    assert "statement.balance" in do(f"plan outbox {own(ALPINE)} --balance={amount + 0.03:.2f}", 1)
    assert "with a rate in 2001-01" in do("settle outbox --home auditor --month 2001-01", 2)


def test_a_refusal_is_recorded_and_a_majority_is_needed(run):
    filing = "dispute file --transcript outbox --reason Late --evidence call.json --out c"
    assert "only its owner can file" in do(f"{filing} --order A-102 {own(DANUBE)}", 2)
    do(f"{filing} --order A-102 {own(ALPINE)}")
    assert "not the evidence" in do(
        "dispute answer c --home notaries/notary-1 --evidence reveal.json", 1
    )
    do("dispute answer c --home notaries/notary-1 --refuse Unfounded --out d1")
    assert "refused (Unfounded)" in do("node status --home notaries/notary-1")
    do("dispute answer c --home notaries/notary-2 --agree --out d2")
    combining = (
        "dispute combine c --transcript outbox --out r d1 d2 d2 dispute/notary-3.json call.json"
    )
    assert "needs 2 good answers, and there are 1" in do(f"{combining} --home hauliers/{ALPINE}", 1)
    do("dispute answer c --home notaries/notary-3 --agree --out d3")
    assert "sealed to Alpine Haulage" in do(f"{combining} d3 --home hauliers/{DANUBE}", 2)
    told = do(f"{combining} d3 --home hauliers/{ALPINE}")
    assert "refused, because: Unfounded" in told and "decides another complaint" in told
    verdict = verify_dispute("r", transcript="transcript.jsonl", network="network.json")
    assert (verdict["dispute"]["order"], verdict["dispute"]["answered"]) == (
        "A-102",
        ["Notary 2", "Notary 3"],
    )


def test_erasing_removes_the_shares_and_keeps_the_transcript(run):
    home = "--home notaries/notary-1"

    def stored():
        return b"".join(path.read_bytes() for path in run.glob("notaries/notary-1/store.*"))

    assert "of 0 runs" in do(f"node erase {home} --older-than 1")
    assert b"leaf_salts" in stored()
    assert "of 1 run" in do(f"node erase {home} --older-than 0")
    assert b"leaf_salts" not in stored() and b"cfdp.output" not in stored()
    do(f"node export {home} --outbox again")
    assert [path.name for path in run.glob("again/*/*")] == ["000001.jsonl"]
    assert "no longer holds shares" in do(
        f"dispute answer dispute/complaint.json {home} --agree --out d", 1
    )
    assert "no auditor" in do(f"node release {home} --run 1 --auditor Nobody --out d", 2)
