"""The formula, whole cents, and a haulier's statement."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit.errors import CheckFailed
from audit.formats.settlement import Account, balances, exact_balance, nearest
from cfdp.haulier.plan.statement import (
    check_balance,
    make_statement,
    statement_notes,
    statement_rows,
)
from tests.haulier.written_day import OPTIONS, outputs, schedule

PRICED = replace(OPTIONS, rate=Fraction("1.4"), currency="EUR")
KM, PRICES = st.integers(0, 3000), st.fractions(Fraction(1, 100), 500, max_denominator=100)
EQUAL = st.lists(st.tuples(KM, KM).map(lambda row: Account(*row)), min_size=1)
STAKED = st.lists(st.builds(Account, KM, KM, st.integers(0, 10**6)), min_size=1).filter(
    lambda accounts: (total := Account.total(accounts)).stake or not total.saving
)


def statement(own=(590, 800), total=(1500, 2000), hauliers=3, sharing="equal"):
    """Of a call with own plans, if there are stakes."""
    terms = outputs(options=PRICED)[0]
    settings = terms.settings.model_copy(update={"own_plans": len(own) > 2, "sharing": sharing})
    terms = terms.model_copy(update={"settings": settings})
    return make_statement(terms, schedule(options=PRICED), Account(*own), Account(*total), hauliers)


@pytest.mark.parametrize(
    ("stakes", "cents"),
    [
        ((5000, 4000, 1000), [49_000, -28_000, -21_000]),
        ((800, 1000, 200), [42_000, -21_000, -21_000]),
    ],
)
def test_the_examples_of_the_manual(stakes, cents):
    accounts = list(map(Account, (900, 600, 0), (800, 1000, 200), stakes))
    assert balances(Fraction(140), accounts) == cents


def test_the_cent_that_is_left_goes_to_the_largest_remainder():
    assert balances(Fraction(1), [Account(0, 1), Account(0, 2), Account(1, 4)]) == [0, 0, 0]
    assert balances(Fraction(1), [Account(0, 1), Account(0, 1), Account(1, 1)]) == [0, 0, 0]
    assert balances(Fraction(1), [Account(0, 2), Account(0, 3), Account(1, 2)]) == [0, -1, 1]


@given(EQUAL | STAKED, PRICES)
def test_balances_sum_to_zero_and_stay_within_a_cent_of_each_statement(accounts, price):
    total, cents = Account.total(accounts), balances(price, accounts)
    exact = [exact_balance(price, own, total) for own in accounts]
    assert sum(cents) == sum(exact) == 0
    assert all(
        abs(c - x) < 1 and abs(c - nearest(x)) <= 1 for c, x in zip(cents, exact, strict=True)
    )


@given(STAKED, PRICES)
def test_nobody_pays_more_than_alone_unless_it_has_a_stake_in_a_loss(accounts, price):
    total = Account.total(accounts)
    for own in accounts:
        saved = price * own.saving + exact_balance(price, own, total)
        assert saved >= 0 or (total.saving < 0 and own.stake)
        assert saved * total.stake == price * total.saving * own.stake
        assert own.stake or not saved


@given(EQUAL, PRICES)
def test_without_stakes_all_save_the_same_percentage(accounts, price):
    total = Account.total(accounts)
    for own in accounts:
        cost = price * own.distance - exact_balance(price, own, total)
        assert cost * total.alone_distance == price * own.alone_distance * total.distance


def test_without_own_plans_nobody_pays_if_nobody_would_drive_alone():
    assert balances(Fraction(1), [Account(5, 0), Account(0, 0)]) == [0, 0]


def test_a_statement_adds_up():
    assert dict(statement_rows(statement())) == {
        "Rate for a km": "1.40 EUR",
        "Your trucks drive": "590 km",
        "That costs you": "826.00 EUR",
        "You pay": "14.00 EUR",
        "Your cost in the pool": "840.00 EUR",
        "Alone you would drive": "800 km",
        "Your cost alone": "1,120.00 EUR",
        "You save": "280.00 EUR",
    }
    assert "saves 25.0%" in statement_notes(statement())[0]
    assert "this solver" in statement_notes(statement())[1]


@pytest.mark.parametrize(
    ("own", "total", "sharing", "outcome", "words"),
    [
        ((590, 800, 800), (1500, 2000, 2000), "equal", "You save 280", "Every haulier saves 25.0%"),
        ((590, 800, 1), (1500, 2000, 10), "exchange", "You save 70", "your part is 10.0%"),
        ((590, 590, 0), (1500, 2000, 10), "exchange", "You save 0", "stay outside the settlement"),
        ((590, 600, 0), (1500, 2000, 10), "exchange", "You save 0", "just what you would alone"),
        ((590, 590, 0), (2000, 2000, 0), "exchange", "You save 0", "saved nothing"),
        ((590, 800, 1), (2100, 2000, 4), "equal", "You lose 35", "your part of it is 25.0%"),
        ((590, 800, 0), (2100, 2000, 4), "exchange", "You save 0", "your part of it is nothing"),
    ],
)
def test_a_statement_says_how_its_part_came_about(own, total, sharing, outcome, words):
    made = statement(own, total, sharing=sharing)
    verdict, alone, _ = statement_notes(made)
    assert " ".join(statement_rows(made)[-1]) == f"{outcome}.00 EUR" and words in verdict
    assert "own plan" in alone and "solver" not in alone


def test_a_statement_without_own_plans_fits_a_plan_of_format_2():
    assert not list(statement().additions(2))


def test_no_saving_is_claimed_where_there_is_none():
    lost = statement(total=(2100, 2000))
    assert "saved nothing" in statement_notes(lost)[0] and "You lose" in dict(statement_rows(lost))
    single = statement(total=(590, 800), hauliers=1)
    assert "sav" not in str([statement_rows(single), statement_notes(single)])


@pytest.mark.parametrize(
    ("change", "check"),
    [
        (lambda: statement(own=(591, 800)), "statement.tours"),
        (lambda: statement(total=(589, 2000)), "statement.totals"),
        (lambda: statement(own=(590, 2001)), "statement.totals"),
        (lambda: statement(hauliers=1), "statement.totals"),
        (lambda: statement((590, 800, 799), (1500, 2000, 2000)), "statement.totals"),
        (lambda: statement((590, 800, 5), (1500, 2000, 4), 3, "exchange"), "statement.totals"),
        (lambda: statement((590, 800, 0), (1500, 2000, 0), 3, "exchange"), "statement.totals"),
        (lambda: check_balance(statement(), -1402), "statement.balance"),
    ],
)
def test_a_changed_statement_total_or_balance_fails_a_named_check(change, check):
    check_balance(statement(), -1401)
    with pytest.raises(CheckFailed) as failure:
        change()
    assert failure.value.check.id == check
