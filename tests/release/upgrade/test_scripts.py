"""What a script could rely on in an earlier release, as that release itself tells it."""

import json
import shlex

import pytest

from cfdp import api
from tests.release.upgrade.releases import CALL, TABLES, TRUST, losses, write_tables

# Without a strategy, tables without times or homes get `packed`. More room refuses nothing.
NEW_DEFAULTS = {"--strategy": None, "--details-bytes": 300}


@pytest.fixture(params=["old", "second"])
def earlier(request):
    return request.getfixturevalue(request.param)


def test_every_command_takes_its_flags(earlier, new):
    today = new.ask("flags")
    for command, flags in earlier.ask("flags").items():
        required = {flag for flag, own in today[command].items() if own["required"]}
        assert required <= {flag for flag, own in flags.items() if own["required"]}, command
        for flag, before in flags.items():
            own, place = today[command][flag], f"{command} {flag}"
            assert own["arity"] == before["arity"], place
            assert {*own["choices"]} >= {*before["choices"]}, place
            assert own["default"] in (NEW_DEFAULTS.get(flag, ...), before["default"]), place
            (least, most), (low, high) = own["range"], before["range"]
            assert least is None or least <= low, place
            assert most is None or most >= high, place


def test_the_python_api_takes_its_arguments(earlier, new):
    today = new.ask("api")
    for name, before in earlier.ask("api").items():
        if isinstance(before, list):
            assert {*before} <= {*today[name]}, name
            continue
        if "strategy" in before:
            before["strategy"][1] = repr(NEW_DEFAULTS["--strategy"])
        kept = [(key, own) for key, own in today[name].items() if key in before]
        assert kept == list(before.items()), name
        for kind, default in (own for key, own in today[name].items() if key not in before):
            assert kind == "KEYWORD_ONLY" and default, name


def test_solve_gives_the_same_solution_and_either_release_checks_it(old, new, tmp_path):
    words = ["orders", "trucks"]
    tables = " ".join(f"--{w} {shlex.quote(str(TABLES / w))}.csv" for w in words) + " --map map.csv"
    write_tables(tmp_path)
    for name, release in (("old", old), ("new", new)):
        release.do(tmp_path, f"cfdp solve {tables} --strategy paper --out {name}")
    before, today = (
        json.loads((tmp_path / name / "solution.json").read_bytes()) for name in ("old", "new")
    )
    assert before["rides"] and losses(before, today, free=("node", "reason")) == []
    assert {p.name for p in (tmp_path / "old").iterdir()} <= {
        p.name for p in (tmp_path / "new").iterdir()
    }
    new.do(tmp_path, f"cfdp check {tables} --solution old/solution.json")
    old.do(tmp_path, f"cfdp check {tables} --solution new/solution.json")


def test_columns_that_were_not_read_stop_no_program_that_asks_for_direct_rides(tmp_path):
    write_tables(tmp_path)
    tables = {name: tmp_path / f"Anna.{name}.csv" for name in ("orders", "trucks")}
    instance = api.read_tables(**tables, map=tmp_path / "map.csv")
    with pytest.raises(api.InputError, match=r"as agreed|Yard"):
        api.solve(instance, tmp_path / "tours")
    solution = api.solve(instance, tmp_path / "packed", strategy="packed")
    assert ["a1"] in [ride["orders"] for ride in solution["rides"]]


ANNA = "--orders Anna.orders.csv --trucks Anna.trucks.csv"
RUN = "N0/outbox/transcripts/000001.jsonl"
AGAINST = f"--transcript {RUN} {TRUST}"


@pytest.mark.parametrize(
    "line",
    [
        f"cfdp submit --home Anna {TRUST} {ANNA} --call second/call.json --out OUT",
        f"cfdp submit --home Anna {TRUST} {ANNA} --call second/call.json --out map.csv",
        f"cfdp submit --home N0 {TRUST} {ANNA} --call second/call.json --out OUT",
        f"cfdp in-house {ANNA} --call second/call.json --out OUT",
        "cfdp check --orders Bert.orders.csv --trucks Bert.trucks.csv --map map.csv",
        "cfdp check --orders Bert.trucks.csv",
        f"{CALL} --empty-drives 2 --batch-size 10 --disclosure always --out OUT",
        f"{CALL} --haulier Nobody --out OUT",
        f"cfdp plan N0/outbox --home Anna {TRUST} --submission first/inbox/Anna",
        f"cfdp plan N0/outbox --home Anna {TRUST} --submission second/inbox/Anna",
        f"cfdp dispute answer complaint --home N1 {TRUST}",
        f"cfdp dispute answer complaint --home N1 {TRUST} --evidence network.json",
        f"cfdp dispute combine complaint decision0 --home Anna {AGAINST} --out OUT",
        f"cfdp node status --home N0 {TRUST}",
        f"cfdp node export --home N0 {TRUST} --outbox OUT",
        f"cfdp node release --home N0 {TRUST} --run 2 --auditor Audrey --out OUT",
        f"cfdp-verify show {RUN} {TRUST}",
        f"cfdp-verify transcript {RUN} {TRUST} --html OUT",
        f"cfdp-verify transcript {RUN} {TRUST} --head {'0' * 64} --json",
        f"cfdp-verify transcript absent {TRUST}",
        f"cfdp-verify dispute complaint {AGAINST} --json",
        f"cfdp-verify replay release0 --home Audrey {AGAINST} --json",
    ],
)
def test_a_command_ends_as_it_did(old, new, pool, line):
    before, today = (r.attempt(pool, line.replace("OUT", n)) for r, n in ((old, "a"), (new, "b")))
    assert today.status == before.status, before.err + today.err
    if "--json" in line:
        free = ("rule", "detail", "proves", "does_not_prove")
        assert losses(json.loads(before.out), json.loads(today.out), free=free) == []
    for table in (pool / "a").glob("*.csv"):
        headers = [(pool / out / table.name).read_bytes().splitlines()[0] for out in "ab"]
        assert headers[1].startswith(headers[0])


def test_a_loss_is_found():
    before = {"a": [{"b": 1}], "c": None, "checks": [{"id": "x", "status": "passed"}]}
    assert losses(before, before | {"more": 1}) == []
    after = {"a": [{"b": 2}], "checks": [{"id": "y"}]}
    assert losses(before, after) == [".a.0.b", ".c", ".checks.x"]
    assert losses(before, after, values=False) == [".c", ".checks.x"]
    assert losses({"b": 1}, {"b": "1"}, free=["b"]) == [".b"]
