"""What the verdicts and the report say of runs of tours with a rate."""

import json
from dataclasses import replace

from tests.gallery import Case
from tests.gallery.settlements import PRICED, priced
from tests.support.commands import invoke
from tests.support.forger import INSTANCE, Forger
from tests.verifier.test_forgeries import verdict
from tests.verifier.test_history import verify
from verifier.cli import app


def test_an_honest_run_passes_each_audit_and_is_told_by_its_stages(tmp_path):
    distance, alone = priced(case := Case()).distances
    assert verdict(case, "dispute", tmp_path)["dispute"]["order"] == "a1"
    run = verdict(case, "replay", tmp_path)["replay"]
    assert (run["distance"], run["saved_distance"]) == (str(distance), str(alone - distance))
    assert run["empty_drives"] == len(case.run.clear.outcome.drive_slots) and sum(run["rounds"])
    shown = invoke(app, "show", *case.arguments("transcript", tmp_path)[1:]).out
    assert "The phase insert took" in shown and f"{distance} km against {alone} km alone" in shown


def test_the_report_adds_up_the_savings_of_the_finished_runs(tmp_path):
    forger, runs = Forger(), [None]
    for distance, alone in ((20, 30), (20, 40), (25, 20)):
        runs.append(forger.run(options=PRICED, after=runs[-1]))
        runs[-1].record("tally").update(distance=distance, alone_distance=alone)
        runs[-1].abort(len(runs[-1].records) - 1) if alone == 40 else runs[-1].sign()
    verify(forger, runs[1:], tmp_path, "--html", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "saved 5 km (10.0%) in 2 runs: 45 km against 50 km alone" in page
    assert "means this solver" in page and "Km saved so far" in page
    assert "Pooling saved nothing: 25 km against 20" in verify(forger, runs[3:], tmp_path).out


def test_one_haulier_saves_nothing_by_pooling(tmp_path):
    alone = replace(INSTANCE, orders=INSTANCE.orders[:3], trucks=INSTANCE.trucks[:1])
    run = (forger := Forger(["Anna"])).run(alone, PRICED)
    [summary] = json.loads(verify(forger, [run], tmp_path, "--json").out)["runs"]
    assert summary["saved_distance"] is None and int(summary["distance"]) > 0
    assert "Pooling saved" not in verify(forger, [run], tmp_path).out
