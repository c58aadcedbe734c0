"""Reading a whole instance, or one haulier's part, and reporting every problem at once."""

from dataclasses import replace
from pathlib import Path

from audit.errors import InputError
from audit.formats.call import Map
from audit.system.text import quoted
from cfdp.freight import Instance, Order, Place, Point, Truck, ignore
from cfdp.tables.columns.schemas import MAP, STAYS, TIMES
from cfdp.tables.files.benchmark_json import read_json
from cfdp.tables.loader import Loader
from cfdp.tables.places.gazetteer import Gazetteer
from cfdp.tables.problems import Problems
from cfdp.tables.roads.maps import from_pairs, with_clocks
from cfdp.tables.source import Reading

_PLAIN = Reading()


def load_json(path: Path, reading: Reading = _PLAIN, *, timed: bool = False) -> Instance:
    loader, grids = Loader(reading), read_json(path, reading)
    with loader.collecting():
        loader.map = from_pairs(loader.table(grids["map"], MAP, Problems()), questioned=False)
    loader.read_freight(grids["orders"], grids["trucks"])
    return _whole(loader, timed)


def load_tables(
    orders: Path, trucks: Path, map: Path | Map, reading: Reading = _PLAIN, *, timed: bool = False
) -> Instance:
    return _whole(_loaded(orders, trucks, map, reading), timed)


def load_map(path: Path, reading: Reading, *, timed: bool) -> Map:
    loader = Loader(reading)
    loader.read_map(path)
    return with_clocks(loader.instance().map, reading, needed=timed)


def load_some(
    orders: Path | None, trucks: Path | None, map: Path | Map | None, reading: Reading
) -> tuple[tuple[Order, ...], tuple[Truck, ...], Map | None]:
    """Whichever tables there are. Without a map, any region passes."""
    loader = _loaded(orders, trucks, map, reading)
    loader.check()
    return loader.orders, loader.trucks, loader.map


def load_points(
    orders: Path | None, trucks: Path | None, known: Gazetteer, reading: Reading
) -> list[Point]:
    """Where the tables' places are, before there is a map. It says nothing but what is wrong."""
    loader = Loader(replace(reading, notify=ignore), known)
    loader.read_freight(orders, trucks)
    loader.check()
    return [place.point for place in places_of(loader) if place.point]


def places_of(loader: Loader) -> list[Place]:
    places = [place for order in loader.orders for place in (order.origin, order.destination)]
    ends = (place for truck in loader.trucks for place in (truck.position, truck.home))
    return [place for place in (*places, *ends) if isinstance(place, Place)]


def load_own(
    orders: Path | None, trucks: Path | None, map: Map, owner: str, reading: Reading
) -> Instance:
    """One haulier's files for a call. They need no haulier column."""
    loader = Loader(reading)
    loader.map = map
    loader.read_freight(orders, trucks, owner, sealed=True)
    return one_haulier(loader.instance(), owner)


def one_haulier(freight: Instance, owner: str) -> Instance:
    if len(freight.hauliers) > 1:
        names = ", ".join(quoted(name) for name in freight.hauliers[:5])
        raise InputError(f"the files name several hauliers ({names}); keep only your own rows")
    return replace(
        freight,
        orders=tuple(replace(order, haulier=owner) for order in freight.orders),
        trucks=tuple(replace(truck, haulier=owner) for truck in freight.trucks),
    )


def _loaded(
    orders: Path | None, trucks: Path | None, map: Path | Map | None, reading: Reading
) -> Loader:
    loader = Loader(reading)
    if isinstance(map, Path):
        loader.read_map(map, orders, trucks)
    else:
        loader.map = map
    loader.read_freight(orders, trucks)
    return loader


def _whole(loader: Loader, timed: bool) -> Instance:
    freight, reading = loader.instance(), loader.reading
    if not (freight.orders or freight.trucks):
        raise InputError("the input has neither orders nor trucks")
    limited = any(truck.driving_minutes is not None for truck in freight.trucks)
    windows = reading.tours and any(column in (*TIMES, *STAYS) for column in freight.demands)
    return replace(
        freight, map=with_clocks(freight.map, reading, needed=timed or limited or windows)
    )
