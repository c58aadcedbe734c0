"""Who pays and who receives. docs/settlement.md explains it with an example.

    balance = rate x (distance - alone_distance + saving x stake / stakes)

So a haulier's cost is its cost alone, less its part of the pool's saving, and the exact balances
sum to zero. The ways of sharing differ only in the stakes, which the nodes compute:

    equal             the distance alone, so that all save the same percentage
    exchange          volume x direct distance of the orders that changed hands, given or taken
    a saving below 0  the trips there and back of the placed orders outside the own plan

A call without own plans has no stakes on record, and shares a saving or a loss equally.

Whole cents cannot do both of two things: follow from one haulier's own account and the totals,
and sum to zero. So a statement has the nearest cent, and whoever holds all accounts moves the
balances that were rounded furthest by one cent each, until the sum is zero.
"""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple, Self

from audit import limits
from audit.formats.call import Settings, Sharing, Terms
from audit.formats.records import Tally

SHARED: dict[Sharing, str] = {"equal": "equally", "exchange": "by exchange"}


class _Numbers(NamedTuple):
    distance: int
    alone_distance: int
    stake: int


class Account(_Numbers):
    """A haulier's numbers, or their totals. Distances are in the map's units."""

    def __new__(cls, distance: int, alone_distance: int, stake: int | None = None) -> Self:
        stake = alone_distance if stake is None else stake
        return super().__new__(cls, distance, alone_distance, stake)

    @classmethod
    def total(cls, accounts: "Collection[Account]") -> Self:
        return cls(*(sum(account[n] for account in accounts) for n in range(len(cls._fields))))

    @classmethod
    def on_record(cls, tally: Tally, settings: Settings) -> Self | None:
        """The totals, if the tally has just those that a run with a rate needs."""
        if tally.distance is None or tally.alone_distance is None:
            return None
        complete = (tally.stakes is not None) == settings.own_plans
        return cls(tally.distance, tally.alone_distance, tally.stakes) if complete else None

    @property
    def saving(self) -> int:
        return self.alone_distance - self.distance


def stake_fits(settings: Settings, own: Account, total: Account) -> bool:
    """As far as one account and the totals show. It holds of the totals themselves too."""
    if not settings.own_plans or (settings.sharing == "equal" and total.saving >= 0):
        return own.stake == own.alone_distance
    return bool(total.stake or not total.saving)


def stake_step(terms: Terms, orders: int) -> int:
    """A stake's distances are rounded up to so many units, so that the total fits the field."""
    most = 2 * orders * terms.settings.volume_units  # An order counts for two hauliers.
    rounding = most * (3 if terms.addressed else 1)  # Both approaches round by themselves too.
    return max(-(-most * terms.map.longest // (limits.FIELD - 1 - rounding)), 1)


def unit_price(terms: Terms) -> Fraction:
    """Cents for one of the map's units."""
    return 100 * Fraction(terms.settings.rate or 0) * Fraction(terms.map.distance_unit)


def exact_balance(price: Fraction, own: Account, total: Account) -> Fraction:
    """In cents, positive for one who receives."""
    if total.saving and not total.stake:  # Without own plans, if nobody would drive alone.
        return Fraction(0)
    return price * (Fraction(total.saving * own.stake, total.stake or 1) - own.saving)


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


def alone_text(own_plans: Collection[bool]) -> str:
    """What the km alone are, in runs with own plans, without them, or both."""
    sealed = "each haulier's own plan, and a trip there and back for each placed order outside it"
    solved = "this solver, with each haulier's placed orders on its own trucks"
    if any(own_plans) and not all(own_plans):
        return f'"Alone" means {sealed}; in runs without own plans, {solved}.'
    return f'"Alone" means {sealed if any(own_plans) else solved}.'


def rate_text(rate: str, currency: str | None) -> str:
    whole, _, places = rate.partition(".")
    return f"{whole}.{places:0<2} {currency or ''}".rstrip()


def money(cents: int, currency: str | None = None) -> str:
    whole, rest = divmod(abs(cents), 100)
    return f"{'-' * (cents < 0)}{whole:,}.{rest:02} {currency or ''}".rstrip()
