"""Bringing the orders' amounts and the trucks' limits into one unit, or saying why not."""

from dataclasses import dataclass, field
from fractions import Fraction
from statistics import median

from audit.encoding.quantities import decimal
from audit.system.text import quoted
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.cells.measures import (
    DISTANCE,
    SPACE,
    TIME,
    UNITS,
    WEIGHT,
    Unit,
    converted,
    split_unit,
)
from cfdp.tables.columns.schemas import WEIGHTS
from cfdp.tables.source import Row
from cfdp.tables.table import Table

# What an articulated lorry holds. Only bare numbers are judged by it, and with a wide margin.
_LORRY = {WEIGHT: 24_000, SPACE: 90, "pallets": 33, "loading metres": 14}
_MOST_LORRIES = 10  # in one truck
_MOST_TRUCKS = 50  # for the median order
_SPECK = 500  # An order this much lighter than a truck may be in tonnes beside kilograms.
_SPECK_OF_CAPACITY = 100
_VANS_IN_LORRY = 240  # The smallest truck takes 100 kg.


@dataclass
class Amounts:
    """One column's quantities, a row each, in the units that the table states."""

    table: Table
    column: str
    values: list[Fraction | None] = field(default_factory=list)
    units: list[Unit | None] = field(default_factory=list)

    def read(self, row: Row) -> None:
        weight = self.column in WEIGHTS
        value, unit = (
            self.table.cell(row, self.column, self._cell, required=not weight) or (None,) * 2
        )
        self.values.append(value)
        self.units.append(unit or self.table.units.get(self.column))

    def _cell(self, cell: str) -> tuple[Fraction, Unit | None]:
        number, unit = split_unit(cell)
        if self.column in WEIGHTS and unit and unit.dimension != WEIGHT:
            raise ValueError(f"{quoted(cell)} is not a weight")
        unit = UNITS["ldm"] if unit is UNITS["m"] else unit
        if unit and unit.dimension in (DISTANCE, TIME):
            raise ValueError(f"{quoted(cell)} is a {unit.dimension}, which measures no load")
        if self.column == "weight":
            return self.table.numbers.not_negative(number), unit
        if (value := self.table.numbers.read(number)) <= 0:
            raise ValueError(f"{quoted(cell)} must be more than zero")
        return value, unit

    @property
    def stated(self) -> list[Unit]:
        used = (unit for unit, value in zip(self.units, self.values, strict=True) if value)
        return list(dict.fromkeys(filter(None, used)))

    @property
    def given(self) -> list[Fraction]:
        return list(filter(None, self.values))

    @property
    def label(self) -> str:
        return f"{quoted(self.table.title(self.column))} of {self.table.name}"

    def refuse(self, cause: str) -> None:
        self.table.complain(self.table.header, self.column, cause)

    def check_cells(self) -> None:
        """Where only some cells state a unit, the others could be in any."""
        stated = self.stated
        for row, value, unit in zip(self.table.rows, self.values, self.units, strict=True):
            if value and stated and unit is None:
                wanted = self.unit_wanted("no unit, though other cells have one; add it", ", or ")
                self.table.complain(row, self.column, wanted)
            elif value and unit and unit.dimension != stated[0].dimension:
                cause = f"{unit.name} and {stated[0].name} are different measures"
                self.table.complain(row, self.column, cause)

    def unit_wanted(self, fact: str, joint: str) -> Advised:
        flags = f"{joint}give --column-unit {self.column}=UNIT"
        return Advised(fact, flags, Doubt(Code.UNIT, self.column))

    def convert(self, bare: Unit, target: Unit) -> None:
        pairs = zip(self.values, self.units, strict=True)
        self.values = [value and converted(value, unit or bare, target) for value, unit in pairs]


