"""Refusing what a call cannot express, where dropping it would make a wrong plan."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from audit.formats.call import Call, Settings, Terms
from audit.formats.columns import SINCE_FORMAT_3, TIMES, TOUR_COLUMNS
from audit.system.text import folded, quoted
from cfdp.freight import TOUR_DEMANDS, Order, Routes, Truck, states
from cfdp.haulier.clock import BEGINNINGS, Clock, can_drive
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.problems import Problem, TableError

_IGNORE = "; ask for another call, or leave the column unread with --column ignore=HEADER"


def ignores(terms: Terms) -> tuple[str, ...]:
    """The columns that earn a warning, and no refusal.

    A call of an earlier format may repeat for years, and its hauliers' tables were good for it.
    """
    if terms.settings.strategy != "tours":
        return TOUR_DEMANDS
    return (*SINCE_FORMAT_3, "needs") if isinstance(terms, Call) and terms.format < 3 else ()


def check_fit(
    terms: Terms, orders: Sequence[Order], texts: Sequence[str], trucks: Sequence[Truck]
) -> None:
    """`texts` are the orders' packed details."""
    settings, causes = terms.settings, list[str]()
    for order, text in zip(orders, texts, strict=True):
        causes += (_of(order, cause) for cause in _order_problems(terms, order, text))
    causes += [
        _of(truck, "it has a driving limit, and the call would not keep to one")
        for truck in trucks
        if truck.driving_minutes is not None and not settings.driving_limits
    ]
    for column in (name for name in TOUR_COLUMNS if name not in ignores(terms)):
        causes += _column_problems(settings, column, [*orders, *trucks])
    causes += _shift_problems(terms, trucks)
    if causes:
        raise TableError(Problem("", cause) for cause in dict.fromkeys(causes))


def _of(row: Order | Truck, cause: str) -> str:
    noun = "order" if isinstance(row, Order) else "truck"
    source = f"{row.source}: " if isinstance(row, Order) and row.source else ""
    return Advised.of(cause).after(f"{source}{noun} {quoted(row.id)}: ")


def _order_problems(terms: Terms, order: Order, packed: str) -> Iterator[str]:
    settings = terms.settings
    for name, text, most in (
        ("id", order.id, settings.id_bytes),
        ("details, addresses and contact", packed, settings.details_bytes),
    ):
        if len(text.encode()) > most:
            yield f"the call allows {most} bytes of {name}"
    if order.goods_class and (lack := _lack("class", [order.goods_class], settings.classes)):
        yield lack
    if "needs" not in ignores(terms) and (
        lack := _lack("equipment", order.needs, settings.equipment)
    ):
        yield Advised(lack, _IGNORE, Doubt(Code.UNKEPT, "needs"))


def _lack(what: str, wanted: Sequence[str], known: Sequence[str]) -> str | None:
    missing = ", ".join(quoted(name) for name in wanted if folded(name) not in map(folded, known))
    return (
        f"the call has no {what} {missing}; it has: {', '.join(known) or 'none'}"
        if missing
        else None
    )


def _column_problems(
    settings: Settings, column: str, rows: Sequence[Order | Truck]
) -> Iterator[str]:
    usual: dict[Any, int] = settings.stays
    using = [r for r in rows if states(r, column) and getattr(r, column) != usual.get(column)]
    if column == "pickup_until" and "due" in settings.columns and column not in settings.columns:
        using = [row for row in using if not _due_first(row)]
    if using and column not in settings.columns:
        fact = f"it has a value for {column}, and the call would not keep to it"
        yield _of(using[0], Advised(fact, _IGNORE, Doubt(Code.UNKEPT, column)))
    elif column in TIMES:
        clock, opens = Clock.of(settings), column in BEGINNINGS
        for row in using:
            minutes = clock.minutes(getattr(row, column), up=opens)
            if minutes > settings.horizon if opens else minutes < 0:
                span = f"from {clock.text(0)} to {clock.text(settings.horizon)}"
                fact = f"{column} is {clock.text(minutes)}, and the call runs {span}"
                flags = "; to send only the call's rows, give --other-days skip"
                yield _of(row, Advised(fact, flags, Code.OTHER_DAYS))


def _due_first(row: Order | Truck) -> bool:
    """A pickup's date says nothing more if the order is due by its end."""
    return isinstance(row, Order) and bool(
        row.due and row.pickup_until and row.due <= row.pickup_until
    )


def _shift_problems(terms: Terms, trucks: Sequence[Truck]) -> Iterator[str]:
    most, clock, routes = terms.settings.max_trucks, Clock.of(terms.settings), Routes(terms.map)
    if len({truck.id for truck in trucks}) <= most < len(trucks):
        yield (
            f"the call allows a haulier {most} trucks, and each of your {len(trucks)} shifts "
            "counts as one; list fewer, with their dates"
        )
    for truck, later in pairwise(trucks):
        if truck.id == later.id and truck.available_until:
            opens, end = truck.available_from, clock.minutes(truck.available_until, up=False)
            length = end - max(0, clock.minutes(opens, up=True) if opens else 0)
            if not _reaches(truck, later.position, length, routes):  # It would have to jump.
                yield _of(
                    truck,
                    f"in its shift until {clock.text(end)} it cannot get to "
                    f"{quoted(later.position)}, where its next one begins",
                )


def _reaches(truck: Truck, region: str, minutes: int, routes: Routes) -> bool:
    in_time = can_drive(routes.minutes(truck.position, region), truck.driving_minutes, minutes)
    return in_time and routes.joins(truck.position, region)
