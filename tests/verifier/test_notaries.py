"""`cfdp-verify fetch`, against notaries whose answers a forger makes up."""

import json

import pytest

from audit.formats.service import Health, Lineage, Roster
from audit.remote.client import Client, Unreachable
from tests.support.commands import invoke
from tests.support.forger import Forger
from verifier.cli import app

FORGER = Forger()


@pytest.fixture(scope="module")
def runs():
    first = FORGER.run()
    second = FORGER.run(after=first)
    made = {"1": first, "2": second, "3": FORGER.run(after=second), "x": FORGER.run(after=first)}
    made = {name: run.transcript().encode() for name, run in made.items()}
    for name, keep in (("b", 3), ("a", 2)):  # Two accounts of one abort, and of a finished run.
        made[name] = second.abort(keep).transcript().encode()
    return made | {"!": made["2"][:-200]}


@pytest.fixture
def fetch(runs, tmp_path, monkeypatch):
    def fetching(*histories):
        """Each notary's runs, by their names; None if it is down."""

        def request(self, method, path, **_):
            shown = histories[FORGER.network.node_index(self.notary)]
            if shown is None:
                raise Unreachable(f"{self.notary.name} does not answer")
            if path == "/v1/successions":
                return Lineage(successions=[]).encode()
            if path == "/v1/notaries":
                return Roster(nodes=FORGER.network.nodes).encode()
            if path == "/v1/health":
                about = {"version": "", "network": FORGER.network.id, "time": 0, "head": None}
                return Health(**about, runs=len(shown), upload_bytes=0, problems=[]).encode()
            return runs[shown[int(path.split("/")[3]) - 1]]

        monkeypatch.setattr(Client, "request", request)
        FORGER.save(tmp_path)
        words = ["fetch", "--network", tmp_path / "network.json", "--out", tmp_path / "history"]
        return json.loads(invoke(app, *words, "--json").out)

    return fetching


@pytest.mark.parametrize(
    ("histories", "covered", "warning"),
    [
        (("123", "123", "123"), 3, None),
        (("1a", "1b", "1a"), 2, "was aborted"),
        (("123", "12", "123"), 3, "N1 shows 2 of the 3 runs"),
        (("12", None, "12"), 2, "Not compared: N1 does not answer"),
    ],
)
def test_honest_differences_pass(fetch, histories, covered, warning):
    verdict = fetch(*histories)
    assert verdict["ok"] and len(verdict["runs"]) == covered
    assert warning in verdict["warnings"][0] if warning else not verdict["warnings"]


@pytest.mark.parametrize(
    ("histories", "check", "words"),
    [
        (("12", "12", "1x"), "notaries.agree", "N0 and N2 show different runs 2"),
        (("12", "1a", "12"), "notaries.agree", "N0 and N1 show different runs 2"),
        (("123", "123", "1"), "notaries.agree", "N2 shows 1 of the 3 runs"),
        (("13", "13", "13"), "notaries.agree", "shows run 3 as run 2"),
        (("12", None, None), "notaries.answer", "only 1 of 3"),
        (("12", "12", "1!"), "file.json", "N2: "),
    ],
)
def test_different_histories_fail(fetch, histories, check, words):
    failure = fetch(*histories)["failure"]
    assert failure["id"] == check and words in failure["detail"]


def test_a_second_fetch_asks_only_for_the_last_run_that_it_has_and_those_after_it(fetch):
    assert fetch("12", "12", "12")["ok"]
    assert len(fetch("!23", "!23", "!23")["runs"]) == 3


def test_a_history_that_all_rewrote_since_the_last_fetch_fails_and_the_old_one_is_kept(fetch):
    assert fetch("12", "12", "12")["ok"]
    for _ in range(2):
        assert fetch("1x", "1x", "1x")["failure"]["id"] == "notaries.agree"
