"""The steps of reading: the map, the trucks, the orders, and what the last two settle together."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from audit import limits
from audit.errors import InputError
from audit.formats.call import Map
from audit.system import zones
from audit.system.text import folded, quoted
from cfdp.freight import TOUR_DEMANDS, Instance, Order, Place, Routes, Truck
from cfdp.tables import freight_rows as rows
from cfdp.tables.advice import Advised, Code
from cfdp.tables.assuming import Assumed
from cfdp.tables.cells.measures import known_or_own
from cfdp.tables.choosing import Chooser
from cfdp.tables.columns.matching import IGNORE, header_row
from cfdp.tables.columns.schema import Schema
from cfdp.tables.columns.schemas import (
    COLUMNS,
    ORDERS,
    QUANTITIES,
    TIMES,
    TRUCKS,
    WINDOWS,
)
from cfdp.tables.days import CallDays
from cfdp.tables.files.decoding import evident
from cfdp.tables.files.sheets import best_sheet, picks, read_grids
from cfdp.tables.loads import is_bulky, reconcile
from cfdp.tables.places.addresses import Typed
from cfdp.tables.places.finder import Finder
from cfdp.tables.places.gazetteer import Gazetteer, key
from cfdp.tables.problems import Problems, refusal
from cfdp.tables.roads.maps import read_map
from cfdp.tables.roads.stored import MapFile, is_map_file
from cfdp.tables.shifts import LaterDays, arrange
from cfdp.tables.source import Grid, Reading, read_bytes
from cfdp.tables.table import Table
from cfdp.tables.windows import Times


class Loader:
    def __init__(self, reading: Reading, known: Gazetteer | None = None) -> None:
        """The `known` places give each address its point, before there is a map."""
        self.reading, self._known, self._assumed = reading, known, Assumed.read(reading.assumed)
        self.map: Map | None = None
        self.orders: tuple[Order, ...] = ()
        self.trucks: tuple[Truck, ...] = ()
        self.measures: tuple[str | None, str | None] = (None, None)  # of volumes, and of weights
        self._problems = Problems()
        self._headers: set[str] = set()
        self._sheets: dict[str, Grid] = {}
        self._columns: set[str] = set()
        self._day: date | None = None
        names = {IGNORE, *COLUMNS}
        for column in (column for column, _ in reading.columns if column not in names):
            raise refusal("", f"--column: {quoted(column)} is none of {', '.join(sorted(names))}")

    @contextlib.contextmanager
    def collecting(self) -> Iterator[None]:
        """A file that cannot be read at all must not hide the problems of the others."""
        try:
            yield
        except InputError as error:
            self._problems.absorb(error)

    def read_map(self, path: Path, *others: Path | None) -> None:
        """The `others` may show how the names are spelled, if the map's code page is in doubt."""
        with self.collecting():
            if is_map_file(path):
                self.map = MapFile.load(path).map
                return
            self.map, grid, header = read_map(path, self.reading, lambda: _unicode_texts(others))
            self._sheets["map"] = grid
            self._headers.update(map(folded, header.cells))

    def table(self, source: Path | Grid, schema: Schema, problems: Problems) -> Table:
        reading = replace(
            self.reading, located=bool(self._known or (self.map and self.map.geography))
        )

        def named(grid: Grid) -> int:
            return header_row(grid, schema, reading)[1]

        if isinstance(source, Path):
            grids = read_grids(source, reading, named, lambda: self.map.regions if self.map else ())
            source = self._sheets[schema.name] = best_sheet(grids, schema.name, reading, named)
        table = Table(source, schema, reading, problems, *["position"] * bool(reading.position))
        self._headers.update(map(folded, table.header.cells))
        self._columns.update(end for name in table.columns for end in WINDOWS.get(name, (name,)))
        self._columns.update(["home"] * bool(table.sources("home")))
        return table

    def read_freight(
        self,
        orders: Path | Grid | None,
        trucks: Path | Grid | None,
        owner: str | None = None,
        *,
        sealed: bool = False,
    ) -> None:
        """Numbers that are `sealed` for a call stay in their units."""
        finder = Finder(self.map, self.reading, self._known)
        owners, cells = rows.Owners(), rows.Cells(finder, self.reading.equipment)
        unnamed = [owner] if owner else [f"Haulier {n + 1}" for n in range(self.reading.hauliers)]
        fleet = goods = None
        with self.collecting():
            if trucks is not None:
                table = self.table(trucks, TRUCKS, self._problems)
                rows.check_count(table, "trucks", limits.TRUCKS)
                position, own = self._position(finder), owners.of_rows(table, unnamed)
                fleet = cells.trucks(table, own, position)
        with self.collecting():
            if orders is not None:
                table = self.table(orders, ORDERS, self._problems)
                rows.check_count(table, "orders", limits.ORDERS)
                own = owners.of_rows(table, list(owners.names.all) or unnamed)
                goods = cells.orders(table, own)
                if not self._problems.found:
                    rows.tell_weightless(goods)
        self._settle_units(goods, fleet, free=not sealed)
        self._finish(goods, fleet)

    def check(self) -> None:
        """Raise all problems that were found. An option that met nothing is one."""
        self._problems.check()
        spare = self.reading.spare
        known = self._headers | set(map(folded, spare))
        units = [(name, name) for name, _ in self.reading.units if name not in QUANTITIES]
        for flag, pairs in (("--column", self.reading.columns), ("--column-unit", units)):
            for name, header in (pair for pair in pairs if folded(pair[1]) not in known):
                raise refusal("", f"{flag} {name}: no file has the header {quoted(header)}")
        for choice in (
            c for c in self.reading.sheets if not c.startswith("times=") and c not in spare
        ):
            if not any(picks(choice, grid, table) for table, grid in self._sheets.items()):
                raise refusal(
                    "", f"--sheet {quoted(choice)}: no such sheet holds one of the tables"
                )

    def instance(self) -> Instance:
        self.check()
        assert self.map
        return Instance(
            *(self.map, self.orders, self.trucks),
            measure=self.measures[0],
            weight_measure=self.measures[1],
            columns=tuple(column for column in TOUR_DEMANDS if column in self._columns),
            day=self._day,
        )

    def _settle_units(
        self, goods: rows.Rows[Order] | None, fleet: rows.Rows[Truck] | None, *, free: bool
    ) -> None:
        names = (self.reading.measure, self.reading.weight_measure)
        measure, weight_measure = (known_or_own(name) if name else None for name in names)
        room = (goods.room if goods else None, fleet.room if fleet else None)
        weight = (goods.weight if goods else None, fleet.weight if fleet else None)
        counted = reconcile(*room, measure, free=free)
        bulky = is_bulky(*room, known_or_own(counted) if counted else None)
        self.measures = counted, reconcile(*weight, weight_measure, free=free, bulky=bulky)

    def _finish(self, goods: rows.Rows[Order] | None, fleet: rows.Rows[Truck] | None) -> None:
        """Times without a date are on one day for both tables."""
        tables = [side.table for side in (goods, fleet) if side]
        times = {table: Times(table) for table in tables if any(map(table.reads, TIMES))}
        zone = zones.zone(self.reading.timezone)
        earliest = min(filter(None, (own.earliest for own in times.values())), default=None)
        day = self.reading.day or earliest or datetime.now(zone).date()
        placed = {table: own.place(day, zone) for table, own in times.items()}
        self._day = day if any(any(own.undated) for own in times.values()) else None
        trucks = list(map(_at_home, fleet.measured())) if fleet else []
        if fleet and fleet.table in times:
            shifts = zip(trucks, placed[fleet.table], times[fleet.table].undated, strict=True)
            trucks = [replace(truck, weekdays=week, **_first(own)) for truck, own, week in shifts]
        days = CallDays(self.reading)
        if goods:
            choose = Chooser(Routes(self.map) if self.map else None, trucks, self.reading)
            choices = placed.get(goods.table, [[]] * len(goods.items))
            self.orders = days.orders(
                [*map(choose, map(self._assumed.order, goods.measured()), choices)]
            )
            if notice := choose.notice():
                goods.table.tell(notice)
        if fleet:
            later = LaterDays(self.orders * self.reading.repeats, day, self.reading.end)
            self.trucks = tuple(
                map(self._assumed.truck, days.trucks(arrange(fleet.table, trucks, later)))
            )

    def _position(self, find: Finder) -> str | None:
        try:
            return find(Typed(self.reading.position)) if self.reading.position else None
        except ValueError as error:
            cause = Advised(Advised.of(error).fact, " (see --position)", Code.POSITION)
            raise refusal("", cause) from None


def _first(choices: list[dict[str, datetime]]) -> dict[str, Any]:
    return choices[0] if choices else {}


def _at_home(truck: Truck) -> Truck:
    """From "5020 Salzburg" to the home "Salzburg" is no way."""
    start, home = truck.position, truck.home
    if isinstance(start, Place) and isinstance(home, Place) and home.label and home == start:
        same = f" {key(start.label)}".endswith(f" {key(home.label)}")
        return replace(truck, home=start) if same else truck
    return truck


def _unicode_texts(paths: tuple[Path | None, ...]) -> Iterator[str]:
    for path in (path for path in paths if path and path.is_file()):
        with contextlib.suppress(InputError):  # It is reported when its turn comes.
            if encoding := evident(data := read_bytes(path)):
                yield data.decode(encoding, "replace")
