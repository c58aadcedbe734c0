"""Placing an address on a map. Nothing leaves this computer for it."""

import hashlib
import re
from dataclasses import replace
from functools import cached_property

from audit.formats.call import Map
from audit.formats.geography import APPROACHES, SITES, Geography
from audit.system.text import folded, quoted
from cfdp.freight import Place, Point
from cfdp.tables.cells.names import Regions
from cfdp.tables.places import earth
from cfdp.tables.places.addresses import Found, Typed, locate, split, unknown
from cfdp.tables.places.gazetteer import Gazetteer, key
from cfdp.tables.source import Reading

_NEAR = re.compile(r"(.+) \(near (.+)\)", re.DOTALL)


class Finder:
    """Without a map any words are a region. With only `known` places, an address gets its point."""

    def __init__(self, map: Map | None, reading: Reading, known: Gazetteer | None = None) -> None:
        self._map, self._reading, self._given = map, reading, known
        self._regions = Regions(map.regions if map else [])
        self._meant = {folded(typed): meant for typed, meant in reading.places}
        self._found: dict[Typed, Found | ValueError] = {}

    @property
    def locates(self) -> bool:
        """Whether postcodes and coordinates mean anything to it."""
        return bool(self._given or (self._map and self._map.geography))

    def __call__(self, typed: Typed) -> Place:
        """Raise ValueError with a message for the user."""
        if near := _NEAR.fullmatch(typed.town):
            return self._instead(replace(typed, town=near[1]), near[2])
        if meant := self._meant.get(folded(str(typed))):
            return self._instead(typed, meant)
        return self._place(typed)

    def _instead(self, typed: Typed, meant: str) -> Place:
        """The driver still reads what was typed, which may be a hamlet that no list has."""
        place = self._place(Typed(meant, door=f"{typed} {typed.door}"))
        return Place.at(place, place.site, f"{typed} (near {meant})", place.point)

    def _place(self, typed: Typed) -> Place:
        if not self.locates:
            return self._named(typed)
        point, label, identity = self._locate(typed)
        if not (self._map and self._map.geography):
            return Place.at(label.rpartition("\n")[2], 0, label, point)
        region, approach = self._nearest(typed, point, self._map.geography)
        mark = hashlib.sha256(f"{identity}\n{key(typed.door)}".encode(errors="replace")).digest()
        site = (approach + APPROACHES * int.from_bytes(mark)) % SITES
        return Place.at(self._map.regions[region], site * self._reading.tours, label, point)

    def _named(self, typed: Typed) -> Place:
        """On a map that has only names, which may be towns or postcodes."""
        if not typed.text:
            raise ValueError("the map has no coordinates to find this place by; see `cfdp map`")
        if self._map is None:
            return Place.at(typed.town or typed.text, label=typed.text * bool(typed.postcode))
        if not typed.postcode and (region := self._regions.find(typed.town)):
            return Place.at(region)
        parts = next(split(typed.text))
        for words in (typed.town, typed.text, typed.postcode, parts.town, parts.code):
            if region := self._regions.find(words):
                return Place.at(region, label=typed.text)
        asked = typed.town or typed.postcode
        raise unknown(typed, f"the map has no region {quoted(asked)}", self._regions.alike(asked))

    def _locate(self, typed: Typed) -> Found:
        words = replace(typed, door="")
        if words not in self._found:
            try:
                self._found[words] = self._centre(words) or self._address(words)
            except ValueError as error:
                self._found[words] = error
        if isinstance(found := self._found[words], ValueError):
            raise ValueError(*found.args)
        return found

    def _centre(self, typed: Typed) -> Found | None:
        """A region's name stands for its centre."""
        region = None if typed.point or typed.postcode else self._regions.find(typed.text)
        if not (region and self._map):
            return None
        return Found(self._centres[self._map.regions.index(region)], region, region)

    def _address(self, typed: Typed) -> Found:
        point, rest = (typed.point, typed.town) if typed.point else earth.split_point(typed.town)
        try:
            return locate(replace(typed, point=point, town=rest), self._known, self._reading.notify)
        except ValueError:
            if self._known.entries or point:
                raise
            region = self._named(typed)  # A map of listed places may know no postcodes.
            found = self._centre(Typed(region))
            assert found
            return Found(found.point, typed.text, typed.text)

    def _nearest(self, typed: Typed, point: Point, geography: Geography) -> tuple[int, int]:
        assert self._map
        gaps = earth.apart([point, Point(*point[::-1])], self._centres) * 1000
        region = int(gaps[0].argmin())
        reaches = [approach.reach for approach in geography.approaches]
        for number, reach in enumerate(reaches):
            if gaps[0, region] <= reach:
                return region, number
        name, most = self._map.regions[region], max(reaches)
        cause = (
            f"{quoted(typed)} is {gaps[0, region] / 1000:,.0f} km from {name}, the nearest "
            f"region, and this map reaches only {most / 1000:,.0f} km around each"
        )
        raise unknown(typed, cause + "; latitude comes first" * bool(gaps[1].min() <= most))

    @cached_property
    def _centres(self) -> list[Point]:
        geography = self._map.geography if self._map else None
        return [earth.point_of(centre) for centre in geography.centres] if geography else []

    @cached_property
    def _known(self) -> Gazetteer:
        geography = self._map.geography if self._map else None
        return self._given or Gazetteer.read(geography.postcodes if geography else "")
