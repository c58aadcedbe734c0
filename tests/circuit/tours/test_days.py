"""The four public days: through the circuit, and at the default effort through the plain solver."""

import random
from fractions import Fraction

import pytest

from benchmarks.tours import planned_plainly
from benchmarks.tours_days import SHARED, Day
from cfdp.organiser.calling import Options
from tests.support import dispatcher
from tests.support.clear import solve_clear
from tests.support.commands import outside
from tests.support.replayed import assert_replays


@pytest.fixture(params=SHARED)
def day(request):
    return Day(request.param, outside(f"data/days/{request.param}"), SHARED[request.param][0])


def test_the_tours_can_be_driven_and_the_money_adds_up(day):
    rate = Fraction("1.37")
    run = solve_clear(
        day.load(), Options("tours", effort=2, handling_minutes=day.handling, rate=rate)
    )
    assert_replays(run)
    tables = dispatcher.read_day(day.folder)
    assert dispatcher.objections(tables, run.solution, day.handling) == []
    assert dispatcher.money_objections(tables, run.solution, rate) == []
    assert len(run.solution["unassigned"]) <= len(tables.orders) / 100


def test_the_default_effort_comes_within_a_fifth_of_the_best_known(day):
    options = Options("tours", handling_minutes=day.handling)
    plan = planned_plainly(day.load(), options, random.Random(1))
    assert not plan.unassigned and sum(plan.km) <= 1.2 * SHARED[day.name][1]
