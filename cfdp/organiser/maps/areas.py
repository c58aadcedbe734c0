"""The part of the places that a pool drives in."""

import math
import re
from collections.abc import Sequence

from audit.errors import InputError
from audit.system.text import quoted
from cfdp.freight import Point, ignore
from cfdp.tables.advice import Advised
from cfdp.tables.cells.names import suggestion
from cfdp.tables.places import earth
from cfdp.tables.places.addresses import Typed, locate
from cfdp.tables.places.countries import country_code
from cfdp.tables.places.gazetteer import Entry, Gazetteer, key

_GRID = 0.5  # degrees


def within(known: Gazetteer, areas: Sequence[str]) -> list[Entry]:
    """The places in any of the areas; without one, all."""
    chosen = {entry for area in areas for entry in _within(known, area.strip())}
    return [entry for entry in known.entries if entry in chosen or not areas]


def around(known: Gazetteer, points: Sequence[Point]) -> list[Entry]:
    """The places in a box of whole half degrees, which tells little of the points themselves."""
    bounds = [
        (math.floor(min(values) / _GRID) * _GRID, (math.floor(max(values) / _GRID) + 1) * _GRID)
        for values in zip(*points, strict=True)
    ]
    return [
        entry
        for entry in known.entries
        if all(low <= value <= high for value, (low, high) in zip(entry.point, bounds, strict=True))
    ]


def _within(known: Gazetteer, area: str) -> list[Entry]:
    entries, hint = known.entries, ""
    if circle := re.fullmatch(r"(.+):\s*([0-9]{1,5})\s*(?:km)?", area):
        try:
            point, words = earth.split_point(circle[1])
            centre = locate(Typed(words, point=point), known, ignore).point
        except ValueError as error:
            raise InputError(f"--area: {Advised.of(error).fact}") from None
        found = [entry for entry in entries if earth.km(entry.point, centre) <= int(circle[2])]
    elif codes := re.fullmatch(r"(?:([A-Za-z]{1,3})-)?([0-9]+)(?:-([0-9]+))?", area):
        country, low, high = codes[1] and country_code(codes[1]), codes[2], codes[3] or codes[2]
        found = [
            entry
            for entry in entries
            if low <= entry.code[: len(low)] and entry.code[: len(high)] <= high
            if country in (None, entry.country)
        ]
    else:
        country = country_code(area)
        found = [x for x in entries if key(x.state) == key(area) or x.country == country]
        hint = suggestion(area, {entry.state for entry in entries} - {""}, 0.6)
    if not found:
        forms = (
            "; give a state, the first digits of postcodes as in 40-49, or a circle as in Linz:120"
        )
        raise InputError(f"--area {quoted(area)} holds none of the places{hint or forms}")
    return found
