"""`cfdp trial`, from the firms' own files to its figures and its page."""

import json
import stat

import pytest

from cfdp.cli.main import app
from tests.support.commands import invoke, outside
from tests.support.places import FIRMS, firm_files, postcode_file

DAYS = ("01.03.2027", "29.06.2027")  # Further apart than any one run may span.


@pytest.fixture
def trial(tmp_path):
    files = {firm: firm_files(tmp_path, firm, *DAYS) for firm in FIRMS}

    def trial(*flags):
        named = [[f"<{firm}>={own[n]}" for firm, own in files.items()] for n in (0, 1)]
        tables = ("--orders", *named[0], "--trucks", named[1][0], "--trucks", named[1][1])
        where = ("--postcodes", postcode_file(tmp_path), "--out", tmp_path / "out")
        return invoke(app, "trial", *tables, *where, "--effort=2", *flags)

    return trial


def test_two_firms_on_opposite_lanes_save_their_ways_back(trial, tmp_path):
    with (tmp_path / "alpine-orders.csv").open("a", encoding="utf-8") as file:
        file.write(f"\nLOST;{DAYS[0]};;;4150;Kleinau;;;5101;Salzfurt;1;08:00-12:00;")
        file.write(f"\nHUGE;{DAYS[1]};;;4150;Kleinau;;;5100;Salzfurt;99;08:00-12:00;")
    ran = trial()
    result = json.loads((tmp_path / "out" / "trial.json").read_text())
    assert [(x["day"], x["orders"], x["unassigned"]) for x in result["days"]] == [
        ("2027-03-01", 7, 1),
        ("2027-06-29", 7, 1),
    ]
    for day in result["days"]:  # The lane has 135 km, and alone each firm drives it twice.
        assert 540 < day["alone_distance"] < 580 and 270 < day["distance"] < 310
    entries = result["settlement"]
    assert sum(entry["balance_cents"] for entry in entries) == 0
    assert sum(x["distance"] for x in entries) == sum(x["distance"] for x in result["days"])
    for entry in entries:
        assert 150 * entry["distance"] - entry["balance_cents"] < 150 * entry["alone_distance"]
    page = (path := tmp_path / "out" / "report.html").read_text()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600 and "<Alpine>" not in page
    for words in ("row 8", "5100 Salzfurt", "larger than any truck", "1.50 EUR", "saw every firm"):
        assert words in page
    assert "Left out: LOST" in ran.out and "sees every firm's orders" in ran.out
    assert "exists already" in trial().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--orders", "orders.csv"], "write NAME=FILE"),
        (["--map", "map.csv"], "either --postcodes or --map"),
        (["--column", "volume=Colli"], 'no firm\'s file has the header "Colli"'),
        (["--place", "5100 Salzfurt=Nowhere"], "no region or town"),
    ],
)
def test_what_makes_no_trial_is_refused(trial, tmp_path, flags, message):
    ran = trial(*flags)
    assert ran.status == 2 and message in ran.err and not (tmp_path / "out").exists()


def test_the_wrong_country_is_no_trial_without_orders(trial, tmp_path):
    orders = tmp_path / "danube-orders.csv"
    orders.write_text(orders.read_text().replace("4100;Erlstadt", "20095;Hamburg"))
    assert "the places of 4 of 12 orders are not on the map" in trial().err


@pytest.mark.long
def test_five_firms_own_files_need_no_flag(tmp_path):
    week, flags = outside("data/austria-week"), []
    for path in sorted(week.glob("*.csv")):
        firm, table = path.stem.split("-")
        flags += [f"--{table}", f"{firm}={path}"]
    invoke(app, "trial", *flags, "--postcodes", outside("data/geonames/AT.txt"), "--out", tmp_path)
    days = json.loads((tmp_path / "trial.json").read_text())["days"]
    assert [day["orders"] for day in days] == [60] * 5
    assert sum(day["unassigned"] for day in days) <= 6
    assert all(day["distance"] < day["alone_distance"] for day in days)
