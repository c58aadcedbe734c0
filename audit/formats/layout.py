"""How an order or a truck becomes a row of field elements.

Numbers travel as bits, least significant first, which keeps a submission small and easy to
check. The nodes expand them to one-hot vectors where the solver needs those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from audit import limits
from audit.crypto.field import Array, P
from audit.formats.call import Terms
from audit.formats.columns import ORDER_TIMES, STAYS, TRUCK_TIMES
from audit.formats.geography import SITES

# What a carrier learns of an order, and a reveal shows. TOUR_FACTS and its id follow them.
FACTS = ("origin", "destination", "volume", "weight", "priority", "class")
# They are there as far as the call has them.
TOUR_FACTS = (*ORDER_TIMES, *STAYS, "own_only", "needs", "origin_site", "destination_site")
# An own plan is a table with a row for each truck's start, followed by one for each of its stops.
_LAST_ROW = limits.TRUCKS + 2 * limits.ORDERS - 1


@dataclass(frozen=True)
class Column:
    """A number from `low` to `high`: in bits, or as a one-hot vector."""

    name: str
    high: int
    low: int = 0
    encoding: Literal["bits", "one-hot"] = "bits"

    @property
    def width(self) -> int:
        return self.high + 1 if self.encoding == "one-hot" else max(1, self.high.bit_length())

    def encode(self, values: Array) -> Array:
        if self.encoding == "one-hot":
            return np.eye(self.width, dtype=np.int64)[values]
        return bits(values, self.width)

    def value(self, block: Array) -> Array:
        """Linear, so it turns shares of the encoding into shares of the number."""
        places = np.arange(self.width)
        return block % P @ (places if self.encoding == "one-hot" else 1 << places) % P


@dataclass(frozen=True)
class Layout:
    """The columns, and then `text` elements that the solver never looks at."""

    columns: tuple[Column, ...]
    text: int = 0

    @property
    def width(self) -> int:
        return sum(column.width for column in self.columns) + self.text

    def encode(self, rows: Sequence[Mapping[str, int]]) -> Array:
        return np.hstack(
            [c.encode(np.array([row[c.name] for row in rows], np.int64)) for c in self.columns]
        )

    def blocks(self, rows: Array) -> dict[str, Array]:
        ends = np.cumsum([column.width for column in self.columns])
        return {c.name: rows[:, e - c.width : e] for c, e in zip(self.columns, ends, strict=True)}

    def values(self, rows: Array) -> dict[str, Array]:
        blocks = self.blocks(rows)
        return {column.name: column.value(blocks[column.name]) for column in self.columns}

    def facts(self, rows: Array) -> Array:
        """Each order's FACTS, zero where the call does not use one, its TOUR_FACTS, and its id."""
        values, unused = self.values(rows), np.zeros(len(rows), np.int64)
        numbers = np.column_stack([values.get(name, unused) for name in FACTS])
        numbers = np.column_stack([numbers, *(values[n] for n in TOUR_FACTS if n in values)])
        return np.hstack([numbers, rows[:, self.width - self.text :]])


def order_layout(terms: Terms) -> Layout:
    """A volume or weight of one unit past the call's maximum stands for anything larger."""
    settings, last_region = terms.settings, len(terms.map.regions) - 1
    columns = [
        Column("origin", last_region),
        Column("destination", last_region),
        Column("volume", settings.volume_units + 1, low=1),
    ]
    if settings.weight_units:
        columns.append(Column("weight", settings.weight_units + 1))
    if settings.priorities:
        columns.append(Column("priority", settings.priorities))
    if settings.classes:
        columns.append(Column("class", len(settings.classes), encoding="one-hot"))
    if settings.ranks:
        columns.append(Column("rank", settings.ranks - 1))
    columns += _times(terms, ORDER_TIMES)
    columns += [Column(name, limits.MINUTES) for name in STAYS if name in settings.columns]
    if "own_only" in settings.columns:
        columns.append(Column("own_only", 1))
    if settings.equipment:
        columns.append(Column("needs", 2 ** len(settings.equipment) - 1))
    if settings.own_plans:
        columns += [
            Column("planned", 1),
            *(Column(f"own_{e}", _LAST_ROW) for e in ("pickup", "drop")),
        ]
    columns += _sites(terms, "origin", "destination")
    return Layout(tuple(columns), text_width(settings.id_bytes))


def truck_layout(terms: Terms) -> Layout:
    settings = terms.settings
    columns = [
        Column("position", len(terms.map.regions) - 1),
        Column("capacity", settings.volume_units),
    ]
    if settings.weight_units:
        columns += [Column("max_weight", settings.weight_units), Column("any_weight", 1)]
    if settings.classes:
        columns.append(Column("classes", 2 ** len(settings.classes) - 1))
    if settings.driving_limits:
        columns += [Column("driving", limits.MINUTES), Column("any_driving", 1)]
    if settings.ranks:
        columns.append(Column("rank", settings.ranks - 1))
    if "home" in settings.columns:
        columns += [Column("home", len(terms.map.regions) - 1), Column("any_home", 1)]
    columns += _times(terms, TRUCK_TIMES)
    if settings.equipment:
        columns.append(Column("equipment", 2 ** len(settings.equipment) - 1))
    if settings.own_plans:
        columns.append(Column("own_start", _LAST_ROW))
    columns += _sites(terms, "position", *["home"] * ("home" in settings.columns))
    return Layout(tuple(columns))


def _sites(terms: Terms, *places: str) -> list[Column]:
    return [Column(f"{place}_site", SITES - 1) for place in places if terms.addressed]


def _times(terms: Terms, names: Sequence[str]) -> list[Column]:
    """Minutes from the call's start. An open beginning is 0, and an open end the horizon."""
    settings = terms.settings
    return [Column(name, settings.horizon) for name in names if name in settings.columns]


def fact_names(terms: Terms) -> tuple[str, ...]:
    present = {column.name for column in order_layout(terms).columns}
    return (*FACTS, *(name for name in TOUR_FACTS if name in present))


def owned_width(terms: Terms) -> int:
    """The status, and the carrier plus one if it is disclosed.

    With own plans and windows there follow the earliest and the latest minute at which loading
    will begin, and then the same for unloading; all four are zero for an unassigned order.
    """
    return 6 if terms.settings.own_plans and terms.settings.windows else 2


def account_width(terms: Terms) -> int:
    """The distance and the distance alone; with own plans also the stake."""
    return 3 if terms.settings.own_plans else 2


def carried_width(terms: Terms) -> int:
    """The truck, then the ride's number or with `tours` two stops' numbers, then the facts."""
    return (3 if terms.settings.strategy == "tours" else 2) + facts_width(terms)


def facts_width(terms: Terms) -> int:
    return len(fact_names(terms)) + text_width(terms.settings.id_bytes)


def bits(values: Array, width: int) -> Array:
    return (values[..., None] >> np.arange(width)) & 1


def text_width(size: int) -> int:
    return -(-size // 3)


def pack_texts(texts: Sequence[str], size: int) -> Array:
    """UTF-8, padded with zeros, three bytes to an element."""
    width = text_width(size)
    data = b"".join(text.encode().ljust(3 * width, b"\0") for text in texts)
    triples = np.frombuffer(data, np.uint8).astype(np.int64).reshape(len(texts), width, 3)
    return triples[..., 0] | triples[..., 1] << 8 | triples[..., 2] << 16


def unpack_text(elements: Array) -> str:
    """Never fails: nobody could check what the owner wrote, and it must not spoil a plan."""
    data = elements.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    return data.rstrip(b"\0").decode(errors="replace")
