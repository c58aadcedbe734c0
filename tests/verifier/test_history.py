"""Honest histories, the fairness monitor, and the report."""

import json
import random
import re
from dataclasses import replace

import numpy as np
import pytest

from audit.crypto.keys import Identity
from audit.formats.network import Network
from cfdp.freight import Instance
from tests.support.commands import cfdp, cfdp_verify, invoke
from tests.support.forger import INSTANCE, Forger
from tests.support.instances import order, truck
from verifier.cli import app
from verifier.fairness import betting
from verifier.fairness.monitor import Monitor
from verifier.fairness.shares import Observation


def history(forger, count, instance=INSTANCE):
    runs = []
    for _ in range(count):
        runs.append(forger.run(instance, after=runs[-1] if runs else None))
    return runs


def verify(forger, runs, folder, *more):
    forger.save(folder)
    paths = [run.save(folder / f"{number}.jsonl") for number, run in enumerate(runs)]
    return invoke(app, "transcript", *paths, "--network", folder / "network.json", *more)


def test_runs_verify_in_any_order_and_with_copies(tmp_path):
    runs = history(forger := Forger(), 4)
    result = verify(forger, [runs[3], runs[1], runs[2], runs[1]], tmp_path, "--head", runs[3].head)
    assert result.status == 0
    assert (
        "Covers runs 2 to 4: 3 finished" in result.out
        and "before run 2 was not given" in result.out
    )


def test_one_run_shows_the_shares_and_decides_nothing(tmp_path):
    result = verify(forger := Forger(), history(forger, 1), tmp_path)
    assert "One run decides nothing" in result.out and re.search(r"Anna +50.0% +\d+.0%", result.out)


def test_each_nodes_account_of_an_abort_is_accepted_and_repeats_are_pointed_out(tmp_path):
    forger = Forger()
    first, other_account = forger.run(), forger.run()
    other_account.about, other_account.records = first.about, list(first.records)
    first.abort(4), other_account.abort(3, "disconnected")
    second = forger.run(after=first).abort(1)
    result = verify(forger, [other_account, first, second, forger.run(after=second)], tmp_path)
    assert (
        result.status == 0 and "Repeated aborts: 2 attempts (1, 2), 1 of them after" in result.out
    )
    shown = invoke(app, "show", tmp_path / "1.jsonl", "--network", tmp_path / "network.json")
    assert "By N0's account, the node of N2 did not answer in time" in shown.out


def test_an_abort_after_the_tally_is_pointed_out_even_if_the_nodes_went_on_from_a_shorter_one(
    tmp_path,
):
    forger = Forger()
    short, long = forger.run(), forger.run()
    long.about, long.records = short.about, list(short.records)
    short.abort(2), long.abort(len(long.records) - 4)  # The last round, just before the tally.
    later = forger.run(after=short)
    assert "Aborted after planning" not in verify(forger, [short, later], tmp_path).out
    assert "after planning had ended: run 1." in verify(forger, [short, long, later], tmp_path).out


def test_attempts_before_the_runs_given_count_as_aborts(tmp_path):
    earlier = history(forger := Forger(), 2)
    third = forger.run(after=earlier[-1])
    third.about["attempt"] = 3
    assert "2 attempts (2 before these runs)" in verify(forger, [third.sign()], tmp_path).out


def test_a_history_goes_on_from_format_1_and_the_verdict_tells_the_models_apart(tmp_path):
    first = (forger := Forger()).run(format=1)
    second = forger.run(after=first).hold(format=1)  # An old call, run by today's nodes.
    for runs, security, words in (
        ([first], "passive-honest-majority", "trusts every node"),
        ([second], "active-honest-majority", "no node could falsify the planning"),
        ([first, second], "mixed", "Some runs had the active"),
    ):
        report = json.loads(verify(forger, runs, tmp_path, "--json").out)
        assert (report["ok"], report["security"]) == (True, security) and words in report["proves"]
    assert [run["security"][:4] for run in report["runs"]] == ["pass", "acti"]


def test_names_that_look_alike_still_open_in_format_1_with_a_warning(tmp_path):
    first = (forger := Forger()).run(format=1)
    anna, bert = first.call.model_dump()["hauliers"]
    result = verify(forger, [first.hold(hauliers=[anna, bert | {"name": "Anna\u200c"}])], tmp_path)
    assert result.status == 0 and 'two names look alike: "Anna"' in result.out


