"""Orders and trucks from the rows of their tables."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

from audit import limits
from audit.errors import InputError
from audit.system.text import folded, quoted, visible
from cfdp.freight import Order, Truck
from cfdp.tables.source import Row
from cfdp.tables.table import Table, name

Region = Callable[[str], str]


class Owners:
    """The hauliers of both tables, each under its first spelling."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}

    def __call__(self, cell: str) -> str:
        owner = self.names.setdefault(folded(cell), name(cell))
        if len(self.names) > limits.HAULIERS:
            raise InputError(f"the files name more than the limit of {limits.HAULIERS} hauliers")
        return owner

    def of_rows(self, table: Table, others: Sequence[str]) -> list[str]:
        """A table that names no owner is dealt to the `others` in contiguous blocks."""
        rows = table.rows
        if "haulier" in table and any(row[table.columns["haulier"][0]] for row in rows):
            return [table.cell(row, "haulier", self) or "" for row in rows]
        return [self(others[place * len(others) // len(rows)]) for place in range(len(rows))]


def read_orders(table: Table, region: Region, owners: Sequence[str]) -> tuple[Order, ...]:
    ids, classes = _Ids(table, "order"), dict[str, str]()

    def goods_class(cell: str) -> str:
        if len(_listed(cell)) != 1:
            raise ValueError(f"an order has one class, not {quoted(cell)}")
        return classes.setdefault(folded(cell), name(cell))

    def priority(cell: str) -> int:
        value = table.number(cell)
        if value.denominator != 1 or not 1 <= value <= limits.PRIORITIES:
            most = limits.PRIORITIES
            raise ValueError(f"{quoted(cell)} is not a whole number from 1 (most urgent) to {most}")
        return int(value)

    return tuple(
        Order(
            id=ids.read(row),
            haulier=owner,
            origin=table.cell(row, "origin", region) or "",
            destination=table.cell(row, "destination", region) or "",
            volume=table.cell(row, "volume", table.positive) or Fraction(0),
            weight=table.cell(row, "weight", table.number, required=False) or Fraction(0),
            priority=table.cell(row, "priority", priority, required=False),
            goods_class=table.cell(row, "class", goods_class, required=False),
            details=table.cell(row, "details", _details, required=False) or "",
            ready=_time(table, row, "ready"),
            pickup_until=_time(table, row, "pickup_until"),
            delivery_from=_time(table, row, "delivery_from"),
            due=_time(table, row, "due"),
            pickup_address=table.cell(row, "pickup_address", _details, required=False) or "",
            delivery_address=table.cell(row, "delivery_address", _details, required=False) or "",
            contact=table.cell(row, "contact", _details, required=False) or "",
        )
        for row, owner in zip(table.rows, owners, strict=True)
    )


def read_trucks(
    table: Table, region: Region, owners: Sequence[str], position: str | None
) -> tuple[Truck, ...]:
    """`position` is for the trucks that have none."""
    ids = _Ids(table, "truck")
    return tuple(
        Truck(
            id=ids.read(row),
            haulier=owner,
            position=table.cell(row, "position", region, required=not position) or position or "",
            capacity=table.cell(row, "capacity", table.positive) or Fraction(0),
            max_weight=table.cell(row, "max_weight", table.positive, required=False),
            classes=table.cell(row, "classes", _listed, required=False) or (),
            driving_minutes=table.minutes(row, "driving_minutes", required=False),
            home=table.cell(row, "home", region, required=False),
            available_from=_time(table, row, "available_from"),
            available_until=_time(table, row, "available_until"),
        )
        for row, owner in zip(table.rows, owners, strict=True)
    )


def check_count(table: Table, noun: str, most: int) -> None:
    if len(table.rows) > most:
        raise InputError(
            visible(f"{table.name}: {len(table.rows):,} {noun}; the limit is {most:,}")
        )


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


def _time(table: Table, row: Row, column: str) -> datetime | None:
    def convert(cell: str) -> datetime:
        moment = datetime.fromisoformat(cell)
        return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(table.timezone))

    return table.cell(row, column, convert, required=False)


def _listed(cell: str) -> tuple[str, ...]:
    return tuple(name(part.strip()) for part in re.split(r"[,;|/+\n]", cell) if part.strip())


def _details(cell: str) -> str:
    if len(cell.encode(errors="surrogatepass")) > limits.DETAILS_BYTES:
        raise ValueError(f"details have at most {limits.DETAILS_BYTES} bytes")
    if re.search(r"[\0\ud800-\udfff]", cell):
        raise ValueError("the cell holds a character that is not text")
    return str(cell).replace("\r\n", "\n").replace("\xa0", " ")
