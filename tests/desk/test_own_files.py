"""A real firm's week, unedited, through the desk in Chromium to its drivers' sheets."""

import os
from collections import defaultdict
from datetime import date
from fractions import Fraction

import pytest

from cfdp.cli.main import app
from cfdp.haulier.clock import whole_days
from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.export.itinerary import itineraries
from cfdp.organiser.calling import Options, make_terms
from cfdp.tables.roads.stored import MapFile
from tests.desk.browser import need_chromium, running, visiting
from tests.support.commands import invoke, outside
from tests.support.pool import LivePool

ZONE = "Europe/Vienna"
COLUMNS = ["ready", "pickup_until", "delivery_from", "due", "home", "available_from"]
COLUMNS += ["available_until", "loading_minutes", "unloading_minutes"]


@pytest.mark.long
def test_no_two_addresses_have_the_same_time(tmp_path):
    need_chromium()
    week, out = outside("data/austria-week"), tmp_path / "map.json"
    invoke(
        app, "map", "--postcodes", outside("data/geonames/AT.txt"), "--area=Linz:130", "--out", out
    )
    options = Options("tours", effort=2, timezone=ZONE, rate=Fraction("1.5"), sharing="exchange")
    span = whole_days(date(2027, 3, 2), 2, ZONE)
    more = {"measure": "pallets", "weight_measure": "kg", "details_bytes": 300, "columns": COLUMNS}
    map = MapFile.load(out).map
    terms = make_terms(
        map, options, Fraction(33), Fraction(24_000), driving_limits=True, **more | span
    )
    with LivePool(tmp_path / "pool") as pool:
        own, _ = pool.haulier("Alpen", "Alpine Haulage")
        rival, _ = pool.haulier("Traun", "Danube Cargo")
        pool.start(
            [own.identity.card, rival.identity.card], terms, "Pool", span["start"] - 7 * 3600
        )
        own.home.join(pool.network)
        theirs = [f"--{table}={week / f'Traun-{table}.csv'}" for table in ("orders", "trucks")]
        where = ("--home", rival.home.path, "--network", pool.network_file)
        assert invoke(app, "send", *theirs, *where, "--other-days=skip").status == 0
        with running("desk", "--home", own.home.path) as (_, link), visiting() as visitor:
            visitor.page.goto(link)
            visitor.sees("Send your freight", "own-tables")
            for table in ("Orders", "Trucks"):
                visitor.choose(table, week / f"Alpen-{table.lower()}.csv")
            visitor.press("Check my tables")
            text = visitor.sees("Ready to seal", "own-check")
            assert "only the 12 orders for 2027-03-02" in text and "no driving limit" in text
            visitor.pick("How long may a truck drive", "9 hours, with breaks")
            visitor.pick("Where does a truck end", "Where it began")
            with visitor.page.expect_navigation():
                visitor.press("Check again")
            assert "no driving limit" not in visitor.sees("Ready to seal", "own-answered")
            visitor.press("Seal and send")
            visitor.sees("with the notaries", "own-receipt")
            pool.run()
            visitor.press("Look now")
            text = visitor.sees("Your plan", "own-plan")
            assert "12 of 12" in text and "can drive it" not in text  # No handling time is known.
            visitor.press("Deutsch")
            visitor.page.locator("h2", has_text="Lkw").wait_for()
            if folder := os.environ.get("CFDP_PICTURES"):
                visitor.page.screenshot(path=f"{folder}/own-driver.png", full_page=True)
    for tour in (tours := itineraries(Plan.load(next(own.home.path.rglob("plan.json"))))):
        addresses = defaultdict(set)
        for job in tour.jobs:
            addresses[job.begin].add(job.address)
        assert {len(found) for found in addresses.values()} <= {1}
        assert all(job.address.count("\n") == 2 for job in tour.jobs)
    assert tours
