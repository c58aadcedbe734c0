"""Who pays and who receives. docs/settlement.md explains it with an example.

    balance = rate x (distance - alone_distance x total distance / total alone_distance)

A haulier is paid for what it drives, and bears the pool's distance in proportion to what it would
drive alone. So all save the same percentage, and the exact balances sum to zero.

Whole cents cannot do both of two things: follow from one haulier's own account and the totals,
and sum to zero. So a statement has the nearest cent, and whoever holds all accounts moves the
balances that were rounded furthest by one cent each, until the sum is zero.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from audit.formats.call import Terms


class Account(NamedTuple):
    """A haulier's two numbers, or their totals, in the map's units."""

    distance: int
    alone_distance: int

    @classmethod
    def total(cls, accounts: "Sequence[Account]") -> "Account":
        return cls(sum(a.distance for a in accounts), sum(a.alone_distance for a in accounts))


def unit_price(terms: Terms) -> Fraction:
    """Cents for one of the map's units."""
    return 100 * Fraction(terms.settings.rate or 0) * Fraction(terms.map.distance_unit)


def exact_balance(price: Fraction, own: Account, total: Account) -> Fraction:
    """In cents, positive for one who receives. If nobody would drive alone, nobody pays."""
    if not total.alone_distance:
        return Fraction(0)
    borne = Fraction(own.alone_distance * total.distance, total.alone_distance)
    return price * (own.distance - borne)


def nearest(cents: Fraction) -> int:
    """A half goes up."""
    return math.floor(cents + Fraction(1, 2))


def balances(price: Fraction, accounts: Sequence[Account]) -> list[int]:
    """Whole cents that sum to zero, each less than a cent from exact. Ties go by the order."""
    total = Account.total(accounts)
    exact = [exact_balance(price, own, total) for own in accounts]
    cents = [math.floor(balance) for balance in exact]
    largest_remainder_first = sorted(range(len(cents)), key=lambda n: cents[n] - exact[n])
    for number in largest_remainder_first[: -sum(cents)]:
        cents[number] += 1
    return cents


def rate_text(rate: str, currency: str | None) -> str:
    whole, _, places = rate.partition(".")
    return f"{whole}.{places:0<2} {currency or ''}".rstrip()


def money(cents: int, currency: str | None = None) -> str:
    whole, rest = divmod(abs(cents), 100)
    return f"{'-' * (cents < 0)}{whole:,}.{rest:02} {currency or ''}".rstrip()