def reconcile(
    orders: Amounts | None,
    trucks: Amounts | None,
    called: Unit | None,
    *,
    free: bool,
    bulky: bool = False,
) -> str | None:
    """Convert both columns to one unit, and return its name if anything states it.

    `called` is the call's measure. Without one, cfdp may choose a unit only if it is `free` to: a
    call that names none takes the numbers as they stand. `bulky` says whether the orders take up
    so much room that they cannot weigh next to nothing.
    """
    orders, trucks = (side if side and side.given else None for side in (orders, trucks))
    sides = [side for side in (orders, trucks) if side]
    if not sides:
        return called.name if called else None
    problems = sides[0].table.problems.found
    before = len(problems)
    for side in sides:
        side.check_cells()
    if len(problems) == before:
        _check_measures(sides, called)
    stated = list(dict.fromkeys(unit for side in sides for unit in side.stated))
    if len(problems) > before:
        return None
    if len(stated) > 1 and not (called or free):
        names = " and ".join(unit.name for unit in stated)
        sides[0].refuse(f"the tables mix {names}, and the call names no unit; use the call's alone")
        return None
    target = called or (_common(stated) if stated else None)
    if target is None:
        if orders and trucks and orders.column == "weight" and _specks(orders, max(trucks.given)):
            orders.table.tell(
                Advised(
                    "no order weighs more than a 500th of the largest payload.",
                    " If the units differ, give --column-unit weight=t "
                    "--column-unit max_weight=kg.",
                    *(Doubt(Code.UNIT, column) for column in WEIGHTS),
                )
            )
        return None
    bare = stated[0] if len(stated) == 1 else target
    for side in sides:
        side.convert(bare, target)
    for side in (side for side in sides if not side.stated):
        source = next((other.label for other in sides if other.stated), "the call")
        if doubt := _doubt(side, orders, trucks, target, bulky):
            why = Advised.of(doubt).after(
                f"no unit is stated, and in {bare.name}, as in {source}, "
            )
            wanted = side.unit_wanted(why.fact, f"{why.flags}; ")
            side.refuse(Advised(wanted.fact, wanted.flags, *wanted.doubts, *why.doubts))
        elif called or (bare.dimension == WEIGHT and side.column not in WEIGHTS):
            side.table.tell(
                f"{quoted(side.table.title(side.column))} is taken to be in {bare.name}."
            )
    if stated and stated != [target]:
        names = " and ".join(unit.name for unit in stated if unit != target)
        sides[0].table.reading.notify(f"Quantities in {names} are converted to {target.name}.")
    return target.name


def _common(stated: list[Unit]) -> Unit:
    return stated[0] if len(stated) == 1 else UNITS["kg" if stated[0].dimension == WEIGHT else "m3"]


def _check_measures(sides: list[Amounts], called: Unit | None) -> None:
    stating = [(side, side.stated[0]) for side in sides if side.stated]
    for side, unit in stating:
        if called and unit.dimension != called.dimension:
            side.refuse(
                f"it is in {unit.name}, but the call counts {called.name}: different measures"
            )
    if not called and len({unit.dimension for _, unit in stating}) > 1:
        (orders, ours), (trucks, theirs) = stating
        fact = (
            f"it is in {ours.name}, but {trucks.label} is in {theirs.name}; these are different "
            "measures, so give both in one"
        )
        orders.refuse(_with_payload_hint(fact, trucks, theirs))


def _with_payload_hint(fact: str, trucks: Amounts, unit: Unit) -> str:
    if trucks.column != "capacity" or unit.dimension != WEIGHT:
        return fact
    header = trucks.table.title("capacity")
    return Advised(
        f"{fact}. The capacity is a weight, so add a column for the room",
        f", and read this one with --column {quoted(f'max_weight={header}', 120)}",
        Doubt(Code.HEADER, header),
    )


def _specks(orders: Amounts, truck: Fraction) -> bool:
    return max(orders.given) * _SPECK <= truck


def _doubt(
    side: Amounts,
    orders: Amounts | None,
    trucks: Amounts | None,
    unit: Unit,
    bulky: bool,
) -> str | None:
    """Why the bare numbers of `side` cannot well be meant as they were taken."""
    lorry = _LORRY.get(unit.dimension, 0) / unit.size
    truck = max(trucks.given) if trucks else lorry
    largest = max(orders.given) if orders else lorry
    if side is trucks:
        tiny = truck * _VANS_IN_LORRY < lorry and truck < largest
        huge = lorry and truck > _MOST_LORRIES * lorry
        return f"a truck would hold {decimal(truck, 3)} {unit.name}" if tiny or huge else None
    if truck and median(side.given) > _MOST_TRUCKS * truck:
        return f"most orders would fill over {_MOST_TRUCKS} trucks"
    if side.column == "weight" and _specks(side, truck) and bulky:
        return f"the heaviest order would weigh only {decimal(largest, 3)} {unit.name}"
    weighed = side.column == "volume" and unit.dimension == WEIGHT
    unlike = "weight" in side.table or largest * _SPECK_OF_CAPACITY <= truck
    if weighed and unlike and trucks and trucks.stated:
        return _with_payload_hint("these volumes make no sense", trucks, unit)
    return None


def is_bulky(volumes: Amounts | None, capacities: Amounts | None, measure: Unit | None) -> bool:
    """Whether some order takes a tenth of a truck."""
    lorry = _LORRY.get(measure.dimension, 0) / measure.size if measure else 0
    truck = max(capacities.given if capacities else (), default=lorry)
    return bool(truck and volumes and 10 * max(volumes.given, default=0) >= truck)
