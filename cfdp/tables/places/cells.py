"""The cells of a row that together say where an end of an order, or a truck, is."""

import re
import unicodedata

from cfdp.freight import Place, Point
from cfdp.tables.advice import Advised, Code
from cfdp.tables.columns.schemas import DOORS
from cfdp.tables.places import earth
from cfdp.tables.places.addresses import Typed
from cfdp.tables.places.finder import Finder
from cfdp.tables.places.gazetteer import key
from cfdp.tables.source import BLANKS, Row
from cfdp.tables.table import Table, check_usable

_POSTCODE = re.compile(r"\b\d{4,5} [^\W\d_]")
_GROUPED = re.compile(r"(\d\d?)[.,' \u2019](\d{3})")
_SCIENTIFIC = re.compile(r"(\d)[.,](\d+)E\+?0*(\d)", re.IGNORECASE)


def read_place(table: Table, row: Row, end: str, find: Finder, *, required: bool) -> Place | None:
    """In a `lenient` reading, an order's place that is not found has the cause as its label."""
    given = table.sources(end)
    blamed = next((name for name in given if table.text(row, name)), given[0])
    try:
        if typed := _typed(table, row, end, find, required):
            return _found(typed, find)
        if required:
            raise ValueError("the cell is empty")
    except ValueError as error:
        cause = Advised.of(error)
        lost = any(doubt.code is Code.PLACE for doubt in cause.doubts)
        if lost and table.reading.lenient and end in DOORS:
            return Place.at("", label=cause)
        table.complain(row, blamed, cause)
    return None


def _found(typed: Typed, find: Finder) -> Place:
    """A postcode in the street's cell says more than a town alone."""
    alone = not (typed.text or typed.point)
    coded = find.locates and not (typed.postcode or typed.point) and _POSTCODE.search(typed.door)
    if alone or (coded and key(typed.town) in key(typed.door)):
        try:
            place = find(Typed(typed.door, country=typed.country))
            return Place.at(place, place.site, place.label.rpartition("\n")[2], place.point)
        except ValueError:
            if alone:
                raise
    return find(typed)


def _typed(table: Table, row: Row, end: str, find: Finder, required: bool) -> Typed | None:
    own = table.text(row, end)
    check_usable(own, timed=False)
    # On a map of names, a region may well be called "NA".
    town = own if required and not find.locates else _cell(table, row, end)
    street, name = (_cell(table, row, column) for column in DOORS.get(end, ("", "")))
    postcode, country = (_cell(table, row, f"{end}_{part}") for part in ("postcode", "country"))
    point = typed_point(table, row, f"{end}_") if find.locates or not (town or postcode) else None
    if find.locates:
        check_usable(table.text(row, f"{end}_postcode"), timed=False)
    whole = street and table.sources(end)[0] == DOORS[end][0]
    return (
        Typed(town, plain_postcode(postcode), country, point, street or name)
        if town or postcode or point or whole
        else None
    )


def plain_postcode(cell: str) -> str:
    """Without a format for numbers that a spreadsheet gave it, unless that has rounded it."""
    cell = unicodedata.normalize("NFKC", cell)
    if grouped := _GROUPED.fullmatch(cell):
        return grouped[1] + grouped[2]
    number = _SCIENTIFIC.fullmatch(cell)
    return number[1] + number[2] if number and len(number[2]) == int(number[3]) else cell


def typed_point(table: Table, row: Row, prefix: str) -> Point | None:
    """Programs write 0, 0 for a place that they could not find."""
    columns = [prefix + part for part in ("latitude", "longitude", "coordinates")]
    for column in columns:
        check_usable(table.text(row, column), timed=False)
    latitude, longitude, both = (_cell(table, row, column) for column in columns)
    point = earth.point(latitude, longitude) if latitude or longitude else None
    if both and not point and not (point := earth.split_point(both)[0]):
        raise ValueError("the coordinates are not a latitude and a longitude, as in 48.306, 14.286")
    return point if point and any(point) else None


def _cell(table: Table, row: Row, column: str) -> str:
    texts = [row[index] for index in table.columns.get(column, ())]
    return "; ".join(text for text in texts if text.lower() not in BLANKS)
