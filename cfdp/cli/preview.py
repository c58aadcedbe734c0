"""Freight as it was read: for people, and as JSON."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime
from fractions import Fraction
from typing import Any

from audit.formats.call import Map
from audit.system.terminal import say, table
from cfdp.freight import Order, Truck, label_of
from cfdp.haulier.plan.export.sketch import Sketch
from cfdp.haulier.submission.preview import order_lines, truck_lines

_SHOWN = 40


def show_read(orders: Sequence[Order], trucks: Sequence[Truck], map: Map) -> None:
    if orders or trucks:
        for line in Sketch(map, orders, trucks).lines():
            say(line)
        say()
    if orders:
        rows = [
            (
                x.id,
                *(cell for end in (x.loading, x.unloading) for cell in (end.town, end.window)),
                x.volume,
            )
            for x in order_lines(orders)
        ]
        _table(("Order", "From", "Loading", "To", "Unloading", ">Volume"), rows)
    if trucks:
        _table(("Truck", "Start", "Shift", "Home", ">Capacity", ">Driving"), truck_lines(trucks))


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table(headings, rows[:_SHOWN])
    say(f"... and {len(rows) - _SHOWN:,} more" if len(rows) > _SHOWN else "")


def as_json(row: Order | Truck) -> dict[str, Any]:
    """A place is its region, and has the words of its address beside it."""
    found: dict[str, Any] = {}
    for field in (field for field in fields(row) if field.compare):
        value = getattr(row, field.name)
        if isinstance(value, Fraction):
            value = int(value) if value.denominator == 1 else float(value)
        found[field.name] = value.isoformat() if isinstance(value, datetime) else value
        if isinstance(value, str) and label_of(value):
            found[f"{field.name}_town"] = label_of(value)
    return found
