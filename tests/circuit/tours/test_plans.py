"""Every plan can be driven, and is the one that the verifier's plain solver makes."""

from hypothesis import given, settings

from tests.support.clear import objections, solve_clear
from tests.support.instances import tour_problems
from tests.support.replayed import assert_replays


@settings(max_examples=120)
@given(tour_problems(most_orders=25))
def test_any_day(problem):
    instance, options = problem
    run = solve_clear(instance, options)
    assert_replays(run)
    assert objections(instance, options, run.solution) == []
