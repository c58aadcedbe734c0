"""`cfdp demo`, `solve` and `check`, as users meet them."""

import json
import os
import re
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest

from audit.formats.call import Call
from cfdp.cli.main import app
from cfdp.sandbox.demo import EXAMPLE, example
from tests.support.clear import solve_clear
from tests.support.commands import ROOT, cfdp, cfdp_verify, invoke, outside

INSTANCE = ROOT / "fixtures" / "tables" / "instance.json"
TABLES = [f"--{name}={EXAMPLE / name}.csv" for name in ("orders", "trucks", "map")]


def test_the_demo_solves_disputes_and_verifies(demo):
    folder, result = demo
    assert result.out.count("\nVERIFIED") == 2 and "Placing orders" in result.err
    assert "Pooling saved" in result.out and "Next: cfdp-verify show" in result.out
    rides = json.loads((folder / "solution.json").read_text())["rides"]
    [(order, owner)] = re.findall(r'Order "(.+)" of (.+), from', result.out)
    [carrier] = {ride["haulier"] for ride in rides if order in ride["orders"]}
    assert f"Carried by {carrier}" in result.out and carrier != owner
    for line, haulier in zip(
        result.out.splitlines()[-3:], ("Alpine", "Danube", "Morava"), strict=True
    ):
        assert re.fullmatch(rf"\s*{haulier} .* [\d,]+\.\d\d +\d+\.\d%\s*", line)
    secrets = [
        p
        for name in ("key.json", "store.sqlite*", "plan.*", "solution.json")
        for p in folder.rglob(name)
    ]
    assert len(secrets) >= 14 and {stat.S_IMODE(p.stat().st_mode) for p in secrets} == {0o600}


def test_an_earlier_result_is_never_overwritten(demo):
    folder, _ = demo
    before = (folder / "solution.json").read_bytes()
    assert "never overwritten" in cfdp("solve", INSTANCE, "--out", folder, status=2).err
    assert (folder / "solution.json").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.json"], "missing.json: cannot read it"),
        ([], "give either an INSTANCE.json"),
        ([INSTANCE, "--nodes", "8"], "--nodes must be from 3 to 7"),
        ([INSTANCE, "--unit", "0.01"], "holds 3,200 units; it must hold from 1 to 1,024"),
        ([INSTANCE, "--unit", "0"], "not a positive number"),
        ([INSTANCE, "--column", "volume"], "write NAME=HEADER"),
    ],
)
def test_unusable_input_has_status_2_and_leaves_nothing(tmp_path, arguments, message):
    result = invoke(app, "solve", *arguments, "--out", tmp_path / "out")
    assert result.status == 2 and message in result.err
    assert not list(tmp_path.iterdir())


def test_rounding_is_told_and_an_oversized_order_has_its_reason(tmp_path):
    result = cfdp("solve", INSTANCE, "--unit", 5, "--out", tmp_path)
    assert "units of 5: 2 orders rounded up, 2 trucks rounded down" in result.err
    solution = json.loads((tmp_path / "solution.json").read_text())
    assert solution["unassigned"] == [
        {"order": "4", "reason": "no truck holds it: it is larger than any truck"}
    ]
    assert f"Next: cfdp-verify transcript {tmp_path}/transcript.jsonl" in result.out


def test_solve_names_its_stages_and_ends_with_the_printable_plans(tmp_path):
    name = "[red]<b>Alpine"
    for table in ("orders", "trucks", "map"):
        text = (EXAMPLE / f"{table}.csv").read_text().replace("Alpine", name)
        (tmp_path / f"{table}.csv").write_text(text)
    tables = [f"--{table}={tmp_path / table}.csv" for table in ("orders", "trucks", "map")]
    result = cfdp("solve", *tables, "--effort=1", "--rate=1", "--out", tmp_path / "out")
    assert list(dict.fromkeys(re.findall(r"^(\w+) .*, \d+%", result.err, re.M))) == [
        *("Making", "Sealing", "Checking", "Placing", "Improving", "Delivering"),
    ]
    pages = dict(line.strip().split(": ") for line in result.out.splitlines()[-3:])
    assert {stat.S_IMODE(Path(page).stat().st_mode) for page in pages.values()} == {0o600}
    page = Path(pages[f"{name} Haulage"]).read_text()
    assert "[red]&lt;b&gt;Alpine" in page and name not in page


def processes_in(folder):
    commands = {}
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            commands[path] = path.read_bytes()
        except OSError:
            continue
    return [path for path, command in commands.items() if os.fsencode(folder) in command]


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


@pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_ending_the_command_leaves_no_process_behind(tmp_path, how):
    command = [sys.executable, "-m", "cfdp", "simulate", "--runs", "999", "--out", tmp_path / "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert eventually(lambda: list(tmp_path.glob("out/*/notaries/*/store.sqlite")))
            assert len(processes_in(tmp_path)) == 5  # with the one that the nodes fork from
            process.send_signal(how)
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert eventually(lambda: not processes_in(tmp_path))
    assert how == signal.SIGKILL or not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def packed():
    return json.dumps(solve_clear(example()).solution)


def test_the_demos_solution_passes_its_check(demo):
    result = invoke(app, "check", *TABLES, "--solution", demo[0] / "solution.json")
    assert result.status == 0 and "keeps every window" in result.out, result.err


@pytest.fixture
def call(demo, tmp_path):
    def make(*more):
        (tmp_path / "call.json").unlink(missing_ok=True)
        common = ["--network", demo[0] / "network.json", TABLES[2], "--capacity", 33]
        return invoke(app, "call", *common, "--out", tmp_path / "call.json", *more)

    return make


def test_tables_are_checked_against_the_calls_day_zone_and_measure(call, tmp_path):
    made = call("--strategy=tours", "--day=2027-03-28", "--timezone=Europe/Vienna", "--measure=ldm")
    assert "2027-03-28 00:00 to 2027-03-30 00:00" in made.out
    assert Call.load(tmp_path / "call.json").settings.horizon == 47 * 60

    def check(volume, due):
        rows = f"order,origin,destination,{volume},ready,due\nx,Linz,Vienna,1,08:00,{due}"
        (tmp_path / "o.csv").write_text(rows)
        return invoke(
            app, "check", "--orders", tmp_path / "o.csv", "--call", tmp_path / "call.json"
        )

    assert "window of 2:00 h is too short" in check("volume", "2027-03-28T08:00Z").err
    assert check("volume (m3)", "18:00").status == 2
    assert call("--strategy=tours", "--columns=ready").status == 0
    assert "a value for due" in check("volume", "18:00").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--rate 1.2", "--rate needs --strategy tours"),
        ("--days 3", "--days needs --strategy tours"),
        ("--timezone Vienna", "not a time zone"),
        ("--timezone ../x", "not a time zone"),
        ("--day 1.3.2027", "not a date such as"),
        ("--strategy tours --columns redy", '"redy" is none of'),
        ("--strategy tours --treasurer Auditor", "--treasurer needs --rate"),
        ("--strategy tours --rate 1 --treasurer Nobody", 'no auditor "Nobody"'),
        ("--max-weight 24m3", "not a weight"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(call, arguments, message):
    result = call(*arguments.split())
    assert result.status == 2 and message in result.err


def overload(solution):
    rides = solution["rides"]
    rides[0]["orders"] = [order for ride in rides for order in ride["orders"]]


def give_up(solution):
    order = next(ride for ride in solution["rides"] if ride["orders"])["orders"].pop()
    solution["unassigned"].append({"order": order, "reason": ""})


@pytest.mark.parametrize(
    ("change", "messages"),
    [
        (lambda s: None, []),
        (
            overload,
            [
                "more than it holds",
                "more than it may carry",
                "mixes classes",
                "another way",
                "2 times",
            ],
        ),
        (give_up, ["without a reason", "could serve order"]),
        (
            lambda s: s["rides"][0].update(origin="Brno", haulier="X"),
            ["it jumps from", "it belongs to"],
        ),
        (lambda s: s["rides"][0].update(truck="X"), ["its truck or a region is unknown"]),
        (lambda s: s.update(objective=0.01), ["the objective is"]),
    ],
)
def test_check_finds_what_is_wrong_with_a_solution(packed, tmp_path, change, messages):
    solution = json.loads(packed)
    change(solution)
    (tmp_path / "s.json").write_text(json.dumps(solution))
    result = invoke(app, "check", *TABLES, "--solution", tmp_path / "s.json")
    assert result.status == bool(messages)
    assert [message for message in messages if message not in result.err] == []


def test_the_verifier_imports_neither_the_solver_nor_mpyc(demo, tmp_path):
    folder, _ = demo
    arguments = [
        folder / "transcript.jsonl",
        "--network",
        folder / "network.json",
        "--html",
        tmp_path / "r",
    ]
    imports = cfdp_verify(
        "transcript", *arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    ).err
    packages = {line.split("|")[-1].strip().split(".")[0] for line in imports.splitlines()}
    assert "audit" in packages and not packages & {"cfdp", "mpyc"}


def solve_check_and_verify(folder, tables, *more):
    cfdp("solve", *tables, *more, "--out", folder)
    assert (
        "The solution is valid"
        in cfdp("check", *tables, "--solution", folder / "solution.json").out
    )
    cfdp_verify("transcript", folder / "transcript.jsonl", "--network", folder / "network.json")
    return json.loads((folder / "solution.json").read_text())


@pytest.mark.long
def test_the_danube_orders_run_from_the_files_as_they_are(tmp_path):
    data = outside("data/danube")
    cities = (data / "distances.csv").read_text().splitlines()[0].split(",")[1:]
    kinds = ["90,24000,dry", "85,22000,dry/fresh", "45,12000,dry"]
    fleet = [f"T{n},C{n % 20 + 1:02},{cities[n % 10]},{kinds[n % 3]}" for n in range(60)]
    (tmp_path / "fleet.csv").write_text(
        "\n".join(["truck,haulier,position,capacity,max_weight,classes", *fleet])
    )
    tables = [
        "--orders",
        data / "orders.csv",
        "--trucks",
        tmp_path / "fleet.csv",
        "--map",
        data / "distances.csv",
    ]
    solution = solve_check_and_verify(tmp_path, tables, "--split", "--empty-drives", 4)
    assert solution["unassigned"] == [] and solution["pooled"]["orders"] > 1273


def test_the_huawei_orders_run_from_the_files_as_they_are(tmp_path):
    data = outside("data/huawei")
    depot = (data / "route_info.csv").read_text().splitlines()[1].split(",")[0]
    tables = [
        "--orders",
        data / "300_1.csv",
        "--trucks",
        data / "vehicle_info_20.csv",
        "--map",
        data / "route_info.csv",
    ]
    tables += [
        "--column",
        "volume=demand",
        "--column",
        "seconds=time",
        "--position",
        depot,
        "--hauliers",
        4,
    ]
    solution = solve_check_and_verify(tmp_path, tables)
    assert solution["volume_unit"] == "0.25"
    assert [entry["order"] for entry in solution["unassigned"]] == ["0001320002", "0825490090"]
