"""Units, and the one place where quantities are converted.

Pint would know the physical units, but not pallets, loading metres or German names, which are most
of this table. It also reads "pt" as a pint and "ton" as 907 kg, and adds 0.4 s to every start.
"""

import re
from dataclasses import dataclass
from fractions import Fraction

from audit.system.text import folded, quoted, valid_name
from cfdp.tables.cells.names import unaccented
from cfdp.tables.cells.numbers import Numbers
from cfdp.tables.source import Number

WEIGHT, SPACE, DISTANCE, TIME = "weight", "volume", "distance", "time"


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: str  # Only units of one dimension convert. Each thing that is counted has its own.
    size: Fraction = Fraction(1)  # In kg, m3, km or minutes.


_POUND = Fraction("0.45359237")
_FOOT = Fraction("0.3048")
_METRES = ("meter", "meters", "metre", "metres", "metern")


def _metric(*prefixes: str) -> str:
    return " ".join(prefix + ending for prefix in prefixes for ending in _METRES)


# Spellings are in small letters, without accents, spaces or points.
_TABLE: list[tuple[str, str, Fraction | int, str]] = [
    ("kg", WEIGHT, 1, "kgs kilo kilos kilogram kilograms kilogramm kilogramme kilogrammes"),
    ("t", WEIGHT, 1000, "to mt ton tons tonne tonnes tonnen metricton metrictons metrictonnes"),
    ("g", WEIGHT, Fraction(1, 1000), "gram grams gramm"),
    ("dt", WEIGHT, 100, "dezitonnen doppelzentner quintal quintals"),
    ("lb", WEIGHT, _POUND, "lbs pound pounds"),
    ("oz", WEIGHT, _POUND / 16, "ounce ounces"),
    ("short tons", WEIGHT, _POUND * 2000, "shortton uston ustons"),
    ("long tons", WEIGHT, _POUND * 2240, "longton"),
    ("m3", SPACE, 1, f"cbm kubik {_metric('cubic', 'kubik', 'raum')}"),
    ("l", SPACE, Fraction(1, 1000), "ltr liter liters litre litres litern dm3"),
    ("hl", SPACE, Fraction(1, 10), "hektoliter hectolitres hectoliters"),
    ("cm3", SPACE, Fraction(1, 10**6), "ccm"),
    ("ft3", SPACE, _FOOT**3, "cuft cft cbf cubicfeet cubicfoot cubicft"),
    ("yd3", SPACE, 27 * _FOOT**3, "cuyd cubicyards"),
    ("ldm", "loading metres", 1, f"lm ldms {_metric('lade', 'loading', 'load', 'linear')}"),
    (
        "pallets",
        "pallets",
        1,
        "pallet palette paletten palettes palet pal pall plt plts ep epal europallet europallets "
        "europalette europaletten stellplatz stellplatze stellplaetze stpl palletspaces "
        "palletplaces palletpositions palettenplatze palettenplaetze palettenstellplatze",
    ),
    ("m2", "floor area", 1, f"qm sqm {_metric('square', 'quadrat')}"),
    ("pieces", "pieces", 1, "piece pcs stuck stueck stk colli kolli packages parcels pakete"),
    ("boxes", "boxes", 1, "cartons kartons crates kisten"),
    ("roll cages", "roll cages", 1, "cages rollcontainer rollcontainers rollwagen"),
    ("teu", "containers", 1, ""),
    ("km", DISTANCE, 1, f"kms {_metric('kilo')}"),
    ("m", DISTANCE, Fraction(1, 1000), _metric("")),
    ("mi", DISTANCE, _FOOT * 5280 / 1000, "mile miles meile meilen"),
    ("yd", DISTANCE, _FOOT * 3 / 1000, "yards"),
    ("ft", DISTANCE, _FOOT / 1000, "feet"),
    ("min", TIME, 1, "mins minute minutes minuten"),
    ("h", TIME, 60, "hr hrs hour hours std stunde stunden"),
    ("s", TIME, Fraction(1, 60), "sec secs second seconds sek sekunde sekunden"),
    ("days", TIME, 1440, "tage"),
]
UNITS = {
    spelling: Unit(name, dimension, Fraction(size))
    for name, dimension, size, others in _TABLE
    for spelling in (name.replace(" ", ""), *others.split())
}
_SUFFIXED = re.compile(r"(.*?[0-9])\s*([^\W\d_].*)")
_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?\s*(?:h|hrs?|std\.?)?")
_HOURS_AND_MINUTES = re.compile(
    r"([0-9]{1,4})\s*(?:h|hrs?|hours?|std\.?|stunden?)\s*([0-5]?[0-9])\s*(?:m|min\w*\.?)?"
)


def unit_named(text: str) -> Unit | None:
    return UNITS.get(re.sub(r"[\s.^_-]", "", unaccented(text[:40])))


def measure_named(text: str) -> str:
    """The name under which a call states a measure. One that cfdp does not know is its own."""
    return known_or_own(valid_name(text.strip())).name


def known_or_own(text: str) -> Unit:
    return unit_named(text) or Unit(folded(text), folded(text))


def converted(value: Fraction, source: Unit, target: Unit) -> Fraction:
    if source.dimension != target.dimension:
        raise ValueError(f"{source.name} and {target.name} are different measures")
    return value if source is target else value * source.size / target.size


def split_unit(cell: str) -> tuple[str, Unit | None]:
    """A cell such as "18 t" as its number and its unit."""
    match = _SUFFIXED.fullmatch(cell) if len(cell) <= 80 and not cell.isdigit() else None
    if match is None or (unit := unit_named(match[2])) is None:
        return cell, None
    return (Number(match[1]) if isinstance(cell, Number) else match[1]), unit


def clock_minutes(cell: str) -> Fraction | None:
    """A duration that is written as 9:30, 9:30:00 or 9 h 30."""
    match = _CLOCK.fullmatch(cell.lower()) or _HOURS_AND_MINUTES.fullmatch(cell.lower())
    if match is None:
        return None
    return sum((Fraction(int(n) * 60, 60**i) for i, n in enumerate(match.groups("0"))), Fraction(0))


def in_unit(cell: str, numbers: Numbers, default: Unit, target: Unit) -> Fraction:
    """A distance or a duration. `default` is the unit of a cell that states none."""
    if target.dimension == TIME and (minutes := clock_minutes(cell)) is not None:
        return converted(minutes, UNITS["min"], target)
    number, unit = split_unit(cell)
    if unit and unit.dimension != target.dimension:
        raise ValueError(f"{quoted(cell)} is not a {target.dimension}")
    return converted(numbers.not_negative(number), unit or default, target)


def volume_given(text: str) -> tuple[Fraction, str | None]:
    """An option such as "33" or "33 pallets", as a number and a measure."""
    number, unit = split_unit(text.strip())
    value = Numbers([], ",", None).read(number)
    if value <= 0:
        raise ValueError(f"{quoted(text)} must be more than zero")
    if unit and unit.dimension in (TIME, DISTANCE):
        raise ValueError(f"{quoted(text)} is a {unit.dimension}, which measures no load")
    return value, unit.name if unit else None


def weight_given(text: str) -> tuple[Fraction, str | None]:
    """An option such as "24000" or "24t", as a number and a unit of weight."""
    value, measure = volume_given(text)
    if measure and known_or_own(measure).dimension != WEIGHT:
        raise ValueError(f"{quoted(text)} is not a weight such as 24t or 24000kg")
    return value, measure
