"""Choosing the unit in which a call counts volume or weight."""

import math
from collections.abc import Sequence
from fractions import Fraction

from audit import limits
from audit.encoding.quantities import PLACES, decimal
from audit.errors import InputError

_ROUNDED_UNITS = 256  # Where rounding cannot be avoided: at most 0.8% of a truck for an order.


def count_units(largest: Fraction, unit: Fraction, option: str) -> int:
    count = math.floor(largest / unit)
    if not 1 <= count <= limits.UNITS:
        raise InputError(
            f"with {option} {decimal(unit)} the largest truck ({decimal(largest)}) holds "
            f"{count:,} units; it must hold from 1 to {limits.UNITS:,}"
        )
    return count


def choose_unit(capacities: Sequence[Fraction], amounts: Sequence[Fraction]) -> Fraction:
    """The coarsest unit that is exact; failing that, a round one that divides the capacities."""
    largest = max(capacities)
    values = [*capacities, *(amount for amount in amounts if amount <= largest)]
    scale = math.lcm(*(value.denominator for value in values))
    exact = Fraction(math.gcd(*(int(value * scale) for value in values)), scale)
    if largest / exact <= limits.UNITS and 10**PLACES % exact.denominator == 0:
        return exact
    return round_unit(capacities)


def round_unit(capacities: Sequence[Fraction]) -> Fraction:
    largest = max(capacities)
    steps = (Fraction(10) ** power * step for power in range(-7, 12) for step in (10, 20, 25, 50))
    units = [unit / 100 for unit in steps if largest * 100 / unit <= limits.UNITS]
    coarse = [unit for unit in units if largest / unit <= _ROUNDED_UNITS]
    finer = [unit for unit in reversed(units) if unit not in coarse]
    dividing = (u for u in (*coarse[:2], *finer) if all(c % u == 0 for c in capacities))
    return next(dividing, coarse[0])
