"""Orders and trucks as tables that the readers take back."""

from collections.abc import Sequence
from datetime import datetime

from cfdp.freight import Instance, Order, Truck, label_of
from cfdp.tables.columns.schema import Column, Schema
from cfdp.tables.columns.schemas import ORDERS, TRUCKS
from cfdp.tables.writing import Cell, Sheet

# These are written only if used, as is all that only `tours` reads.
_IF_USED = ("pickup_address", "delivery_address", "contact", "sender", "receiver", "notes")


def orders_sheet(freight: Instance) -> Sheet:
    return _sheet(freight, ORDERS, freight.orders)


def trucks_sheet(freight: Instance) -> Sheet:
    return _sheet(freight, TRUCKS, freight.trucks)


def _sheet(freight: Instance, schema: Schema, rows: Sequence[Order | Truck]) -> Sheet:
    units = {"load": freight.measure, "weight": freight.weight_measure}
    columns: list[list[Cell]] = []
    for name, column in schema.columns.items():
        if column.kind not in ("owner", "window", "part", "status"):
            cells, unit = [_cell(row, column) for row in rows], units.get(column.kind)
            if not (column.tours or name in _IF_USED) or set(cells) - {None, ""}:
                columns.append([f"{name} ({unit})" if unit else name, *cells])
    return [list(row) for row in zip(*columns, strict=True)]


def _cell(row: Order | Truck, column: Column) -> Cell:
    value: Cell | datetime | tuple[str, ...] = getattr(row, column.field)
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, str):
        return label_of(value) or value
    if isinstance(value, bool):
        return "yes" if value else None
    return ", ".join(value) if isinstance(value, tuple) else value
