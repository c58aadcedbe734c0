"""A haulier's statement: checked against its own tours and the tally, and put into words."""

from fractions import Fraction

from audit.checks import Check
from audit.encoding.quantities import amount, decimal
from audit.errors import InputError, require
from audit.formats.call import Terms
from audit.formats.settlement import Account, exact_balance, money, nearest, rate_text, unit_price
from cfdp.haulier.plan.model import Schedule, Statement

ALONE = '"Alone" means this solver, with your placed orders on your own trucks.'
ROUNDING = "So that all balances sum to zero, the treasurer's may differ from yours by one cent."


def make_statement(
    terms: Terms, schedule: Schedule, own: Account, total: Account, hauliers: int
) -> Statement:
    unit, price = terms.map.distance_unit, unit_price(terms)
    driven = sum(Fraction(ride.distance) for ride in schedule.rides)
    require(
        driven == own.distance * Fraction(unit),
        Check.STATEMENT_TOURS,
        f"the statement has {amount(own.distance, unit)} km, and your tours {decimal(driven)}",
    )
    within = own.distance <= total.distance and own.alone_distance <= total.alone_distance
    require(
        within and (hauliers > 1 or own == total),
        Check.STATEMENT_TOTALS,
        "your statement does not fit the totals in the transcript",
    )
    return Statement(
        rate=terms.settings.rate or "0",
        currency=terms.settings.currency,
        hauliers=hauliers,
        distance=amount(own.distance, unit),
        alone_distance=amount(own.alone_distance, unit),
        total_distance=amount(total.distance, unit),
        total_alone_distance=amount(total.alone_distance, unit),
        driven_cents=nearest(price * own.distance),
        alone_cents=nearest(price * own.alone_distance),
        balance_cents=nearest(exact_balance(price, own, total)),
    )


def check_balance(statement: Statement | None, cents: int) -> None:
    """Check the balance that the treasurer names."""
    if statement is None:
        raise InputError("this call has no rate, so there is no balance to check")
    require(
        abs(cents - statement.balance_cents) <= 1,
        Check.STATEMENT_BALANCE,
        f"your balance is {money(statement.balance_cents, statement.currency)}, not {money(cents)}",
    )


def statement_rows(statement: Statement) -> list[tuple[str, str]]:
    s, currency = statement, statement.currency
    rows = [
        ("Rate for a km", rate_text(s.rate, currency)),
        ("Your trucks drive", f"{s.distance} km"),
        ("That costs you", money(s.driven_cents, currency)),
        (
            "You pay" if s.balance_cents < 0 else "You receive",
            money(abs(s.balance_cents), currency),
        ),
        ("Your cost in the pool", money(s.cost_cents, currency)),
    ]
    if s.hauliers > 1:
        verdict = "You save" if s.saving_cents >= 0 else "You lose"
        rows += [
            ("Alone you would drive", f"{s.alone_distance} km"),
            ("Your cost alone", money(s.alone_cents, currency)),
            (verdict, money(abs(s.saving_cents), currency)),
        ]
    return rows


def statement_notes(statement: Statement) -> list[str]:
    if statement.hauliers == 1:
        return ["You were the only haulier, so nothing was pooled and there is nothing to settle."]
    pooled, alone = Fraction(statement.total_distance), Fraction(statement.total_alone_distance)
    totals = f"The pool drives {decimal(pooled)} km, and everyone alone {decimal(alone)} km."
    if pooled < alone:
        verdict = f"Every haulier saves {float(1 - pooled / alone):.1%}."
    else:
        verdict = "Pooling saved nothing in this run."
    return [f"{totals} {verdict}", ALONE, ROUNDING]
