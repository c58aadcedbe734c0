"""The public days and instances, through the circuit; at the default effort, the plain solver."""

from fractions import Fraction

import pytest

from benchmarks import pdptw
from benchmarks.tours_days import SHARED, Day
from benchmarks.tours_plans import Plain
from cfdp.organiser.calling import Options
from tests.support import dispatcher
from tests.support.clear import solve_clear
from tests.support.commands import outside
from tests.support.replayed import assert_replays


def shared(name):
    return Day(name, outside(f"data/days/{name}"), SHARED[name].handling)


@pytest.mark.parametrize("name", SHARED)
def test_the_tours_can_be_driven_and_the_money_adds_up(name):
    day, rate = shared(name), Fraction("1.37")
    options = Options(
        "tours", effort=2, handling_minutes=day.handling, rate=rate, sharing="exchange"
    )
    run = solve_clear(day.load(), options)
    assert_replays(run)
    tables = dispatcher.read_day(day.folder)
    assert dispatcher.objections(tables, run.solution, day.handling) == []
    assert dispatcher.money_objections(tables, run.solution, rate) == []
    assert run.solution["unassigned"] == []


@pytest.mark.long
def test_the_default_effort_comes_near_the_best_known():
    ratios = []
    for day in map(shared, SHARED):
        pool = Plain.of(day.load(), Options("tours", handling_minutes=day.handling))
        run = pool.solve(seed=0)
        assert not run.statuses
        ratios.append(pool.km(run) / SHARED[day.name].pooled)
    assert sum(ratios) / len(ratios) <= 1.12 and max(ratios) <= 1.17


@pytest.mark.parametrize("name", ["li-lim/lc201", "sartori-buriol/bar-n100-1"])
def test_a_plan_for_a_published_instance_holds_on_the_original_file(name):
    path = outside(f"data/pdptw/{name}.txt")
    problem, (_, best) = pdptw.Problem.read(path), pdptw.published(path.parents[1])[path.stem]
    plan = Plain.of(problem.day(pdptw.TRUCKS), Options("tours", effort=5)).solve(seed=0)
    assert not plan.statuses and problem.length(plan) < 1.2 * best
