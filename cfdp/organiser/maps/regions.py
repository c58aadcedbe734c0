"""Choosing the regions' centres: the largest towns that keep a distance from each other."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from audit import limits
from audit.system.text import folded, quoted, valid_name
from cfdp.freight import Point
from cfdp.tables.advice import Advised
from cfdp.tables.columns.schemas import PLACES
from cfdp.tables.loader import Loader
from cfdp.tables.places import earth
from cfdp.tables.places.addresses import Typed, locate
from cfdp.tables.places.cells import plain_postcode, typed_point
from cfdp.tables.places.gazetteer import Entry, Gazetteer, the_town
from cfdp.tables.problems import Problems, refusal
from cfdp.tables.source import Reading, Row
from cfdp.tables.table import Table


class Region(NamedTuple):
    name: str
    point: Point


def spaced(points: Sequence[Point], most: int, least: float, given: int = 0) -> list[int]:
    """Each point in turn that lies further than some radius from all that were taken before.

    The radius is the smallest that takes at most `most`, but no less than `least` km. So no point
    is further than that from a centre. The first `given` are taken in any case.
    """
    rows: dict[int, np.ndarray] = {}
    everywhere = np.array(points)

    def take(radius: float) -> list[int]:
        taken, free = list[int](), np.ones(len(points), bool)
        while len(taken) < given or (free.any() and len(taken) <= most):
            taken.append(first := len(taken) if len(taken) < given else int(free.argmax()))
            if first not in rows:
                rows[first] = earth.apart(everywhere[first], everywhere)[0].astype(np.float32)
            free &= rows[first] > radius
        return taken

    if len(taken := take(least)) < 2:
        return take(float(rows[0].max()) * 0.99)[:most]
    low, high = least, least if len(taken) <= most else 2 * float(rows[0].max())
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (low, middle) if len(take(middle)) <= most else (middle, high)
    return taken if len(taken := take(high)) > 1 else take(low)[:most]


def towns(
    known: Gazetteer, area: Sequence[Entry], most: int, least: float, given: Sequence[Region] = ()
) -> list[Region]:
    """The `given` centres and more. Among equal towns, one that serves many villages is first."""
    villages = Counter((entry.country, entry.code) for entry in area)
    ranked = sorted(area, key=lambda x: (-x.weight, -villages[x.country, x.code]))
    points = [region.point for region in given] + [entry.point for entry in ranked]
    taken = spaced(points, max(most, len(given)), least, len(given))
    chosen = [ranked[n - len(given)] for n in taken[len(given) :]]
    return distinct([*given, *(Region(_name(known, entry), entry.point) for entry in chosen)])


def distinct(regions: Sequence[Region]) -> list[Region]:
    seen, found = Counter[str](), []
    for name, point in regions:
        seen[key := folded(name[:90])] += 1
        found.append(Region(name[:90].strip() + f" #{seen[key]}" * (seen[key] > 1), point))
    return found


def _name(known: Gazetteer, entry: Entry) -> str:
    """With its postcode, if the name alone would be taken for another town or for none."""
    town = the_town(known.towns(entry.town))
    return entry.town if town and entry in town else str(entry)


def listed(path: Path, reading: Reading, known: Gazetteer) -> tuple[list[Region], list[Entry]]:
    """A table of names, each with its coordinates or its postcode; and the postcodes in it."""
    problems, loader = Problems(), Loader(reading)
    table = loader.table(path, PLACES, problems)
    if not 2 <= len(table.rows) <= limits.REGIONS:
        raise refusal(
            table.name, f"a map has from 2 to {limits.REGIONS} regions, not {len(table.rows):,}"
        )
    regions, entries, places = list[Region](), list[Entry](), dict[str, str]()
    for row in table.rows:
        try:
            name, point = valid_name(str(table.text(row, "name"))), _point(table, row, known)
            if (earlier := places.setdefault(folded(name), row.place)) != row.place:
                raise ValueError(f"{quoted(name)} is in {earlier} already")
            regions.append(Region(name, point))
            if (code := table.text(row, "postcode")) and not known.entries:
                entries.append(Entry("", valid_name(plain_postcode(code)), name, point))
        except ValueError as error:
            table.complain(row, "name", Advised.of(error).fact)
    problems.check()
    loader.check()
    return regions, entries


def _point(table: Table, row: Row, known: Gazetteer) -> Point:
    if point := typed_point(table, row, ""):
        return point
    if not known.entries:
        raise ValueError("it needs a latitude and a longitude, or else --postcodes to look it up")
    town, postcode, country = (table.text(row, name) for name in ("name", "postcode", "country"))
    return locate(Typed(town, plain_postcode(postcode), country), known, table.tell).point
