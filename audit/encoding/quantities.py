"""Exact quantities, and how they are written."""

from decimal import Decimal
from fractions import Fraction

PLACES = 9


def decimal(value: Fraction | int, places: int = PLACES) -> str:
    """Plain notation without needless zeros."""
    text = f"{Decimal(round(value * 10**places)).scaleb(-places):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def amount(units: int, unit: str) -> str:
    """A number of a call's units, in the hauliers' own measure."""
    return decimal(units * Fraction(unit))
