"""Freight as it was read, for its haulier to look over before it is sealed."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from audit.encoding.quantities import decimal
from cfdp.freight import Order, Truck, label_of
from cfdp.haulier.clock import duration
from cfdp.haulier.submission.details import address


class End(NamedTuple):
    """`town` says its region too, if that has another name."""

    town: str
    door: str
    window: str


class OrderLine(NamedTuple):
    id: str
    loading: End
    unloading: End
    volume: str


class TruckLine(NamedTuple):
    id: str
    position: str
    shift: str
    home: str
    capacity: str
    driving: str


def order_lines(orders: Sequence[Order]) -> list[OrderLine]:
    return [
        OrderLine(
            o.id,
            _end(o.sender, o.pickup_address, o.origin, window(o.ready, o.pickup_until)),
            _end(o.receiver, o.delivery_address, o.destination, window(o.delivery_from, o.due)),
            decimal(o.volume, 3),
        )
        for o in orders
    ]


def truck_lines(trucks: Sequence[Truck]) -> list[TruckLine]:
    return [
        TruckLine(
            truck.id,
            _town(truck.position),
            window(truck.available_from, truck.available_until),
            _town(truck.home) if truck.home else "",
            decimal(truck.capacity, 3),
            "" if truck.driving_minutes is None else f"{duration(truck.driving_minutes)} h",
        )
        for truck in trucks
    ]


def window(opens: datetime | None, closes: datetime | None) -> str:
    first, last = (t and f"{t:%a} {t.day} {t:%b %H:%M}" for t in (opens, closes))
    if opens and closes:
        return f"{first} to {f'{closes:%H:%M}' if closes.date() == opens.date() else last}"
    return f"from {first}" if opens else f"by {last}" if closes else ""


def _end(name: str, street: str, place: str, times: str) -> End:
    lines = address(name, street, place).split("\n")
    return End(_town(place), ", ".join(lines[:-1] if label_of(place) else lines), times)


def _town(place: str) -> str:
    town = label_of(place).rpartition("\n")[2] or place
    return town if place in town else f"{town} (region {place})"
