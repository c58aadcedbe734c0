"""A day without a plan: hauliers hear the truth at every moment, and a failure is final."""

import shutil

import openpyxl

from audit.formats.schedule import moment_text
from cfdp.cli.main import app
from cfdp.haulier.plan import Plan
from tests.service.services import until
from tests.service.test_days import fetch, ran, send
from tests.support.commands import cfdp


def hears(s, words):
    return until(lambda: words in (told := fetch(s, "Anna", status=1)) and told)


def test_one_of_three_is_away_past_the_deadline_and_nothing_revives_the_day(services):
    s = services
    s.start(0, 1, 2)
    for name in s.hauliers:
        send(s, name, "--network", s.network_file)
    hears(s, "is made after the cut-off")
    s.kill(2)
    call = s.cut_off()
    assert f"until {moment_text(call, call.deadline)}" in hears(s, "waiting for N2 to make")

    s.stop(1)
    s.set_clock(call.deadline)
    assert "own plan" not in hears(s, "so far only N0 did")
    assert s.ask(0, "progress", call.digest).detail.startswith("undecided")
    assert not (s.folder / "Anna" / "plan").exists()

    s.start(1)
    s.reaches(call, "failed")
    assert "has no plan, for good" in until(lambda: "".join(s.ask(0, "health").problems[:1]))
    for name in s.hauliers:
        told, out = fetch(s, name, status=1), s.folder / name / "plan"
        assert "N0 and N1 have signed" in told and "drive your own plan" in told
        own = Plan.load(next((s.folder / name).glob("days/*/sent/*own-plan.json")))
        carried = {load.order for ride in own.rides for load in ride.loads}
        assert carried and {order[0] for order in carried} == {name[0].lower()}
        assert f"Truck t{name[0].lower()}" in (out / "plan.html").read_text()
        assert len(openpyxl.load_workbook(out / "plan.xlsx").sheetnames) == 3

    # All three turn their clocks back, and start with more attempts and more patience.
    for node in (0, 1):
        s.stop(node)
    s.set_clock(call.cutoff + 1)
    s.start(0, 1, 2, more=["--attempts", 9, "--patience", 20])
    s.reaches(call, "failed")
    shutil.rmtree(out := s.folder / "Anna" / "plan")
    (kept,) = (s.folder / "Anna").glob("days/*/no-plan.waiver")
    kept.unlink()
    assert "Own plan of Anna" in cfdp("fetch", "--home", out.parent, "--out", out, status=1).out
    assert "has no plan, for good: waived by" in ran(app, "node", "status", *s.options(0))

    send(s, "Anna")
    s.reaches(s.cut_off(), "finished")
    assert "Plan of Anna for run" in fetch(s, "Anna")
    assert s.ask(0, "health").runs == 1
    assert not (s.folder / "Anna" / "plan" / "no-plan.waiver").exists()
