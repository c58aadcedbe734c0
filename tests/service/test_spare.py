"""Four services. Whatever befalls one, every haulier gets the same plan, and that one comes back.

`CFDP_SWEEP` sets the number of moments that the sweep tries.
"""

import json
import os
import random

import pytest

from audit.formats.transcript import read_transcript
from tests.service.services import Services, until
from tests.service.test_days import fetch, ran, send
from verifier.cli import app as verifier

QUICK = ["--timeout", 4]
MESSAGES = 500  # that one node sends in a run here


@pytest.fixture(scope="module")
def s(tmp_path_factory):
    with Services(tmp_path_factory.mktemp("spare"), 4) as s:
        s.start(0, 1, 2, 3, more=QUICK)
        yield s


def day(s, node, mishap=None):
    """A day with a mishap, or without that node. Return the verdict's runs for it."""
    home, others = s.home(node), [n for n in range(4) if n != node]
    for name in s.hauliers:
        send(s, name, "--network", s.network_file)
    (home / "struck").unlink(missing_ok=True)
    (home / "mishap").write_text(mishap) if mishap else s.kill(node)
    call = s.cut_off()
    [number] = {progress.number for progress in s.reaches(call, "finished", others)}
    (home / "mishap").unlink(missing_ok=True)
    if (home / "frozen").exists():  # Asking a frozen service only takes long.
        s.thaw(node)
    for name in s.hauliers:
        assert call.label in fetch(s, name)
    copies = [s.folder / name / "plan" / "transcript.jsonl" for name in s.hauliers]
    [head] = {read_transcript(path, s.network).head for path in copies}
    if node not in s.processes or s.processes[node].poll() is not None:
        s.start(node, more=QUICK)
    until(lambda: s.ask(node, "health").head == head)
    runs = [run for run in history(s)["runs"] if run["run"] == call.digest]
    assert [run["number"] for run in runs if run["finished"]] == [number]
    return runs


def history(s):
    words = ["fetch", "--network", s.network_file, "--out", s.folder / "history", "--json"]
    return json.loads(ran(verifier, *words, "--tolerance", 0.99))


def test_one_is_absent_catches_up_and_is_needed_the_next_day(s):
    assert [run["sat_out"] for run in day(s, 0)] == [["N0"]]
    assert "Waiting for N0" in s.log(1) and "Took the signed record" in s.log(0)
    runs = day(s, 1, "kill@slots1")
    assert [run["finished"] for run in runs] == [False, True]
    assert runs[-1]["committee"] == ["N0", "N2", "N3"]


def test_one_that_spoils_every_attempt_is_outlasted_and_pointed_out(s):
    *failed, last = day(s, 0, "spoil@1")
    assert last["sat_out"] == ["N0"] and all("N0" in run["committee"] for run in failed)
    assert len({tuple(run["committee"]) for run in failed}) > 1
    assert "N0" in history(s)["committees"]["in_every_failure"]


def moments():
    """Every kind of mishap comes in turn, to any node, in the run or in the votes after it."""
    chance = random.Random(6)
    for turn in range(int(os.environ.get("CFDP_SWEEP", 2))):
        node, other = chance.sample(range(4), 2)
        votes = f"{chance.choice(['vote', 'voted'])}{chance.randint(1, 3)}"
        when = chance.choice([chance.randint(1, 40), chance.randint(1, MESSAGES), votes])
        yield node, f"{('kill', 'freeze', f'cut{other}')[turn % 3]}@{when}"


@pytest.mark.parametrize(("node", "mishap"), [(0, "cut1@200"), *moments()])
def test_no_moment_of_a_mishap_costs_the_day(s, node, mishap):
    runs = day(s, node, mishap)
    assert all(f"N{node}" in run["committee"] for run in runs[:-1])
    print("struck:", (s.home(node) / "struck").exists(), [run["sat_out"] for run in runs])


def test_two_away_leave_the_day_undecided_until_a_third_is_back(s):
    send(s, "Anna", "--network", s.network_file)
    for node in (2, 3):
        s.stop(node)
    s.set_clock((call := s.call).deadline)
    until(lambda: "only N0 and N1 did" in fetch(s, "Anna", status=1))
    s.start(2, more=QUICK)
    s.reaches(call, "failed")
    assert "drive your own plan" in fetch(s, "Anna", status=1)
    s.start(3, more=QUICK)
    s.reaches(call, "failed")
