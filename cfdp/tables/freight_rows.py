"""Orders and trucks from the rows of their tables."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Generic, TypeVar

from audit import limits
from audit.system.text import folded, quoted
from cfdp.freight import Order, Truck
from cfdp.tables import demands
from cfdp.tables.cells.answers import urgency
from cfdp.tables.cells.names import Names, name
from cfdp.tables.cells.numbers import Numbers
from cfdp.tables.columns.equipment import Equipment
from cfdp.tables.columns.schema import Column, Kind
from cfdp.tables.loads import Amounts
from cfdp.tables.places.cells import read_place
from cfdp.tables.places.finder import Finder
from cfdp.tables.problems import TableError, refusal
from cfdp.tables.table import Table

T = TypeVar("T", Order, Truck)

_IDS_SHOWN = 10


@dataclass(frozen=True)
class Rows(Generic[T]):
    """Orders or trucks that still lack what depends on both tables: quantities and times."""

    table: Table
    items: list[T]
    room: Amounts
    weight: Amounts

    def measured(self) -> tuple[T, ...]:
        fields: list[dict[str, Any]] = [{} for _ in self.items]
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
        ids = [table.text(row, table.schema.required[0]) for row in rows]
        places = {id: place for place, id in enumerate(dict.fromkeys(ids))}  # Shifts stay together.
        return [self(others[places[id] * len(others) // len(places)]) for id in ids]


class Cells:
    """Reads each column by its kind. Both tables share its spellings."""

    def __init__(self, finder: Finder, called: Sequence[str]) -> None:
        """`called` is the call's equipment."""
        self._finder, self._classes, self._equipment = finder, Names(), Equipment(called)
        self._spellings: dict[str, str] = {}

    def orders(self, table: Table, owners: Sequence[str]) -> Rows[Order]:
        blank, places = Order("", "", "", "", Fraction(0)), dict[str, str]()
        with table.in_order():
            rows = self._rows(table, owners, blank, "volume", "weight")
            for row, order in zip(table.rows, rows.items, strict=True):
                if order.id and (earlier := places.setdefault(order.id, row.place)) != row.place:
                    cause = f"the id {quoted(order.id)} is in {earlier} already"
                    table.complain(row, "order", cause)
        return rows

    def trucks(self, table: Table, owners: Sequence[str], position: str | None) -> Rows[Truck]:
        """`position` is for the trucks that have none."""
        blank = Truck("", "", position or "", Fraction(0))
        with table.in_order():
            return self._rows(table, owners, blank, "capacity", "max_weight")

    def _rows(self, table: Table, owners: Sequence[str], blank: T, *amounts: str) -> Rows[T]:
        """`blank` has what stands for an empty cell."""
        rows = Rows(table, list[T](), *(Amounts(table, column) for column in amounts))
        fields: list[dict[str, Any]] = [{"haulier": owner} for owner in owners]
        for row, own in zip(table.rows, fields, strict=True):
            own.update({"source": f"{table.name}, {row.place}"} if isinstance(blank, Order) else {})
            rows.room.read(row)
            rows.weight.read(row)
        for column in table.schema.columns.values():
            if table.reads(column.name):
                required = column.required and not getattr(blank, column.field)
                for own, value in zip(fields, self._values(table, column, required), strict=False):
                    own.update({} if value is None else {column.field: value})
        rows.items.extend(replace(blank, **own) for own in fields)
        return rows

    def _values(self, table: Table, column: Column, required: bool) -> Sequence[object]:
        """One for each row, or none for the kinds that need both tables."""
        if column.kind == "stay":
            return demands.stays(table, column.name)
        if column.kind == "permission":
            return demands.own_only(table, column.name)
        if column.kind == "equipment":
            return demands.pieces(table, column.name, self._equipment)
        if column.kind == "region":
            return [
                read_place(table, r, column.name, self._finder, required=required)
                for r in table.rows
            ]
        if column.kind == "priority":
            said = set(map(urgency, table.filled(table.columns[column.name][0])))
        readers: dict[Kind, Callable[[str], object]] = {
            "id": _id,
            "duration": lambda cell: math.floor(demands.minutes(table, column.name, cell)),
            "priority": lambda cell: _priority(cell, table.numbers, {1, 2} <= said),
            "class": self._class,
            "classes": lambda cell: tuple(map(self._comparable, _listed(cell))),
            "text": _text,
        }
        if read := readers.get(column.kind):
            return [table.cell(row, column.name, read, required=required) for row in table.rows]
        return ()

    def _class(self, cell: str) -> str:
        if len(_listed(cell)) != 1:
            raise ValueError(f"an order has one class, not {quoted(cell)}")
        return self._spellings.setdefault(folded(cell), self._comparable(name(cell)))

    def _comparable(self, own: str) -> str:
        """A class keeps its spelling, unless only Turkish capitals make it the same as another."""
        first = self._classes(own)
        return own if folded(first) == folded(own) else first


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


def _id(cell: str) -> str:
    if len(name(cell).encode()) > limits.ID_BYTES:
        raise ValueError(f"an id has at most {limits.ID_BYTES} bytes")
    return str(cell)


def _priority(cell: str, numbers: Numbers, four: bool) -> int:
    """High, normal and low are 1, 2 and 3; or if "urgent" comes before them, `four` ranks."""
    if rank := urgency(cell):
        return rank if four else max(rank - 1, 1)
    value, most = numbers.not_negative(cell), limits.PRIORITIES
    if value.denominator != 1 or not 1 <= value <= most:
        raise ValueError(f"{quoted(cell)} is not a whole number from 1 (most urgent) to {most}")
    return int(value)


def _listed(cell: str) -> tuple[str, ...]:
    return tuple(name(part.strip()) for part in re.split(r"[,;|/+\n]", cell) if part.strip())


def _text(cell: str) -> str:
    if len(cell.encode(errors="surrogatepass")) > limits.DETAILS_BYTES:
        raise ValueError(f"details have at most {limits.DETAILS_BYTES} bytes")
    if re.search(r"[\0\ud800-\udfff]", cell):
        raise ValueError("the cell holds a character that is not text")
    return str(cell).replace("\r\n", "\n").replace("\xa0", " ")
