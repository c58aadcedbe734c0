"""Reading each firm's own files, and putting all of their freight on one map."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from audit import limits
from audit.errors import InputError
from audit.formats.call import Map
from audit.system.text import folded, quoted
from cfdp.freight import Instance, Order, Place, Point, Truck, ignore
from cfdp.organiser.maps import regions
from cfdp.organiser.maps.making import make_map
from cfdp.organiser.maps.regions import Region
from cfdp.tables.columns.schemas import QUANTITIES
from cfdp.tables.instance import load_map, places_of
from cfdp.tables.loader import Loader
from cfdp.tables.places.gazetteer import Gazetteer
from cfdp.tables.problems import Problems
from cfdp.tables.source import Reading

Files = Sequence[tuple[str, Path]]  # each with its firm's name

_APART = 0.5  # km. Nearer addresses share a centre.


@dataclass(frozen=True)
class Firm:
    name: str
    orders: list[Path]
    trucks: Path | None


def firms_of(orders: Files, trucks: Files) -> list[Firm]:
    """A firm may have several files of orders, or none; and one of trucks, or none."""
    names = {folded(name): name for name, _ in reversed([*orders, *trucks])}
    if not 2 <= len(names) <= limits.HAULIERS:
        raise InputError(f"a trial needs from 2 to {limits.HAULIERS} firms, not {len(names)}")
    for path, count in Counter(path.resolve() for _, path in orders).items():
        if count > 1:
            raise InputError(f"--orders: {quoted(path.name)} is given twice")
    firms = []
    for key in dict.fromkeys(folded(name) for name, _ in (*orders, *trucks)):
        own, fleets = ([path for name, path in f if folded(name) == key] for f in (orders, trucks))
        if len(fleets) > 1:
            raise InputError(f"--trucks: {quoted(names[key])} has two files; put them into one")
        firms.append(Firm(names[key], own, next(iter(fleets), None)))
    return firms


def read_firms(firms: Sequence[Firm], source: Path | Gazetteer, reading: Reading) -> Instance:
    """An order whose place is not found has no region. A truck's shift is not repeated."""
    reading = replace(reading, lenient=True, repeats=False)
    if isinstance(source, Path):
        map = load_map(source, _spared(reading), timed=True)
    else:
        found = _read(firms, replace(reading, notify=ignore), None, source)
        map = _own_map(source, [place for own in found for place in places_of(own)])
    loaders = _read(firms, reading, map, None)
    measure, weight_measure = (
        next(filter(None, names), None)
        for names in zip(*(own.measures for own in loaders), strict=True)
    )
    orders = tuple(order for own in loaders for order in own.orders)
    trucks = tuple(truck for own in loaders for truck in own.trucks)
    return Instance(map, orders, trucks, measure, weight_measure)


def _spared(reading: Reading) -> Reading:
    """An option may be meant for another firm's files."""
    named = {*(header for _, header in reading.columns), *dict(reading.units), *reading.sheets}
    return replace(reading, spare=frozenset(named))


def _read(
    firms: Sequence[Firm], reading: Reading, map: Map | None, known: Gazetteer | None
) -> list[Loader]:
    """The first firm to name a measure sets it for those after it."""
    loaders, problems, headers = list[Loader](), Problems(), set[str]()
    own = replace(_spared(reading), seen=lambda _, seen: headers.update(folded(h) for h in seen))
    for firm in firms:
        for number, orders in enumerate(firm.orders or [None]):
            loader = Loader(own, known)
            loader.map = map
            loader.read_freight(orders, firm.trucks, firm.name)
            try:
                loader.check()
                _own(loader, firm, with_trucks=not number)
            except InputError as error:
                problems.absorb(error)
            measure, weight_measure = loader.measures
            own = replace(
                own,
                measure=own.measure or measure,
                weight_measure=own.weight_measure or weight_measure,
            )
            loaders.append(loader)
    problems.found = list(dict.fromkeys(problems.found))
    problems.check()
    units = [name for name, _ in reading.units if name not in QUANTITIES]
    for header in (
        [*(header for _, header in reading.columns), *units] if map and map.geography else ()
    ):
        if folded(header) not in headers:
            raise InputError(f"no firm's file has the header {quoted(header)}")
    return loaders


def _own(loader: Loader, firm: Firm, *, with_trucks: bool) -> None:
    """A firm's past orders may name whoever drove them. They are the firm's all the same."""
    orders: tuple[Order, ...] = tuple(replace(x, haulier=firm.name) for x in loader.orders)
    trucks: tuple[Truck, ...] = tuple(replace(x, haulier=firm.name) for x in loader.trucks)
    if len({truck.haulier for truck in loader.trucks}) > 1:
        raise InputError(f"{firm.trucks} names several hauliers; give each firm its own file")
    loader.orders, loader.trucks = orders, trucks if with_trucks else ()


def _own_map(known: Gazetteer, places: Sequence[Place]) -> Map:
    """The places that are used most are its centres, so that approaches are short."""
    uses = Counter[Point](place.point for place in places if place.point)
    names = {place.point: str(place) for place in places}
    ranked = [point for point, _ in uses.most_common()]
    if not ranked:
        raise InputError("none of the places is among the postcodes; are they of that country?")
    chosen = [ranked[n] for n in regions.spaced(ranked, limits.REGIONS, _APART)]
    centres = [Region(names[point], point) for point in chosen]
    if len(centres) < 2:  # All is in one town, and a map needs two.
        other = next((x for x in known.entries if x.point != chosen[0]), known.entries[0])
        centres.append(Region(str(other), other.point))
    return make_map(regions.distinct(centres), known, ranked).map
