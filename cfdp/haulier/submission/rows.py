"""Orders and trucks as the rows of a submission, and the memo that their haulier keeps."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from audit import limits
from audit.crypto.field import Array
from audit.encoding.documents import Document, Model, added
from audit.formats.call import Settings, Terms
from audit.formats.columns import ORDER_TIMES, STAYS, TRUCK_TIMES
from audit.formats.layout import order_layout, pack_texts, truck_layout
from audit.system.text import folded
from cfdp.circuit.submitted import Input
from cfdp.freight import Instance, Order, Routes, Truck, label_of, site_of
from cfdp.haulier.clock import BEGINNINGS, Clock, deadline
from cfdp.haulier.submission import details
from cfdp.haulier.submission.fit import check_fit

_Rows = list[dict[str, int]]
_PRINT, _TOWN_BYTES = 6, 60


class MemoTruck(Model):
    """A truck's row. Its shifts have equal ids, and follow each other in the order of time."""

    id: str
    fields: dict[str, int]
    towns: list[str] = added([], 3)  # of its position and its home, in a call with addresses


class Memo(Document):
    """What a haulier needs in order to read its plan. It travels sealed to the haulier itself."""

    kind: Literal["memo"] = "memo"
    orders: list[str]
    left_out: list[str]
    trucks: list[MemoTruck]
    classes: list[int] = added([])  # each order's, where the call has any
    windows: list[list[int]] = added([], 3)  # each order's ORDER_TIMES, with own plans and windows
    own_only: list[int] = added([], 3)  # each order's, where the call has that column
    prints: list[str] = added([], 3)  # each order's `fingerprint`, with own plans

    @classmethod
    def most_bytes(cls, terms: Terms, orders: int, trucks: int) -> int:
        """A bound from public numbers alone, without `left_out` and before JSON's escapes."""
        settings = terms.settings
        window = len(f"{[settings.horizon] * 4}") if settings.own_plans and settings.windows else 0
        marks = 5 + 2 * ("own_only" in settings.columns) + (2 * _PRINT + 3) * settings.own_plans
        truck = limits.ID_BYTES + 280 + (64 + 2 * _TOWN_BYTES) * terms.addressed
        return 140 + orders * (settings.id_bytes + marks + window) + trucks * truck


@dataclass(frozen=True)
class Encoded:
    input: Input
    memo: Memo


def takes(settings: Settings, order: Order) -> bool:
    """Whether the order is submitted. One within a region needs a call with own plans."""
    return settings.own_plans or order.origin != order.destination


def encode(terms: Terms, own: Instance, haulier: int = 0, whole: Instance | None = None) -> Encoded:
    """`whole` is the file that `own` came from, where the call keeps the order of its rows."""
    settings, routes = terms.settings, Routes(terms.map)
    regions = routes.index
    orders = [order for order in own.orders if takes(settings, order)]
    texts = [details.pack(terms, order) for order in orders]
    check_fit(terms, orders, texts, own.trucks)
    if "due" in settings.columns:
        orders = [replace(order, due=deadline(order, routes)) for order in orders]
    order_rows = [_order_fields(order, settings, regions) for order in orders]
    truck_rows = [_truck_fields(truck, terms, regions) for truck in own.trucks]
    if settings.ranks:
        whole = whole or own
        _rank(order_rows, orders, whole.orders)
        _rank(truck_rows, own.trucks, whole.trucks)
    memo = Memo(
        orders=[order.id for order in orders],
        left_out=[order.id for order in own.orders if not takes(settings, order)],
        trucks=[
            MemoTruck(id=truck.id, fields=row, towns=_towns(truck) if terms.addressed else [])
            for truck, row in zip(own.trucks, truck_rows, strict=True)
        ],
        classes=[row["class"] for row in order_rows] if settings.classes else [],
        windows=[[row[name] for name in ORDER_TIMES] for row in order_rows]
        if settings.own_plans and settings.windows
        else [],
        own_only=[row["own_only"] for row in order_rows] if "own_only" in settings.columns else [],
    )
    if settings.own_plans:
        order_rows, truck_rows = _with_empty_plan(order_rows, truck_rows)
    ids = pack_texts([order.id for order in orders], settings.id_bytes)
    shared = Input(
        haulier,
        np.hstack([order_layout(terms).encode(order_rows), ids]),
        truck_layout(terms).encode(truck_rows),
        pack_texts(texts, settings.details_bytes),
    )
    if settings.own_plans:
        prints = [fingerprint(facts) for facts in order_layout(terms).facts(shared.orders)]
        memo = memo.model_copy(update={"prints": prints})
    return Encoded(shared, memo)


