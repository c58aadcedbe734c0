"""What an owner learns of its orders: why one is left, and when the others are handled."""

from fractions import Fraction

import pytest

from audit.errors import Error
from audit.formats import parcels
from cfdp.cli.summaries import show_plan
from cfdp.haulier.plan import Plan, read_schedule
from cfdp.haulier.plan.export.page import plan_page
from cfdp.haulier.plan.export.sheets import workbook
from cfdp.sandbox.solution import assemble
from tests.haulier.written_day import DAY, changed, outputs
from tests.support.instances import at


def told(*rows, day=DAY):
    """Minutes count from 05:00."""
    terms, memo, shares = outputs(day)
    shares.owned[:] = rows
    schedule = read_schedule(terms, memo, shares)
    return terms, Plan(haulier="H", run="0" * 64, head="0" * 64, **dict(schedule))


def test_the_times_are_cut_to_the_orders_windows_and_shown_everywhere(capsys):
    terms, plan = told([0, 0, 150, 270, 270, 390], [parcels.NO_TIME, 0, 0, 0, 0, 0])
    hours = ("08:00", "09:00", "09:30", "11:00")
    _, placed, left = workbook(plan)["Orders"]
    assert placed[4:] == tuple(f"2027-03-01 {hour}" for hour in hours) and not any(left[4:])
    show_plan(plan)
    for shown in (capsys.readouterr().out, plan_page(plan)):
        assert "2027-03-01 08:00 to 09:00" in shown and "2027-03-01 09:30 to 11:00" in shown
    [entry] = assemble(DAY, terms.settings, {"H": plan}, [2], {})["times"]
    assert entry["unloading"] == {"earliest": at(9, 30).isoformat(), "latest": at(11).isoformat()}


def test_times_outside_an_orders_window_are_refused():
    with pytest.raises(Error, match='the loading of order "o1" would miss its window'):
        told([0, 0, 270, 300, 270, 390], [0, 0, 0, 900, 0, 900])


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (parcels.NO_OWN_TRUCK, "its owner has no truck"),
        (parcels.NO_EQUIPMENT, "no truck of its owner has the equipment"),
        (parcels.TOO_LARGE, "larger than any truck of its owner"),
    ],
)
def test_the_reason_for_an_own_only_order_speaks_of_its_owners_trucks(status, words):
    rows = [status, 0, 0, 0, 0, 0], [parcels.TOO_LARGE, 0, 0, 0, 0, 0]
    own, other = told(*rows, day=changed(o1={"own_only": True}))[1].orders
    assert words in own.reason and "owner" not in other.reason


@pytest.mark.parametrize(
    ("change", "blamed"),
    [({}, True), ({"own_only": True, "haulier": "G"}, False), ({"needs": ("lift",)}, False)],
)
def test_rounding_is_blamed_only_if_the_truck_could_otherwise_take_the_order(change, blamed):
    terms, plan = told([parcels.TOO_LARGE, 0, 0, 0, 0, 0], [0, 0, 0, 900, 0, 900])
    day = changed(o1={"volume": Fraction("10.2")} | change, T1={"capacity": Fraction("10.5")})
    [left] = assemble(day, terms.settings, {"H": plan}, [2], {})["unassigned"]
    assert ("after rounding" in left["reason"]) == blamed
