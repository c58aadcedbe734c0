"""What the verdicts and the report say of runs of tours with a rate."""

import json
from dataclasses import replace

import pytest

from audit.errors import CheckFailed
from audit.formats.records import Tally
from tests.gallery import Case
from tests.gallery.settlements import PRICED, priced
from tests.support.commands import invoke
from tests.support.forger import INSTANCE, TOTALS, Forger
from tests.verifier.test_forgeries import verdict
from tests.verifier.test_history import verify
from verifier.checks.tally import check_tally
from verifier.cli import app
from verifier.report import wording

EQUAL, EXCHANGE = {"own_plans": True}, {"own_plans": True, "sharing": "exchange"}
OLDER, UNPRICED = {"own_plans": False}, {"rate": None}


def claiming(run, totals, settings):
    """The run, as if its call had these settings and its nodes had found these totals."""
    run.clear.outcome = replace(run.clear.outcome, totals=None)
    run.hold(settings=run.clear.terms.settings.model_dump() | settings)
    stated = zip(TOTALS, totals, strict=False)
    run.record("tally").update((name, total) for name, total in stated if total is not None)
    if settings.get("own_plans", True) and len(totals) == 3 and (totals[0] or 0) > (totals[1] or 0):
        # Only orders that no own plan had can make a loss.
        run.records.remove(next(own for own in run.records if own.get("phase") == "start"))
        run.record("stage")["counts"]["tier"] = 1
    return run.sign()


@pytest.fixture(scope="module")
def check():
    run = Forger().run(options=PRICED)

    def check(settings, totals):
        transcript = claiming(run, totals, settings).transcript()
        tally = transcript.the(Tally)
        check_tally(tally, len(tally.order_slots) - tally.unassigned, transcript)

    return check


@pytest.mark.parametrize(
    ("settings", "possible", "forged"),
    [
        pytest.param(EQUAL, (20, 30, 30), (20, 30), id="stakes left out"),
        pytest.param(OLDER, (20, 30), (20, 30, 30), id="stakes without own plans"),
        pytest.param(UNPRICED, (), (None, None, 1), id="stakes without a rate"),
        pytest.param(
            EQUAL, (20, 20, 20), (20, 20, 19), id="equal stakes that are not the km alone"
        ),
        pytest.param(EQUAL, (30, 20, 4), (30, 20, 0), id="a loss that nobody bears"),
        pytest.param(EXCHANGE, (20, 20, 0), (20, 21, 0), id="a saving that nobody gets"),
        pytest.param(EXCHANGE, (0, 60, 7), (0, 61, 7), id="more km than trips can have"),
        pytest.param(OLDER, (2, 2), (0, 2), id="no km, though every order leaves its region"),
    ],
)
def test_the_totals_must_fit_the_call(check, settings, possible, forged):
    check(settings, possible)
    with pytest.raises(CheckFailed) as failure:
        check(settings, forged)
    assert failure.value.check.id == "tally.distances"


def test_an_honest_run_passes_each_audit_and_is_told_by_its_stages(tmp_path):
    distance, alone, _ = priced(case := Case()).totals
    assert verdict(case, "dispute", tmp_path)["dispute"]["order"] == "a1"
    run = verdict(case, "replay", tmp_path)["replay"]
    assert (run["distance"], run["saved_distance"]) == (str(distance), str(alone - distance))
    assert run["empty_drives"] == len(case.run.clear.outcome.drive_slots) and sum(run["rounds"])
    shown = invoke(app, "show", *case.arguments("transcript", tmp_path)[1:]).out
    assert "The phase insert took" in shown and f"{distance} km against {alone} km alone" in shown


def test_the_report_adds_up_the_savings_of_the_finished_runs(tmp_path):
    forger, runs = Forger(), [None]
    days = [((25, 20, 4), EQUAL), ((20, 40, 40), EQUAL), ((20, 30, 7), EXCHANGE)]
    for totals, settings in days:
        runs.append(claiming(forger.run(options=PRICED, after=runs[-1]), totals, settings))
        if totals[1] == 40:
            runs[-1].abort(len(runs[-1].records) - 1)
    told = verify(forger, runs[1:], tmp_path, "--json", "--html", tmp_path / "report.html")
    sharings = [run["sharing"] for run in json.loads(told.out)["runs"]]
    assert sharings == ["equal", "equal", "exchange"]
    page = (tmp_path / "report.html").read_text()
    assert "saved 5 km (10.0%) in 2 runs: 45 km against 50 km alone" in page
    assert "shared equally or by exchange" in page and "Km saved so far" in page
    assert "own plan, and a trip" in page and "this solver" not in page
    first = verify(forger, runs[1:2], tmp_path).out
    assert "Pooling saved nothing: 25 km against 20" in first


def test_the_km_alone_are_explained_for_each_kind_of_run():
    run = {"distance": "1", "alone_distance": "2", "saved_distance": "1", "sharing": "equal"}
    older, newer = run | OLDER, run | EQUAL
    assert "means this solver" in wording.saving([older])
    assert "outside it; in runs without own plans, this solver" in wording.saving([older, newer])


def test_one_haulier_saves_nothing_by_pooling(tmp_path):
    alone = replace(INSTANCE, orders=INSTANCE.orders[:3], trucks=INSTANCE.trucks[:1])
    run = (forger := Forger(["Anna"])).run(alone, PRICED)
    [summary] = json.loads(verify(forger, [run], tmp_path, "--json").out)["runs"]
    assert summary["saved_distance"] is None and int(summary["distance"]) > 0
    assert "Pooling saved" not in verify(forger, [run], tmp_path).out
