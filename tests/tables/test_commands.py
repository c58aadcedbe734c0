"""The flags for the new columns and settings, from `cfdp call` to a haulier's check."""

import json

import pytest

from audit.crypto.keys import Identity
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp.cli.main import app
from tests.support.commands import invoke
from tests.tables.conftest import TABLES
from tests.tables.samples import orders, trucks


@pytest.fixture
def run(tmp_path):
    """Keywords are the contents of files."""

    def run(command, *flags, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return invoke(app, command, *flags, *(f"--{name}={tmp_path / name}" for name in files))

    return run


@pytest.fixture
def call(run, tmp_path):
    cards = [Identity.generate("notary", f"N{n}", f"127.0.0.1:{n}").card for n in (1, 3, 5)]
    network = Network.of([*cards, Identity.generate("haulier", "H").card]).encode().decode()
    usual = ("--capacity=33", "--day=2027-03-01", f"--out={tmp_path / 'call.json'}")
    return lambda *flags: run("call", *usual, *flags, network=network, map=TABLES["map"])


def test_a_call_states_the_settings_and_takes_tables_in_other_words(call, run, tmp_path):
    flags = "--strategy=tours --unloading-minutes=20 --max-orders=5 --rate=1 --equipment=Hebebühne"
    made = call(*flags.split(), "--columns=own_only,loading_minutes,needs")
    assert "Orders may need: Hebebühne." in made.out and "--sharing exchange" in made.err
    terms = Call.load(tmp_path / "call.json")
    assert terms.map.minutes and terms.settings.columns == ["loading_minutes", "own_only"]
    assert (terms.settings.unloading_minutes, terms.settings.max_orders) == (20, 5)

    def check(header, cell):
        table = orders(f"volume;{header}", f"1;{cell}")
        return run("check", f"--call={tmp_path / 'call.json'}", orders=table)

    assert check("Tail lift;Subcontracting;unloading_minutes", "yes;no;20").status == 0
    assert 'no equipment "crane"; it has: Hebebühne' in check("Crane", "yes").err
    assert "a value for unloading_minutes" in check("unloading_minutes", "21").err


def test_a_shift_without_a_date_is_repeated_only_within_the_call(call, run, tmp_path):
    call("--strategy=tours", "--days=2")
    table = orders("volume;due", *(f"1;2027-03-0{day} 12:00" for day in (1, 2, 3)))
    fleet = trucks("capacity;Shift", "9;06:00-18:00")
    checked = run("check", f"--call={tmp_path / 'call.json'}", orders=table, trucks=fleet)
    assert "1 truck in 2 shifts: capacity 9" in checked.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--equipment=crane", "--equipment needs --strategy tours"),
        ("--strategy=tours --equipment=crane --equipment=Kran", "are the same"),
        ("--strategy=tours --equipment=crane,ADR", "reads as a list"),
        ("--strategy=tours --columns=needs", "name each piece with --equipment"),
        ("--strategy=tours" + "".join(f" --equipment=e{n}" for n in range(9)), "the limit is 8"),
    ],
)
def test_equipment_that_makes_no_sense_is_refused(call, flags, message):
    refused = call(*flags.split())
    assert refused.status == 2 and message in refused.err


def test_a_check_tells_which_orders_no_truck_may_take(run):
    table = orders("volume;haulier;Crane;own_only", "1;A;yes;", "1;B;;yes", "1;A;;yes")
    checked = run("check", orders=table, trucks=trucks("capacity;haulier", "9;A"))
    assert [line for line in checked.out.splitlines() if line.startswith("Order")] == [
        "Order 1: there is no truck with crane here.",
        "Order 2: there is no truck of its owner here.",
    ]


def test_an_order_within_one_region_is_told_only_where_direct_rides_would_be_chosen(run):
    table = "order,origin,destination,volume,due\n1,Graz,Graz,1,"
    assert "needs --strategy tours" in run("check", orders=table).out
    assert "tours" not in run("check", orders=f"{table}12:00").out


def test_a_table_that_is_given_twice_is_refused(run):
    refused = run("check", "--orders", "other.csv", orders=TABLES["orders"])
    assert refused.status == 2 and "--orders is given twice" in refused.err


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ([], "packed ignores time windows"),
        (["--strategy=tours", "--columns=ready,due"], "no window's"),
    ],
)
def test_a_call_says_when_it_would_ignore_windows(call, flags, warning):
    assert warning in call(*flags).err


def test_a_check_for_a_call_shows_the_times_and_the_gaps(call, run, tmp_path):
    assert "window" not in call("--strategy=tours", "--driving-limits").err
    tables = {"orders": orders("volume;Pickup window", "1;8-12"), "trucks": TABLES["trucks"]}
    flag = f"--call={tmp_path / 'call.json'}"
    checked = run("check", flag, **tables)
    assert "Mon 1 Mar 08:00 to 12:00" in checked.out and "T truck, L loading" in checked.out
    for gap in ("driving_minutes=9h", "home=start", "loading_minutes=20", "unloading_minutes=20"):
        assert f"--assume {gap}" in checked.err
    found = json.loads(run("check", flag, "--json", "--assume=home=start", **tables).out)
    assert found["valid"] and found["orders"][0]["pickup_until"] == "2027-03-01T12:00:00+00:00"
    assert found["trucks"][0]["home"] == "Graz" and not any(
        "no home" in x for x in found["notices"]
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-trucks=1", "allows a haulier 1 truck"),
        ("--cutoff=17:00 --repeat=daily", "is a template"),
        ("--strategy=tours --columns=ready", 'row 2: order "1": it has a value for pickup_until'),
    ],
)
def test_a_check_refuses_what_submit_would(call, run, tmp_path, flags, message):
    call(*flags.split(), "--day=2097-03-01")
    tables = {
        "orders": orders("volume;Pickup date", "1;2097-03-01"),
        "trucks": trucks("capacity", 9, 9),
    }
    refused = run("check", f"--call={tmp_path / 'call.json'}", **tables)
    assert refused.status == 2 and message in refused.err


def test_a_weeks_table_gives_the_calls_day_if_asked(call, run, tmp_path):
    call("--strategy=tours")
    days = ("02-26", "03-01", "03-02", "03-03")
    week = orders("volume;Pickup date", *(f"1;2027-{day}" for day in days))
    flags = (f"--call={tmp_path / 'call.json'}", "--json")
    assert "--other-days skip" in run("check", *flags, orders=week).err
    found = json.loads(run("check", *flags, "--other-days=skip", orders=week).out)
    assert [order["id"] for order in found["orders"]] == ["2"]
    assert any("not the 3 for other days" in line for line in found["notices"])
