"""`send`, `fetch` and the dispute commands, with the home folder between them."""

import json
import stat

import pytest

from cfdp.cli.main import app
from cfdp.haulier.client import exports
from cfdp.haulier.client.habits import Habits
from cfdp.tables.source import Reading
from tests.support.commands import invoke
from verifier.api import verify_dispute, verify_transcripts


def cfdp(*arguments, status=0):
    ran = invoke(app, *arguments)
    assert ran.status == status, ran
    return ran


@pytest.fixture
def alpine(copy_of, monkeypatch, tmp_path):
    member, _ = copy_of(0)
    monkeypatch.setenv("CFDP_HOME", str(member.home.path))
    monkeypatch.chdir(tmp_path)
    return member


def test_fetching_again_loses_nothing(story, alpine, tmp_path):
    out = tmp_path / "plan"
    assert "Plan of Alpine Haulage" in cfdp("fetch").out
    assert "have sent nothing since" in cfdp("fetch").err
    assert sorted(p.name for p in out.iterdir()) == [
        "drivers",
        "plan.html",
        "plan.xlsx",
        "transcript.jsonl",
    ]
    assert verify_transcripts(out / "transcript.jsonl", network=story.pool.network_file)["runs"]
    for notes in (b"the dispatcher's notes", b"more notes"):
        (out / "plan.xlsx").write_bytes(notes)
        assert "are kept in" in cfdp("fetch").err
    kept = {path.read_bytes() for path in out.glob("earlier/run-1-*/plan.xlsx")}
    assert kept == {b"the dispatcher's notes", b"more notes"}
    assert (out / "plan.xlsx").read_bytes().startswith(b"PK")


def test_what_the_home_keeps_is_private_and_versioned(alpine):
    cfdp("fetch")
    paths = [p for p in alpine.home.path.rglob("*") if p.is_file() and p.name != "card.json"]
    assert len(paths) > 15 and {stat.S_IMODE(p.stat().st_mode) for p in paths} == {0o600}
    documents = [json.loads(p.read_text()) for p in paths if p.suffix == ".json"]
    assert all("format" in document or "payloadType" in document for document in documents)


def test_reading_flags_are_remembered_and_yesterday_is_not_shown(story, alpine, tmp_path):
    orders, trucks = story.tables[0].values()
    odd = tmp_path / "odd.csv"
    odd.write_bytes(orders.read_bytes().replace(b'"origin"', b'"Woher"'))
    assert "--column origin=" in cfdp("send", "--orders", odd, status=2).err
    yesterday = alpine.home.days()[0].call.label.split()[-1]
    assert "nothing was sent" in cfdp("send", "--orders", orders, "--run", yesterday, status=1).err
    assert "is closed" in cfdp("send", "--orders", odd, "--column", "origin=Woher").err
    again = cfdp("send", "--orders", odd, "--trucks", trucks)
    assert '"Woher" is the origin' in again.err and "replaces all" in again.out
    cfdp("send", "--orders", orders)  # A remembered header may be absent, but not a given one.
    assert "no file has" in cfdp("send", "--orders", orders, "--column", "class=X", status=2).err
    cfdp("send", "--orders", odd, "--forget", status=2)
    assert "after the cut-off" in cfdp("fetch", status=1).err
    cfdp("fetch", "--run", yesterday)
    assert "none of your runs" in cfdp("fetch", "--run", "1999-01-01", status=2).err


def test_a_fault_fails_the_command_but_the_plan_is_written(copy_of, tmp_path):
    member, _ = copy_of(2)
    ran = cfdp("fetch", "--home", member.home.path, "--out", tmp_path / "out", status=1)
    assert "cfdp-verify receipt" in ran.err and (tmp_path / "out" / "plan.xlsx").exists()


@pytest.mark.parametrize("role", ["owner", "carrier"])
def test_a_dispute_needs_no_file_moved_by_hand(story, alpine, tmp_path, role):
    cfdp("fetch")
    plan = json.loads((alpine.home.days()[0].path / "plan.json").read_text())
    load = next(load for ride in plan["rides"] for load in ride["loads"])
    subject = ("--order", load["order"]) if role == "owner" else ("--slot", load["slot"])
    (tmp_path / "photo").write_bytes(b"wet")
    cfdp("dispute", "send", *subject, "--reason", "Wet", "--evidence", "photo")
    assert "no majority has agreed" in cfdp("dispute", "fetch", status=1).err
    assert [story.pool.decide(node) for node in range(3)] == [1, 1, 1]
    assert "was carried by Alpine Haulage" in cfdp("dispute", "fetch", "--wait").out
    out = tmp_path / "reveal"
    verdict = verify_dispute(out / "reveal.json", transcript=out, network=out / "network.json")
    assert (verdict["dispute"]["order"], verdict["dispute"]["filed_by"]) == (load["order"], role)


def test_a_refusal_ends_the_waiting(story, alpine, tmp_path):
    cfdp("fetch")
    (tmp_path / "photo").write_bytes(b"fine")
    cfdp("dispute", "send", "--order", "A-101", "--reason", "Curious", "--evidence", "photo")
    for node in range(3):
        story.pool.decide(node, "Nothing is damaged")
    assert "refused" in cfdp("dispute", "fetch", "--wait", status=1).err


def test_a_first_use_says_what_is_lacking(alpine, tmp_path):
    assert "holds no keys" in cfdp("fetch", "--home", tmp_path / "none", status=2).err
    (alpine.home.path / "network.json").unlink()
    assert "give --network" in cfdp("send", "--orders", "orders.csv", status=2).err


def test_a_hauliers_keys_go_to_the_default_home(tmp_path, monkeypatch):
    monkeypatch.delenv("CFDP_HOME", raising=False)
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    cfdp("keygen", "--role", "auditor", "--name", "A", status=2)
    cfdp("keygen", "--role", "haulier", "--name", "A")
    assert (tmp_path / "cfdp-haulier" / "key.json").exists()
    assert "nothing has been sent" in cfdp("fetch", status=2).err


def test_the_next_days_files_do_not_collide(tmp_path):
    source = tmp_path / "plan.xlsx"
    for day in (b"Monday", b"Tuesday"):
        source.write_bytes(day)
        earlier = exports.copy_out([source], tmp_path / "out")
    assert (earlier / "plan.xlsx").read_bytes() == b"Monday"
    assert (tmp_path / "out" / "plan.xlsx").read_bytes() == b"Tuesday"


def test_a_header_has_one_meaning_in_each_table():
    habits = Habits().updated(Reading((("order", "Nr"), ("truck", "Nr"), ("volume", "Menge"))))
    habits = habits.updated(Reading((("weight", "menge"),)))
    assert habits.columns == {"order": ["Nr"], "truck": ["Nr"], "weight": ["menge"]}
