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
ACCOUNTS = st.lists(st.builds(Account, st.integers(0, 3000), st.integers(0, 3000)), min_size=1)


def statement(own=(590, 800), total=(1500, 2000), hauliers=3):
    terms = outputs(options=PRICED)[0]
    return make_statement(terms, schedule(options=PRICED), Account(*own), Account(*total), hauliers)


def test_the_example_of_the_manual():
    accounts = [Account(900, 800), Account(600, 1000), Account(0, 200)]
    assert balances(Fraction(140), accounts) == [42_000, -21_000, -21_000]


def test_the_cent_that_is_left_goes_to_the_largest_remainder():
    assert balances(Fraction(1), [Account(0, 1), Account(0, 2), Account(1, 4)]) == [0, 0, 0]
    assert balances(Fraction(1), [Account(0, 1), Account(0, 1), Account(1, 1)]) == [0, 0, 0]
    assert balances(Fraction(1), [Account(0, 2), Account(0, 3), Account(1, 2)]) == [0, -1, 1]


@given(ACCOUNTS, st.fractions(Fraction(1, 100), 500, max_denominator=100))
def test_balances_sum_to_zero_and_stay_within_a_cent_of_each_statement(accounts, price):
    total, cents = Account.total(accounts), balances(price, accounts)
    assert sum(cents) == 0
    for own, balance in zip(accounts, cents, strict=True):
        exact = exact_balance(price, own, total)
        assert abs(balance - exact) < 1 and abs(balance - nearest(exact)) <= 1
        cost, alone = price * own.distance - exact, price * own.alone_distance
        assert cost * total.alone_distance == alone * total.distance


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
        (lambda: check_balance(statement(), -1402), "statement.balance"),
    ],
)
def test_a_changed_statement_total_or_balance_fails_a_named_check(change, check):
    check_balance(statement(), -1401)
    with pytest.raises(CheckFailed) as failure:
        change()
    assert failure.value.check.id == check
