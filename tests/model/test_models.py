"""Two ballots and two attempts here, to be quick. `python -m tests.model` has three of each."""

import pytest

from tests.model.ballots import BROKEN, Ballots
from tests.model.calls import RULES, Calls
from tests.model.search import explore


def test_one_liar_neither_splits_nor_blocks_the_ballots():
    outcome = explore(Ballots(2))
    assert outcome.flaw is None and outcome.states > 5_000


@pytest.mark.parametrize("nodes", [3, 4])
def test_a_call_never_has_two_results_and_with_a_spare_no_day_is_lost(nodes):
    outcome = explore(Calls(nodes, 0, most=2))
    assert outcome.flaw is None and outcome.states > 100


@pytest.mark.parametrize("rule", BROKEN)
def test_the_ballots_need_each_rule(rule):
    assert explore(Ballots(2, **BROKEN[rule])).flaw


@pytest.mark.parametrize("rule", RULES)
def test_a_call_needs_each_rule(rule):
    outcome = explore(Calls(3 if rule == "once" else 4, 0, rule, most=2))
    assert outcome.flaw in (
        "two results for one call",
        "a plan that cannot be opened without the liar",
    )


def test_without_a_spare_one_crash_loses_the_day():
    assert explore(Calls(3, 0, live=True)).flaw == "a lost day"