def fingerprint(facts: Array) -> str:
    """By it a haulier knows its own among the orders that it carries. Ids alone often clash."""
    return hashlib.sha256(facts.astype("<i8").tobytes()).digest()[:_PRINT].hex()


def _towns(truck: Truck) -> list[str]:
    labels = (label_of(place).encode() for place in (truck.position, truck.home))
    return [label[:_TOWN_BYTES].decode(errors="ignore") for label in labels]


def _minute(row: Order | Truck, column: str, settings: Settings) -> int:
    """Rounded so that no window widens."""
    moment, opens = getattr(row, column), column in BEGINNINGS
    if not (moment and column in settings.columns):
        return 0 if opens else settings.horizon
    return min(max(Clock.of(settings).minutes(moment, up=opens), 0), settings.horizon)


def _order_fields(order: Order, settings: Settings, regions: dict[str, int]) -> dict[str, int]:
    classes = [folded(name) for name in settings.classes]
    return {
        "origin": regions[order.origin],
        "destination": regions[order.destination],
        "origin_site": site_of(order.origin),
        "destination_site": site_of(order.destination),
        "volume": _units_up(order.volume, settings.volume_unit, settings.volume_units),
        "weight": _units_up(order.weight, settings.weight_unit, settings.weight_units),
        "priority": min(order.priority - 1, settings.priorities)
        if order.priority
        else settings.priorities,
        "class": classes.index(folded(order.goods_class)) if order.goods_class else len(classes),
        **{name: _minute(order, name, settings) for name in ORDER_TIMES},
        **dict(zip(STAYS, order.stays(*settings.stays.values()), strict=True)),
        "own_only": int(order.own_only),
        "needs": _bits(order.needs, settings.equipment),
    }


def _truck_fields(truck: Truck, terms: Terms, regions: dict[str, int]) -> dict[str, int]:
    settings, payload = terms.settings, truck.max_weight or Fraction(0)
    sites = {"position_site": site_of(truck.position), "home_site": site_of(truck.home)}
    home = {"home": regions[truck.home] if truck.home else 0, "any_home": int(not truck.home)}
    return {
        "position": regions[truck.position],
        "capacity": min(truck.capacity // Fraction(settings.volume_unit), settings.volume_units),
        "max_weight": min(payload // Fraction(settings.weight_unit), settings.weight_units),
        "any_weight": int(truck.max_weight is None or not settings.weight_units),
        "classes": _bits(truck.classes, settings.classes),
        "driving": truck.driving_minutes or 0,
        "any_driving": int(truck.driving_minutes is None),
        **(sites if terms.addressed else {}),
        **(home if "home" in settings.columns else {}),
        **{
            name: _minute(truck, name, settings) for name in TRUCK_TIMES if name in settings.columns
        },
        **({"equipment": _bits(truck.equipment, settings.equipment)} if settings.equipment else {}),
    }


def _bits(listed: Sequence[str], known: Sequence[str]) -> int:
    return sum((folded(name) in map(folded, listed)) << bit for bit, name in enumerate(known))


def _with_empty_plan(orders: _Rows, trucks: _Rows) -> tuple[_Rows, _Rows]:
    """The own plan in which no truck carries anything."""
    first = len(trucks)
    return (
        [
            row | {"planned": 0, "own_pickup": first + 2 * n, "own_drop": first + 2 * n + 1}
            for n, row in enumerate(orders)
        ],
        [row | {"own_start": n} for n, row in enumerate(trucks)],
    )


def _units_up(value: Fraction, unit: str, most: int) -> int:
    return min(math.ceil(value / Fraction(unit)), most + 1)


def _rank(
    fields: list[dict[str, int]], rows: Sequence[Order | Truck], whole: Sequence[Order | Truck]
) -> None:
    places = {row.id: place for place, row in enumerate(whole)}
    for encoded, row in zip(fields, rows, strict=True):
        encoded["rank"] = places[row.id]
