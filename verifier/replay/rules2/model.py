"""Orders, trucks and tours. Their places are numbers, as in verifier.replay.rules2.ways."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from audit.formats.call import Settings
from verifier.replay.rules2.ways import NOWHERE, Ways, place


def _place(row: Mapping[str, int], name: str) -> int:
    return place(row[name], row.get(f"{name}_site", 0))


class Window(NamedTuple):
    """A truck must arrive by `closes`. It waits until `opens`, and then stays."""

    opens: int
    closes: int
    stay: int

    def then(self, other: "Window") -> "Window":
        return Window(
            max(self.opens, other.opens - self.stay),
            min(self.closes, other.closes - self.stay),
            self.stay + other.stay,
        )


@dataclass(frozen=True, eq=False)
class Load:
    """One order, or its `parts`, which are loaded in turn and unloaded in turn."""

    number: int
    owner: int
    origin: int
    destination: int
    volume: int
    weight: int
    priority: int
    goods_class: int
    needs: int  # bits
    locked: bool  # Only its owner may carry it.
    pickup: Window
    drop: Window
    planned: bool  # It is in its owner's own plan,
    own_rows: tuple[int, int]  # which has rows for it either way.
    parts: tuple["Load", ...] = ()

    @classmethod
    def read(cls, number: int, row: Mapping[str, int], settings: Settings) -> Self:
        loading, unloading = (row.get(name, usual) for name, usual in settings.stays.items())
        end = settings.horizon
        return cls(
            number,
            owner=row["haulier"],
            origin=_place(row, "origin"),
            destination=_place(row, "destination"),
            volume=row["volume"],
            weight=row.get("weight", 0),
            priority=row.get("priority", 0),
            goods_class=row.get("class", 0),
            needs=row.get("needs", 0),
            locked=bool(row.get("own_only")),
            pickup=Window(row.get("ready", 0), row.get("pickup_until", end), loading),
            drop=Window(row.get("delivery_from", 0), row.get("due", end), unloading),
            planned=bool(row.get("planned")),
            own_rows=(row.get("own_pickup", 0), row.get("own_drop", 0)),
        )

    @property
    def orders(self) -> tuple["Load", ...]:
        return self.parts or (self,)

    @property
    def kind(self) -> tuple[int, ...]:
        """Only orders of one kind share a load."""
        keeper = self.locked * (self.owner + 1)
        return self.origin, self.destination, self.goods_class, self.needs, keeper

    def joined(self, order: "Load", settings: Settings) -> Self:
        """One unit past the call's most weight stands for any more."""
        return replace(
            self,
            volume=self.volume + order.volume,
            weight=min(self.weight + order.weight, settings.weight_units + 1),
            pickup=self.pickup.then(order.pickup),
            drop=self.drop.then(order.drop),
            parts=(*self.orders, order),
        )


@dataclass(frozen=True, eq=False)
class Truck:
    """None is no limit. `classes` has the ordinary class too."""

    owner: int
    number: int
    position: int
    capacity: int
    max_weight: int | None
    classes: frozenset[int]
    equipment: int  # bits
    driving: int | None
    home: int
    available_from: int
    available_until: int
    own_row: int

    @classmethod
    def read(cls, row: Mapping[str, int], settings: Settings) -> Self:
        ordinary = len(settings.classes)
        return cls(
            owner=row["haulier"],
            number=row["number"],
            position=_place(row, "position"),
            capacity=row["capacity"],
            max_weight=None if row.get("any_weight", 1) else row["max_weight"],
            classes=frozenset([*(c for c in range(ordinary) if row["classes"] >> c & 1), ordinary]),
            equipment=row.get("equipment", 0),
            driving=None if row.get("any_driving", 1) else row["driving"],
            home=NOWHERE if row.get("any_home", 1) else _place(row, "home"),
            available_from=row.get("available_from", 0),
            available_until=row.get("available_until", settings.horizon),
            own_row=row.get("own_start", 0),
        )


class Stop(NamedTuple):
    load: Load
    pickup: bool

    @property
    def place(self) -> int:
        return self.load.origin if self.pickup else self.load.destination

    @property
    def window(self) -> Window:
        return self.load.pickup if self.pickup else self.load.drop


@dataclass(frozen=True, eq=False)
class Tour:
    """A truck that is not `able` cannot even get home, and stays where it is."""

    truck: Truck
    able: bool = True
    stops: tuple[Stop, ...] = ()

    @property
    def places(self) -> list[int]:
        """From its position to its end."""
        end = self.truck.home if self.able else NOWHERE
        return [self.truck.position, *(stop.place for stop in self.stops), end]

    @property
    def loads(self) -> list[Load]:
        return [stop.load for stop in self.stops if stop.pickup]

    def ways(self) -> list[tuple[int, int]]:
        return [way for way in itertools.pairwise(self.places) if way[1] != NOWHERE]

    def length(self, distances: Ways) -> int:
        return sum(distances[a][b] for a, b in self.ways())

    def dissolved(self) -> Self:
        stops = (Stop(order, stop.pickup) for stop in self.stops for order in stop.load.orders)
        return replace(self, stops=tuple(stops))


# What the table of a sweep holds: tours, waiting orders, and blank rows.
Entry = Tour | Load | None


def rows_of(entry: Entry) -> int:
    return len(entry.stops) + 1 if isinstance(entry, Tour) else 2 if entry else 1
