"""Orders and trucks from the rows of their tables."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from typing import Any, Generic, TypeVar

from audit import limits
from audit.system.text import folded, quoted
from cfdp.freight import Order, Truck
from cfdp.tables.cells.measures import UNITS, in_unit
from cfdp.tables.cells.names import Names, name
from cfdp.tables.columns.schemas import TEXTS
from cfdp.tables.loads import Amounts
from cfdp.tables.problems import TableError, refusal
from cfdp.tables.source import Row
from cfdp.tables.table import Table

Region = Callable[[str], str]
T = TypeVar("T", Order, Truck)

_IDS_SHOWN = 10


@dataclass(frozen=True)
class Rows(Generic[T]):
    """Orders or trucks that still lack what depends on both tables: quantities and times."""

    table: Table
    items: list[T]
    room: Amounts
    weight: Amounts

    def finished(self, times: Sequence[dict[str, datetime]]) -> tuple[T, ...]:
        fields: list[dict[str, Any]] = [dict(own) for own in times or [{}] * len(self.items)]
        for amounts in (self.room, self.weight):
            for own, value in zip(fields, amounts.values, strict=True):
                own.update({} if value is None else {amounts.column: value})
        return tuple(replace(item, **own) for item, own in zip(self.items, fields, strict=True))


class Owners:
    """The hauliers of both tables, each under its first spelling."""

    def __init__(self) -> None:
        self.names = Names()

    def __call__(self, cell: str) -> str:
        owner = self.names(cell)
        if len(self.names.all) > limits.HAULIERS:
            raise refusal("", f"the files name more than the limit of {limits.HAULIERS} hauliers")
        return owner

    def of_rows(self, table: Table, others: Sequence[str]) -> list[str]:
        """A table that names no owner is dealt to the `others` in contiguous blocks."""
        rows = table.rows
        if any(table.text(row, "haulier") for row in rows):
            return [table.cell(row, "haulier", self) or "" for row in rows]
        return [self(others[place * len(others) // len(rows)]) for place in range(len(rows))]


def read_orders(table: Table, region: Region, owners: Sequence[str], classes: Names) -> Rows[Order]:
    ids, spellings = _Ids(table, "order"), dict[str, str]()
    rows = Rows[Order](table, [], Amounts(table, "volume"), Amounts(table, "weight"))

    def goods_class(cell: str) -> str:
        if len(_listed(cell)) != 1:
            raise ValueError(f"an order has one class, not {quoted(cell)}")
        return spellings.setdefault(folded(cell), _comparable(name(cell), classes))

    def priority(cell: str) -> int:
        value = table.numbers.not_negative(cell)
        if value.denominator != 1 or not 1 <= value <= limits.PRIORITIES:
            most = limits.PRIORITIES
            raise ValueError(f"{quoted(cell)} is not a whole number from 1 (most urgent) to {most}")
        return int(value)

    for row, owner in zip(table.rows, owners, strict=True):
        id = ids.read(row)
        origin, destination = (table.cell(row, e, region) or "" for e in ("origin", "destination"))
        rows.room.read(row)
        rows.weight.read(row)
        more: dict[str, Any] = {
            "priority": table.cell(row, "priority", priority, required=False),
            "goods_class": table.cell(row, "class", goods_class, required=False),
            **{text: table.cell(row, text, _text, required=False) or "" for text in TEXTS},
        }
        rows.items.append(Order(id, owner, origin, destination, Fraction(0), **more))
    return rows


def read_trucks(
    table: Table, region: Region, owners: Sequence[str], classes: Names, position: str | None
) -> Rows[Truck]:
    """`position` is for the trucks that have none."""
    ids, minute = _Ids(table, "truck"), UNITS["min"]
    rows = Rows[Truck](table, [], Amounts(table, "capacity"), Amounts(table, "max_weight"))

    def driving(cell: str) -> int:
        value = in_unit(cell, table.numbers, table.units["driving_minutes"] or minute, minute)
        if value > limits.MINUTES:
            raise ValueError(f"{quoted(cell)} is over the limit of {limits.MINUTES:,} minutes")
        return math.floor(value)

    for row, owner in zip(table.rows, owners, strict=True):
        id = ids.read(row)
        start = table.cell(row, "position", region, required=not position) or position or ""
        rows.room.read(row)
        rows.weight.read(row)
        listed = table.cell(row, "classes", _listed, required=False) or ()
        truck = Truck(
            *(id, owner, start, Fraction(0)),
            classes=tuple(_comparable(own, classes) for own in listed),
            driving_minutes=table.cell(row, "driving_minutes", driving, required=False),
            home=table.cell(row, "home", region, required=False) if table.reading.tours else None,
        )
        rows.items.append(truck)
    return rows


def tell_weightless(orders: Rows[Order]) -> None:
    weights = orders.weight.values
    ids = [quoted(o.id) for o, weight in zip(orders.items, weights, strict=True) if weight is None]
    if ids and any(weights):
        more = f" and {len(ids) - _IDS_SHOWN:,} more" * (len(ids) > _IDS_SHOWN)
        orders.table.tell(
            f"no weight for {', '.join(ids[:_IDS_SHOWN])}{more}. An order without one counts as 0, "
            "so its truck may be overloaded."
        )


def check_count(table: Table, noun: str, most: int) -> None:
    if len(table.rows) > most:
        raise TableError([table.grid.problem(f"{len(table.rows):,} {noun}; the limit is {most:,}")])


class _Ids:
    def __init__(self, table: Table, column: str) -> None:
        self._table, self._column = table, column
        self._places: dict[str, str] = {}

    def read(self, row: Row) -> str:
        def convert(cell: str) -> str:
            if len(name(cell).encode()) > limits.ID_BYTES:
                raise ValueError(f"an id has at most {limits.ID_BYTES} bytes")
            if (earlier := self._places.setdefault(cell, row.place)) != row.place:
                raise ValueError(f"the id {quoted(cell)} is in {earlier} already")
            return str(cell)

        return self._table.cell(row, self._column, convert) or ""


def _comparable(own: str, classes: Names) -> str:
    """A class keeps its spelling, unless only Turkish capitals make it the same as another."""
    first = classes(own)
    return own if folded(first) == folded(own) else first


def _listed(cell: str) -> tuple[str, ...]:
    return tuple(name(part.strip()) for part in re.split(r"[,;|/+\n]", cell) if part.strip())


def _text(cell: str) -> str:
    if len(cell.encode(errors="surrogatepass")) > limits.DETAILS_BYTES:
        raise ValueError(f"details have at most {limits.DETAILS_BYTES} bytes")
    if re.search(r"[\0\ud800-\udfff]", cell):
        raise ValueError("the cell holds a character that is not text")
    return str(cell).replace("\r\n", "\n").replace("\xa0", " ")
