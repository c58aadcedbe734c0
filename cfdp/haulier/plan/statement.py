"""A haulier's statement: checked against its own tours and the tally, and put into words."""

from fractions import Fraction

from audit.checks import Check
from audit.encoding.quantities import amount, decimal
from audit.errors import InputError, require
from audit.formats.call import Terms
from audit.formats.settlement import (
    Account,
    alone_text,
    exact_balance,
    money,
    nearest,
    rate_text,
    stake_fits,
    unit_price,
)
from cfdp.haulier.plan.model import Schedule, Statement

ROUNDING = "So that all balances sum to zero, the treasurer's may differ from yours by one cent."


def make_statement(
    terms: Terms, schedule: Schedule, own: Account, total: Account, hauliers: int
) -> Statement:
    settings, unit, price = terms.settings, terms.map.distance_unit, unit_price(terms)
    driven = sum(Fraction(ride.distance) for ride in schedule.rides)
    require(
        driven == own.distance * Fraction(unit),
        Check.STATEMENT_TOURS,
        f"the statement has {amount(own.distance, unit)} km, and your tours {decimal(driven)}",
    )
    within = all(part <= whole for part, whole in zip(own, total, strict=True))
    require(
        within and stake_fits(settings, own, total) and (hauliers > 1 or own == total),
        Check.STATEMENT_TOTALS,
        "your statement does not fit the totals in the transcript",
    )
    return Statement(
        rate=settings.rate or "0",
        currency=settings.currency,
        hauliers=hauliers,
        distance=amount(own.distance, unit),
        alone_distance=amount(own.alone_distance, unit),
        total_distance=amount(total.distance, unit),
        total_alone_distance=amount(total.alone_distance, unit),
        driven_cents=nearest(price * own.distance),
        alone_cents=nearest(price * own.alone_distance),
        balance_cents=nearest(exact_balance(price, own, total)),
        sharing=settings.sharing,
        stake=own.stake if settings.own_plans else None,
        stakes=total.stake if settings.own_plans else None,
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
    verdict = _verdict(statement, pooled, alone)
    return [f"{totals} {verdict}", alone_text([statement.stakes is not None]), ROUNDING]


def _verdict(s: Statement, pooled: Fraction, alone: Fraction) -> str:
    part = f"{(s.stake or 0) / (s.stakes or 1):.1%}"
    if pooled > alone and s.stakes is not None:
        return (
            "The owners of the placed orders outside the own plans bear the difference, "
            f"and your part of it is {part if s.stake else 'nothing'}."
        )
    if pooled >= alone:
        return "Pooling saved nothing in this run."
    if s.stakes is None or s.sharing == "equal":
        return f"Every haulier saves {float(1 - pooled / alone):.1%}."
    shared = f"The {decimal(alone - pooled)} km saved are shared by the freight that changed hands"
    if s.stake:
        return f"{shared}, and your part is {part}."
    # An order within one region changes hands over no distance, but may still move km.
    outcome = "pay just what you would alone"
    if s.distance == s.alone_distance:
        outcome = "stay outside the settlement, and the km that you drive count as your km alone"
    return f"{shared}. You exchanged none between regions, so you {outcome}."
