"""The published conformance suite, and its runner."""

import subprocess
import sys

import pytest

from conformance import run
from tests.gallery.publish import publish
from tests.support.commands import ROOT, invoke
from verifier.cli import app

CASES = run.load()
OURS = [sys.executable, "-m", "verifier"]
FEW = ["format-1/replay/a-finished-run", "format-2/transcript/a-line-past-the-limit"]


def runner(verifier, *options, names=FEW):
    """Isolated, and without site-packages: it needs only the standard library."""
    only = [word for name in names for word in ("--only", name)]
    words = [sys.executable, "-I", "-S", run.__file__, *only, *options, "--", *verifier]
    return subprocess.run(words, capture_output=True, text=True, cwd=ROOT, timeout=200)


def stub(status, failure):
    program = f"print('{{\"failure\": {failure}}}'); raise SystemExit({status})"
    return [sys.executable, "-S", "-c", program]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_our_verifier_conforms(tmp_path, case):
    result = invoke(app, *run.lay_out(case, tmp_path), "--json")
    assert run.difference(case, result.status, result.out) is None


def test_it_conforms_through_the_runner_too():
    done = runner(OURS)
    assert (done.returncode, done.stdout) == (0, "2 of 2 cases agree.\n")


@pytest.mark.parametrize(
    ("verifier", "options", "differing"),
    [
        (stub(0, "null"), [], FEW[1:]),
        (stub(0, "null"), ["--status-only"], FEW[1:]),
        (stub(1, '{"id": "file.limits"}'), [], FEW[:1]),
        (stub(1, '{"id": "file.json"}'), [], FEW),
        (stub(1, '{"id": "file.json"}'), ["--status-only"], FEW[:1]),
        (stub(0, "no JSON"), [], FEW),
        ([sys.executable, "-S", "-c", "import time; time.sleep(60)"], ["--timeout", "0.2"], FEW),
    ],
)
def test_a_wrong_verifier_is_told_where_it_differs(verifier, options, differing):
    done = runner(verifier, *options)
    named = [line.split()[1][:-1] for line in done.stdout.splitlines() if line.startswith("DIFF")]
    assert (done.returncode, named) == (1, differing)


def test_a_verifier_that_always_says_yes_fails_every_forgery():
    agreeing = [case for case in CASES if not run.difference(case, 0, '{"failure": null}')]
    assert agreeing == [case for case in CASES if case["check"] is None] != []


def test_wrong_usage_is_no_pass(tmp_path):
    assert "no case is named like" in (done := runner(OURS, names=["nothing"])).stderr
    assert done.returncode == 2
    assert "absent: " in (done := runner([str(tmp_path / "absent")])).stderr
    assert done.returncode == 2


def test_the_suite_has_every_case_of_the_gallery_and_no_stray_file(tmp_path):
    def outline(cases):
        return sorted((c["name"], c["status"], c["check"], c["why"], [*c["files"]]) for c in cases)

    assert outline(CASES) == outline(publish(tmp_path)), "run `python -m tests.gallery.publish`"
    assert len({case["name"] for case in CASES}) == len(CASES)
    used = {run.SUITE / path for case in CASES for path in case["files"].values()}
    assert used == {path for path in (run.SUITE / "files").rglob("*") if path.is_file()}