def test_the_report_tells_each_refusal_and_abort(tmp_path):
    first = (forger := Forger()).run()
    refusal = {"file": "ab" * 32, "haulier": 1, "reason": "damaged", "nodes": [2]}
    first.record("admission")["refusals"] = [refusal]
    verify(forger, [first.abort()], tmp_path, "--html", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "The file is cut short or altered (on the word of N2)." in page
    assert "the node of N2 did not answer in time" in page and "Kilometres saved" not in page


def test_hauliers_may_join_leave_and_come_without_trucks(tmp_path):
    first = (forger := Forger()).run()
    forger.hauliers = {
        "Anna": forger.hauliers["Anna"],
        "Bert": Identity.generate("haulier", "Bert"),
    }
    forger.network = Network.of([i.card for i in (*forger.nodes, *forger.hauliers.values())])
    only_anna_drives = replace(INSTANCE, trucks=INSTANCE.trucks[:1])
    result = verify(forger, [first, forger.run(only_anna_drives, after=first)], tmp_path, "--json")
    anna, old_bert, new_bert = json.loads(result.out)["fairness"]["hauliers"]
    assert (anna["orders"]["truck_share"], anna["orders"]["runs"]) == (0.75, 2)
    assert (old_bert["orders"]["runs"], new_bert["orders"]) == (1, None)
    assert old_bert["label"] != new_bert["label"]


def test_an_alarm_has_status_3_and_a_report_in_which_names_stay_text(tmp_path):
    names = ["<script>alert(1)</script>", "Bert"]
    lopsided = Instance(
        INSTANCE.map, (order("o", "AB", 1, names[0]),), tuple(truck(n[0], "A", 5, n) for n in names)
    )
    runs, report = history(forger := Forger(names), 14, lopsided), tmp_path / "report.html"
    result = verify(forger, runs, tmp_path, "--html", report)
    assert result.status == 3 and f"Alarm: {names[0]} gets more orders" in result.out
    page = report.read_text()
    assert "&lt;script&gt;" in page and "<script" not in page
    assert page.count("<svg") == 3 and "There were none." in page
    assert not re.search(r"https?:|src=|href=\"[^#]|url\([^#]|@import", page)
    assert verify(forger, runs, tmp_path, "--tolerance", 0.4).status == 0
    assert verify(forger, runs, tmp_path, "--alpha", 1e-9).status == 0
    assert verify(forger, runs, tmp_path, "--alpha", 0).status == 2
    assert verify(forger, runs[::2], tmp_path, "--html", report).status == 1
    assert "FAILED [history.gap]" in report.read_text()
    assert verify(forger, runs, tmp_path, "--html", tmp_path / "network.json").status == 2


def clumpy_history(generator, runs, advantage=0.0):
    """Changing fleets; a run's orders come in three clumps, and each goes to a random truck."""
    for number in range(1, runs + 1):
        present = "ABCD"[: 3 + (number > 20)]
        trucks = {name: generator.randint(1, 4) for name in present}
        weights = [count * (1 + advantage * (name == "A")) for name, count in trucks.items()]
        orders = generator.choices(present, weights, k=3)
        drives = generator.choices(present, weights, k=generator.randint(0, 2))
        yield Observation(
            number, {n: (trucks[n], 30 * orders.count(n), drives.count(n)) for n in present}
        )


def test_honest_histories_raise_no_more_alarms_than_stated_and_biased_ones_do():
    generator = random.Random(1)

    def alarms(histories, runs, advantage):
        monitors = (
            Monitor(list(clumpy_history(generator, runs, advantage)), 0.05, 0)
            for _ in range(histories)
        )
        return sum(bool(monitor.alarms) for monitor in monitors) / histories

    assert alarms(200, 365, 0) <= 0.05
    assert alarms(40, 120, 1.5) == 1


def test_the_error_rate_is_never_overspent():
    monitor = Monitor(
        [Observation(n, {str(h): (1, 1, 1) for h in range(n + 1)}) for n in range(1, 60)], 0.05, 0
    )
    assert 0.045 < sum(s.level for own in monitor.series.values() for s in own.values()) <= 0.05


def test_a_fair_bet_keeps_its_wealth_on_average():
    outcomes = np.array([[a, b] for a in (1, 0, 0, 0) for b in (1, 0, 0, 0)], float)
    wealth = [np.exp(betting.log_wealth(shares, np.full(2, 0.25))[-1]) for shares in outcomes]
    assert np.mean(wealth) == pytest.approx(1)


def test_intervals_hold_the_true_share_at_every_look_and_narrow():
    generator = random.Random(2)
    days = [generator.choices([10, 50], k=1)[0] for _ in range(400)]
    observations = [
        Observation(n, {"A": (1, x, 0), "B": (4, 100 - x, 0)}) for n, x in enumerate(days)
    ]
    series = Monitor(observations, 0.05, 0).series["A"]["orders"]
    estimates = [series.estimate(count) for count in range(1, 401, 7)]
    assert all(e.low <= 0.3 <= e.high for e in estimates)
    assert estimates[-1].low > 0.25 and estimates[-1].high < 0.35


@pytest.mark.parametrize(
    ("strategy", "status"), [("paper", 3), pytest.param("packed", 0, marks=pytest.mark.long)]
)
def test_simulated_runs_show_the_papers_bias_and_not_the_defaults(tmp_path, strategy, status):
    # With many trucks and few orders the bias is stark, so a tiny error rate is affordable.
    sizes = ["--runs", 25, "--hauliers", 5, "--trucks", 8, "--orders", 4]
    cfdp("simulate", *sizes, "--seed", 1, "--strategy", strategy, "--out", tmp_path)
    trust = ["--network", tmp_path / "network.json"]
    result = cfdp_verify(
        "transcript", tmp_path / "transcripts", *trust, "--alpha", 1e-5, status=status
    )
    assert "Covers runs 1 to 25: 25 finished" in result.out
