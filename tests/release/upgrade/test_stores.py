"""Today's release carries on with what the first release stored."""

import contextlib
import csv
import json
import shutil
import sqlite3

import openpyxl
import pytest

from audit.crypto.envelope import Envelope
from tests.release.upgrade.releases import CALL, NOTARIES, TRUST, losses, stop
from tests.service.services import until

WORDING = ("rule", "proves", "does_not_prove", "detail", "warnings")
HISTORY = "transcript N0/outbox N1/outbox N2/outbox"


def disclose(release, pool, number):
    """With N0's decision and release at hand: N2's, and the verdicts on them."""
    run = f"--transcript N1/outbox/transcripts/{number:06}.jsonl"
    for line in (
        "dispute answer complaint --home N2 --agree --out decision2",
        f"dispute combine complaint decision0 decision2 --home Anna {run} --out reveal",
        f"node release --home N2 --run {number} --auditor Audrey --out release2",
    ):
        release.do(pool, f"cfdp {line} {TRUST}")
    lines = (f"dispute reveal {run}", f"replay release0 release2 --home Audrey {run}", HISTORY)
    return [release.verdict(pool, line) for line in lines]


def sheets(pool, name):
    with (pool / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        found = {"csv": list(csv.reader(file))}
    book = openpyxl.load_workbook(pool / f"{name}.xlsx")
    return found | {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def test_an_old_run_gives_the_same_plans(old, new, pool):
    for name in ("Anna", "Bert"):
        before = old.plan(pool, "first", name, f"{name}-old")
        assert before["rides"]
        assert losses(before, new.plan(pool, "first", name, f"{name}-new")) == []
        today = sheets(pool, f"{name}-new")
        for title, rows in sheets(pool, f"{name}-old").items():
            assert [row[: len(rows[0])] for row in today[title]] == rows


def test_one_history_goes_through_both_releases(old, new, pool, tmp_path):
    unchanged = shutil.copytree(pool, tmp_path / "unchanged")
    verdicts, plan = disclose(old, unchanged, 1), old.plan(unchanged, "first", "Anna", "plan")
    assert losses(verdicts, disclose(new, pool, 1), free=WORDING) == []
    assert verdicts[0]["dispute"]["order"] == "a1"

    (pool / "second/inbox/Bert").unlink()  # Bert has upgraded, and Anna has not.
    new.submit(pool, "second", "Bert")
    new.run(pool, "second")
    new.call(pool, "third", "--details-bytes 8")
    new.run(pool, "third")
    for day in ("second", "third"):
        today = new.plan(pool, day, "Anna", day)
        assert losses(plan, today, values=False) == []
        left = [own["order"] for own in today["orders"] if own["reason"]]
        assert left == [own["order"] for own in plan["orders"] if own["reason"]] != []

    for name in ("complaint", "decision0", "decision2", "release0", "release2", "reveal"):
        (pool / name).unlink()
    about = "--order a1 --reason Late --evidence map.csv --transcript N0/outbox"
    for line in (
        f"dispute file --home Anna --submission second/inbox/Anna {about} --out complaint",
        "dispute answer complaint --home N0 --agree --out decision0",
        "node release --home N0 --run 2 --auditor Audrey --out release0",
    ):
        new.do(pool, f"cfdp {line} {TRUST}")
    *_, history = later = disclose(new, pool, 2)
    assert losses(verdicts, later, values=False) == []
    runs = [(run["label"], run["run_format"], run["finished"]) for run in history["runs"]]
    assert runs == [("first", 1, True), ("second", 3, True), ("third", 3, True)]
    assert len({(run["orders"], run["trucks"]) for run in history["runs"]}) == 1
    assert (history["security"], history["fairness"]["runs"]) == ("mixed", 3)
    calls = [json.loads((pool / day / "call.json").read_bytes()) for day, _, _ in runs]
    assert [call["format"] for call in calls] == [1, 1, 3]
    erased = new.do(pool, f"cfdp node erase --home N0 {TRUST} --older-than 0")
    assert "of 3 runs" in erased.out


def test_a_network_with_look_alike_names_opens_but_gets_no_new_call(old, new, pool):
    old.do(pool, "cfdp keygen --role auditor --name Audrey\u3164 --home Twin")
    (pool / "network.json").unlink()
    cards = " ".join(f"{path.parent.name}/card.json" for path in pool.glob("*/card.json"))
    old.do(pool, f"cfdp network {cards} --out network.json")
    assert new.verdict(pool, HISTORY)["ok"] and new.plan(pool, "first", "Anna", "plan")["rides"]
    refused = new.attempt(pool, f"{CALL} --out call.json")
    assert refused.status == 2 and "two names look alike" in refused.err


def second_attempt(pool, notary):
    """How many of its records the store has, and the signature that it has promised."""
    with contextlib.closing(sqlite3.connect(pool / notary / "store.sqlite")) as store:
        [(records,)] = store.execute("SELECT count(*) FROM records WHERE number = 2")
        [(promise,)] = store.execute("SELECT max(promise) FROM attempts WHERE number = 2")
    return records, promise and Envelope.decode(promise)


@pytest.mark.parametrize(
    ("moment", "runs"),
    [
        ("sent-start", [(1, False), (3, True)]),
        ("round", [(1, False), (3, True)]),
        ("sent-end", [(1, True)]),
    ],
)
def test_an_attempt_that_the_first_release_left_open_is_settled(old, new, pool, moment, runs):
    def stalled(notary):
        records, promise = second_attempt(pool, notary)
        if moment == "round":
            return records == 2
        return promise and bool(records) == (moment == "sent-end")

    nodes = old.start(pool, "second", f"stall:{moment}")
    try:
        until(lambda: all(map(stalled, NOTARIES)))
    finally:
        stop(nodes)
    _, promise = second_attempt(pool, "N0")
    new.run(pool, "second")
    history = new.verdict(pool, HISTORY)["runs"][1:]
    assert [(run["run_format"], run["finished"]) for run in history] == runs
    if promise:  # A node signs no second version of what it has signed.
        lines = (pool / "N0/outbox/transcripts/000002.jsonl").read_bytes().splitlines()
        assert promise.digest in [Envelope.decode(line).digest for line in lines]
    assert new.plan(pool, "second", "Bert", "plan")["rides"]
