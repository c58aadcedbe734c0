"""Reading a whole instance, or one haulier's part, and reporting every problem at once."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from audit import limits
from audit.errors import InputError
from audit.formats.call import TOUR_COLUMNS, Map, TourColumn
from audit.system.text import folded, quoted
from cfdp.freight import Instance, Order, Truck
from cfdp.tables import maps
from cfdp.tables.benchmark_json import read_json
from cfdp.tables.freight_rows import Owners, Region, check_count, read_orders, read_trucks
from cfdp.tables.headers import MAP, ORDERS, SCHEMAS, TRUCKS, Schema
from cfdp.tables.source import DEFAULT_SPEED, Grid, Problems, Reading, Row
from cfdp.tables.table import Table, best_sheet, header_row, read_grids

_PLAIN = Reading()


def load_json(path: Path, reading: Reading = _PLAIN, *, timed: bool = False) -> Instance:
    loader, grids = _Loader(reading), read_json(path, reading)
    with loader.collecting():
        loader.map = maps.from_pairs(loader.table(grids["map"], MAP, Problems()))
    return loader.instance(grids["orders"], grids["trucks"], timed)


def load_tables(
    orders: Path, trucks: Path, map: Path, reading: Reading = _PLAIN, *, timed: bool = False
) -> Instance:
    loader = _Loader(reading)
    loader.read_map(map)
    return loader.instance(orders, trucks, timed)


def load_map(path: Path, reading: Reading, *, timed: bool) -> Map:
    loader = _Loader(reading)
    loader.read_map(path)
    return _with_clocks(loader.checked_map(), reading, needed=timed)


def load_some(
    orders: Path | None, trucks: Path | None, map: Path | None, reading: Reading
) -> tuple[tuple[Order, ...], tuple[Truck, ...], Map | None]:
    """Whichever tables there are. Without a map, any region passes."""
    loader = _Loader(reading)
    if map:
        loader.read_map(map)
    freight = loader.freight(orders, trucks)
    loader.check()
    return (*freight, loader.map)


def load_own(
    orders: Path | None, trucks: Path | None, map: Map, owner: str, reading: Reading
) -> Instance:
    """One haulier's files, which need no haulier column."""
    loader = _Loader(reading)
    loader.map = map
    own_orders, own_trucks = loader.freight(orders, trucks, owner)
    loader.check()
    return one_haulier(Instance(map, own_orders, own_trucks, columns=loader.columns), owner)


def one_haulier(freight: Instance, owner: str) -> Instance:
    if len(freight.hauliers) > 1:
        names = ", ".join(quoted(name) for name in freight.hauliers[:5])
        raise InputError(f"the files name several hauliers ({names}); keep only your own rows")
    return replace(
        freight,
        orders=tuple(replace(order, haulier=owner) for order in freight.orders),
        trucks=tuple(replace(truck, haulier=owner) for truck in freight.trucks),
    )


def _with_clocks(map: Map, reading: Reading, *, needed: bool) -> Map:
    """The map with journey times, if the user gave a speed or something else needs them."""
    if map.minutes is not None:
        if reading.speed:
            reading.notify("The map has journey times, so --speed is not used.")
        return map
    if needed and not reading.speed:
        reading.notify(f"The map has no minutes; assuming {DEFAULT_SPEED} km/h (see --speed).")
    return maps.with_speed(map, reading.speed or DEFAULT_SPEED) if needed or reading.speed else map


class _Loader:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.map: Map | None = None
        self._problems = Problems()
        self._headers: list[Row] = []
        self._found: set[str] = set()
        known = {column for schema in SCHEMAS for column in schema.aliases}
        for column, _ in reading.columns:
            if column not in known:
                raise InputError(
                    f"--column: {quoted(column)} is none of {', '.join(sorted(known))}"
                )

    @property
    def columns(self) -> tuple[TourColumn, ...]:
        return tuple(column for column in TOUR_COLUMNS if column in self._found)

    @contextlib.contextmanager
    def collecting(self) -> Iterator[None]:
        """A file that cannot be read at all must not hide the problems of the others."""
        try:
            yield
        except InputError as error:
            self._problems.lines.append(str(error))

    def read_map(self, path: Path) -> None:
        with self.collecting():
            self.map, header = maps.read_map(path, self.reading)
            self._headers.append(header)

    def table(self, source: Path | Grid, schema: Schema, problems: Problems) -> Table:
        reading = self.reading
        if isinstance(source, Path):
            grids = read_grids(source, schema, reading)
            source = best_sheet(grids, schema, lambda grid: header_row(grid, schema, reading)[1])
        table = Table(source, schema, reading, problems, *["position"] * bool(reading.position))
        self._headers.append(table.header)
        self._found.update(table.columns)
        return table

    def check(self) -> None:
        """Raise all problems that were found."""
        self._problems.check()
        seen = {folded(cell) for header in self._headers for cell in header.cells}
        for column, header in self.reading.columns:
            if folded(header) not in seen:
                raise InputError(f"--column {column}: no file has the header {quoted(header)}")

    def checked_map(self) -> Map:
        self.check()
        assert self.map
        return self.map

    def instance(self, orders: Path | Grid, trucks: Path | Grid, timed: bool) -> Instance:
        all_orders, all_trucks = self.freight(orders, trucks)
        limited = any(truck.driving_minutes is not None for truck in all_trucks)
        timed = timed or any(column != "home" for column in self.columns)
        map = _with_clocks(self.checked_map(), self.reading, needed=limited or timed)
        if not (all_orders or all_trucks):
            raise InputError("the input has neither orders nor trucks")
        return Instance(map, all_orders, all_trucks, columns=self.columns)

    def freight(
        self, orders: Path | Grid | None, trucks: Path | Grid | None, owner: str | None = None
    ) -> tuple[tuple[Order, ...], tuple[Truck, ...]]:
        region: Region = maps.Regions(self.map.regions) if self.map else str
        owners = Owners()
        unnamed = [owner] if owner else [f"Haulier {n + 1}" for n in range(self.reading.hauliers)]
        all_orders: tuple[Order, ...] = ()
        all_trucks: tuple[Truck, ...] = ()
        fleet = None
        with self.collecting():
            if trucks is not None:
                fleet = self.table(trucks, TRUCKS, self._problems)
                check_count(fleet, "trucks", limits.TRUCKS)
                position = self._position(region)
                all_trucks = read_trucks(fleet, region, owners.of_rows(fleet, unnamed), position)
        with self.collecting():
            if orders is not None:
                table = self.table(orders, ORDERS, self._problems)
                check_count(table, "orders", limits.ORDERS)
                carriers = list(owners.names.values()) or unnamed
                all_orders = read_orders(table, region, owners.of_rows(table, carriers))
                if fleet:
                    _compare_units(table, fleet)
        return all_orders, all_trucks

    def _position(self, region: Region) -> str | None:
        try:
            return region(self.reading.position) if self.reading.position else None
        except ValueError as error:
            raise InputError(f"--position: {error}") from None


def _compare_units(orders: Table, trucks: Table) -> None:
    for amount, most in (("volume", "capacity"), ("weight", "max_weight")):
        ours, theirs = orders.unit(amount), trucks.unit(most)
        if ours and theirs and ours != theirs:
            cause = f"the {amount} is in {ours}, but {trucks.name} has the {most} in {theirs}"
            orders.problems.add(orders.name, orders.header.place, cause)
