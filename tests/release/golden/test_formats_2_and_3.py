"""The golden files of formats 2 and 3 open, verify and replay. Both hold the same day."""

import json
import shutil
from pathlib import Path

import pytest

from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.schedule import around
from cfdp.cli.main import app as cfdp
from cfdp.haulier.client.disputes import cases
from cfdp.haulier.client.folder import Home
from cfdp.haulier.plan import Plan
from cfdp.notary.node import inbox
from tests.release.golden.documents import SCHEMAS, documents, kinds_of, models, validated
from tests.support.commands import ROOT, invoke
from tests.support.places import firm_files
from verifier.cli import app as verifier

OUTBOXES = "notary/service/outbox outbox"
RUN = "--transcript outbox/transcripts/000002.jsonl"


@pytest.fixture(autouse=True, params=[2, 3])
def format(request, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "fixtures" / f"format-{request.param}", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return request.param


def do(app, words, network="network.json"):
    result = invoke(app, *words.split(), "--network", network)
    assert result.status == 0, result.out + result.err
    return result.out


def verdict(words, network="network.json"):
    return json.loads(do(verifier, f"{words} --json", network))


def day_of(home):
    [day] = Home(Path(home)).days()
    return day


@pytest.mark.parametrize("network", ["network.json", "successor.json"])
def test_the_history_verifies_before_and_after_the_succession(network, format):
    head = Plan.load(day_of("owner").path / "plan.json").head
    runs = verdict(f"transcript {OUTBOXES} --head {head}", network)["runs"]
    found = [(run["run_format"], run["strategy"], run["finished"]) for run in runs]
    assert found == [(format, "tours", False), (format, "tours", True)]


def test_the_succession_leads_to_the_same_network():
    do(cfdp, "succession apply succession.json --out again")
    assert Path("again").read_bytes() == Path("successor.json").read_bytes()


def test_the_releases_replay():
    replay = verdict(f"replay releases/0.json releases/1.json --home auditor {RUN}")["replay"]
    assert (replay["released_by"], replay["unassigned"]) == (["N0", "N1"], 1)


def test_the_treasurer_opens_the_same_accounts():
    do(cfdp, f"settle {OUTBOXES} --home auditor --csv again")
    assert Path("again").read_bytes() == Path("payments.csv").read_bytes()


@pytest.mark.parametrize("home", ["owner", "carrier"])
def test_a_home_opens_into_the_same_plan_and_its_receipts_hold(home):
    day = day_of(home)
    [sent] = day.submissions()
    do(cfdp, f"plan {day.path} --home {home} --submission {sent.path} --out again")
    plan = Plan.load(day.path / "plan.json")
    assert Plan.load(Path("again")) == plan and plan.statement
    assert Home(Path(home)).habits().pairs == (("volume", "Soll"),)
    assert sorted(sent.receipts()) == [0, 1, 2]
    for node in sent.receipts():
        judged = verdict(f"receipt {sent.receipt_file(node)} {RUN}")
        assert judged["receipt"]["outcome"] == "admitted"


@pytest.mark.parametrize("home", ["owner", "carrier"])
def test_the_store_answers_a_complaint_with_the_same_reveal(home):
    [case] = cases(Home(Path(home)))
    found = verdict(f"dispute {case.reveal_file} {RUN}")["dispute"]
    assert (found["order"], found["owner"], found["carrier"]) == ("008", "Anna", "Bert")
    assert found["filed_by"] == home and "008" in case.about
    complaint = case.path / "complaint.json"
    assert "Crushed" in do(cfdp, f"node decide {case.name} --home notary")
    do(cfdp, f"dispute answer {complaint} --home notary --agree --out new")
    decisions = f"new {case.decision_file(1)} {case.decision_file(2)}"
    do(cfdp, f"dispute combine {complaint} {decisions} --home {home} {RUN} --out again")
    assert Path("again").read_bytes() == case.reveal_file.read_bytes()


def test_the_store_exports_what_the_service_published():
    def files(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}

    do(cfdp, "node export --home notary --outbox again")
    assert files(Path("again")) == files(Path("notary/service/outbox")) != {}
    assert "released to Tess" in do(cfdp, "node status --home notary", "successor.json")


def test_the_repeating_call_gives_the_days_call_which_accepts_the_submission():
    day, network = day_of("owner"), Network.trusted(Path("network.json"))
    template = Call.load(Path("call.json"))
    assert template.repeat and around(template, day.call.cutoff - 1)[1] == day.call
    [sent] = day.submissions()
    [chosen], refusals = inbox.choose({"0" * 64: sent.path.read_bytes()}, day.call, network)
    assert (chosen.header, refusals) == (sent.header, [])


def test_a_run_of_direct_rides_verifies_and_its_solution_passes_its_check(format):
    [run] = verdict("transcript packed/transcript.jsonl", "packed/network.json")["runs"]
    assert (run["run_format"], run["strategy"]) == (format, "packed")
    instance = ROOT / "fixtures" / "tables" / "instance.json"
    assert invoke(cfdp, "check", instance, "--solution", "packed/solution.json").status == 0


def test_every_kind_of_document_is_there_and_opens_whole(format):
    kinds, seen = models(), set()
    for kind, document in documents(Path()):
        if kind != "envelope":
            assert kinds[kind].from_json(document).model_dump() == document
            seen.add(kind)
    assert seen == kinds_of(format)


def test_every_golden_document_matches_its_published_schema(format):
    published = {path.stem for path in SCHEMAS.glob("*.json")}
    assert validated(Path()) == published & {"envelope", *kinds_of(format)}


@pytest.mark.parametrize("format", [3], indirect=True)
def test_a_run_of_four_verifies_and_a_day_without_a_plan_gives_the_own_one():
    [run] = verdict("transcript spare --attestations spare/attestations", "spare/network.json")[
        "runs"
    ]
    assert run["sat_out"] == ["Notary 4"] and len(run["witnessed"]) == 1
    ran = invoke(cfdp, "fetch", "--home", "alone", "--out", "again")
    assert ran.status == 1 and "Own plan of Cleo" in Path("again/plan.html").read_text()


@pytest.mark.parametrize("format", [3], indirect=True)
def test_a_stored_map_places_each_address_as_it_did():
    assert verdict("transcript addressed/transcript.jsonl", "addressed/network.json")["ok"]
    orders, trucks = firm_files(Path(), "Alpine", "2027-03-01")
    tables = ("--orders", orders, "--trucks", trucks, "--map", "map.json")
    assert invoke(cfdp, "check", *tables, "--solution", "addressed/solution.json").status == 0
