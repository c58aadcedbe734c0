"""Orders and trucks in the clear. Only their owner's machine ever holds these."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

from audit.formats.call import Map
from audit.formats.columns import TOUR_COLUMNS
from audit.formats.geography import Spot
from audit.system.text import folded

Notify = Callable[[str], None]

# The fields that ask something of a plan which only `tours` can give.
TOUR_DEMANDS = (*TOUR_COLUMNS, "needs")


def ignore(_: str) -> None:
    """The `Notify` of a caller who wants no notes."""


class Point(NamedTuple):
    """In degrees."""

    latitude: float
    longitude: float


class Place(str):
    """A region's name, which knows the address in it that is meant. Any name serves as a place.

    `label` is that address's town as a driver needs it, such as "4511 Allhaming".
    """

    site: int
    label: str
    point: Point | None

    @classmethod
    def at(cls, region: str, site: int = 0, label: str = "", point: Point | None = None) -> Self:
        place = cls(region)
        place.site, place.label, place.point = site, label, point
        return place


def site_of(place: str | None) -> int:
    return place.site if isinstance(place, Place) else 0


def label_of(place: str | None) -> str:
    return place.label if isinstance(place, Place) else ""


def same_place(one: str | None, other: str | None) -> bool:
    return one == other and site_of(one) == site_of(other)


@dataclass(frozen=True)
class Order:
    """Without a priority it is least urgent; without a class any truck may carry it."""

    id: str
    haulier: str
    origin: str
    destination: str
    volume: Fraction
    weight: Fraction = Fraction(0)
    priority: int | None = None
    goods_class: str | None = None
    details: str = ""
    # Times carry a zone, and None means no restriction.
    ready: datetime | None = None
    pickup_until: datetime | None = None
    delivery_from: datetime | None = None
    due: datetime | None = None
    # For the carrier's eyes only, like the details.
    pickup_address: str = ""
    delivery_address: str = ""
    contact: str = ""
    # None leaves the minutes to the call.
    loading_minutes: int | None = None
    unloading_minutes: int | None = None
    own_only: bool = False  # No other haulier may carry it.
    needs: tuple[str, ...] = ()  # equipment
    # These reach the carrier too, as far as the call has room.
    sender: str = ""
    receiver: str = ""
    notes: str = ""
    source: str = field(default="", compare=False)  # such as "orders.csv, row 3"

    def stays(self, loading: int, unloading: int) -> tuple[int, int]:
        """Its minutes of loading and of unloading, given those of an order that states none."""
        return (
            loading if self.loading_minutes is None else self.loading_minutes,
            unloading if self.unloading_minutes is None else self.unloading_minutes,
        )


@dataclass(frozen=True)
class Truck:
    """A truck in one shift. None means no limit.

    A truck with several shifts is listed once for each: with equal ids, one after the other, in
    the order of time. Each shift has its home where the next has its position.
    """

    id: str
    haulier: str
    position: str
    capacity: Fraction
    max_weight: Fraction | None = None
    classes: tuple[str, ...] = ()
    driving_minutes: int | None = None
    home: str | None = None
    available_from: datetime | None = None
    available_until: datetime | None = None
    equipment: tuple[str, ...] = ()
    # If its shift has no date, the days of the week on which it holds. Monday is 0.
    weekdays: frozenset[int] = field(default=frozenset(), compare=False)

    def carries(self, goods_class: str | None) -> bool:
        return goods_class is None or folded(goods_class) in map(folded, self.classes)

    def may_take(self, order: Order) -> bool:
        """Whether it has the equipment, and the right owner. Only `tours` asks."""
        return self.equipped_for(order) and (self.haulier == order.haulier or not order.own_only)

    def equipped_for(self, order: Order) -> bool:
        return set(map(folded, order.needs)) <= set(map(folded, self.equipment))

    def holds(self, order: Order) -> bool:
        light = self.max_weight is None or order.weight <= self.max_weight
        return order.volume <= self.capacity and light and self.carries(order.goods_class)


def states(row: object, field: str) -> bool:
    """Whether an order or a truck has a value for it. Zero minutes are one."""
    value = getattr(row, field, None)
    return value is not None and value is not False and value != ()


@dataclass(frozen=True)
class Instance:
    map: Map
    orders: tuple[Order, ...]
    trucks: tuple[Truck, ...]
    # What volumes and capacities count, and weights, if the tables or the call say.
    measure: str | None = field(default=None, compare=False)
    weight_measure: str | None = field(default=None, compare=False)
    columns: tuple[str, ...] = ()  # The TOUR_DEMANDS that the tables have, even if empty.
    day: date | None = field(default=None, compare=False)  # That of times without a date, if any.

    @cached_property
    def hauliers(self) -> list[str]:
        """In the order in which the trucks, and then the orders, first name them."""
        owners = [truck.haulier for truck in self.trucks] + [order.haulier for order in self.orders]
        return list(dict.fromkeys(owners))

    @property
    def demands(self) -> list[str]:
        """The TOUR_DEMANDS that its tables have, or any of its rows states."""
        rows = (*self.orders, *self.trucks)
        return [c for c in TOUR_DEMANDS if c in self.columns or any(states(r, c) for r in rows)]

    def of(self, haulier: str) -> "Instance":
        return replace(
            self,
            orders=tuple(order for order in self.orders if order.haulier == haulier),
            trucks=tuple(truck for truck in self.trucks if truck.haulier == haulier),
        )


class Routes:
    """A map, looked up by places."""

    def __init__(self, map: Map) -> None:
        self._map = map
        self._unit = Fraction(map.distance_unit)
        self.index = {region: number for number, region in enumerate(map.regions)}

    def distance(self, origin: str, destination: str) -> Fraction:
        return self._map.way(self.spot(origin), self.spot(destination))[0] * self._unit

    def spot(self, place: str) -> Spot:
        return Spot(self.index[place], site_of(place))

    def joins(self, origin: str, destination: str) -> bool:
        return self._map.joins(self.index[origin], self.index[destination])

    def minutes(self, origin: str, destination: str) -> int:
        """Zero on a map without minutes."""
        return self._map.way(self.spot(origin), self.spot(destination))[1]
