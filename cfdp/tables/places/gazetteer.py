"""Postcodes and towns with their points, and looking them up."""

import difflib
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

from audit.errors import InputError
from audit.formats.geography import DEGREE
from cfdp.freight import Point
from cfdp.tables.cells.names import unaccented
from cfdp.tables.places import earth

ONE_TOWN = 25  # km, within which places of one name are one town
SUGGESTIONS = 5
_DOMINANT = 3  # A town with so many times the weight of any namesake is the one that is meant.


class Entry(NamedTuple):
    """`weight` is the greater, the larger its town seems. A map does not keep the `state`."""

    country: str
    code: str
    name: str
    point: Point
    weight: int = 1
    state: str = ""

    @property
    def town(self) -> str:
        """Without its quarter, as in "Wien, Wieden"."""
        return self.name.partition(",")[0].strip()

    def __str__(self) -> str:
        return f"{self.code} {self.town}".strip()


@lru_cache(maxsize=1 << 16)
def key(name: str) -> str:
    """What is left of a name when accents, their spellings and punctuation do not count."""
    plain = re.sub(r"([aou])e", r"\1", unaccented(name))
    return " ".join("sankt" if word == "st" else word for word in re.findall(r"[^\W_]+", plain))


def code_key(code: str) -> str:
    return re.sub(r"[\s-]", "", code).upper()


def related(one: str, other: str) -> bool:
    """Whether two keys could name one town, as "frankfurt" and "frankfurt am main" do."""
    return f" {one} " in f" {other} " or f" {other} " in f" {one} "


class Gazetteer:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self.entries = list(entries)
        self.countries = sorted({entry.country for entry in self.entries} - {""})

    @classmethod
    def read(cls, text: str) -> Self:
        """From a map's `postcodes`."""
        try:
            return cls(
                Entry(
                    country, code, name, Point(int(north) / DEGREE, int(east) / DEGREE), int(weight)
                )
                for country, code, name, north, east, weight in (
                    line.split("\t") for line in text.split("\n") if line
                )
            )
        except (ValueError, OverflowError):
            raise InputError(
                "the map's postcodes are damaged; make it again with `cfdp map`"
            ) from None

    def text(self) -> str:
        lines = (
            "\t".join(map(str, [*x[:3], *(round(part * DEGREE) for part in x.point), x.weight]))
            for x in self.entries
        )
        return "\n".join(dict.fromkeys(lines))

    def with_code(self, code: str, country: str | None = None) -> list[Entry]:
        """A spreadsheet drops the zero in front of 01067, so those are found too."""
        code = code_key(code)
        padded = [f"0{code}"] if code.isdigit() and len(code) in (3, 4) else []
        found = (entry for each in (code, *padded) for entry in self._by_code.get(each, ()))
        return [entry for entry in found if not country or entry.country in (country, "")]

    def towns(self, name: str, country: str | None = None) -> list[list[Entry]]:
        """Each town whose name is this or begins so. The largest come first."""
        towns: list[list[Entry]] = []
        wanted = key(name)
        for known in self._keys[bisect_left(self._keys, wanted) :] if wanted else ():
            if known != wanted and not known.startswith(f"{wanted} "):
                break
            for entry in self._by_name[known]:
                if not country or entry.country in (country, ""):
                    near = (t for t in towns if earth.km(t[0].point, entry.point) <= ONE_TOWN)
                    if town := next(near, None):
                        town.append(entry)
                    else:
                        towns.append([entry])
        return sorted(towns, key=size, reverse=True)

    @staticmethod
    def main(entries: Sequence[Entry]) -> Entry:
        """Of a postcode's places, the one that it is known by, in the middle of them all."""
        point = earth.middle([entry.point for entry in entries])

        def rank(entry: Entry) -> tuple[int, float]:
            return entry.weight, -earth.km(entry.point, point)

        return max(entries, key=rank)._replace(point=point)

    def alike(self, code: str, name: str) -> list[Entry]:
        """What a postcode and a town that were not found may have been meant for."""
        names = difflib.get_close_matches(key(name[:100]), self._by_town, SUGGESTIONS, 0.75)
        by_name = [entry for close in names for entry in self._by_town[close]]
        code = code_key(code)

        def slips(other: str) -> int:
            return sum(a != b for a, b in zip(code, other, strict=False)) + abs(
                len(code) - len(other)
            )

        if by_name:
            return sorted(
                by_name, key=lambda e: (names.index(key(e.town)), slips(code_key(e.code)))
            )
        codes = [other for other in self._by_code if code and slips(other) == 1]
        codes.sort(key=lambda other: [a != b for a, b in zip(code, other, strict=False)])
        return [self.main(self._by_code[other]) for other in codes[:SUGGESTIONS]]

    @cached_property
    def _by_code(self) -> dict[str, list[Entry]]:
        return self._grouped(code_key(entry.code) for entry in self.entries)

    @cached_property
    def _by_name(self) -> dict[str, list[Entry]]:
        return self._grouped(key(entry.name) for entry in self.entries)

    @cached_property
    def _by_town(self) -> dict[str, list[Entry]]:
        return self._grouped(key(entry.town) for entry in self.entries)

    @cached_property
    def _keys(self) -> list[str]:
        return sorted(self._by_name)

    def _grouped(self, keys: Iterable[str]) -> dict[str, list[Entry]]:
        groups = defaultdict[str, list[Entry]](list)
        for own, entry in zip(keys, self.entries, strict=True):
            groups[own].append(entry)
        return groups


def size(town: Sequence[Entry]) -> int:
    return max(entry.weight for entry in town)


def the_town(towns: Sequence[Sequence[Entry]]) -> Sequence[Entry] | None:
    """The only one, or the one that is far larger than its namesakes."""
    clear = len(towns) == 1 or (towns and size(towns[0]) >= _DOMINANT * size(towns[1]))
    return towns[0] if clear else None
