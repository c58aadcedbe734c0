"""What a column is, and how a header names one.

A header is one of a column's short names, or else its words fit one of the column's patterns. In a
pattern, `a|b` is either concept of `words.py`, and `a?` may be absent. `unit` is any unit that
suits the column. Every word of the header must have its place in the pattern.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from cfdp.tables.cells.measures import DISTANCE, TIME, WEIGHT, Unit
from cfdp.tables.columns.words import meaning, words

OWN_NAME, SHORT_NAME, BY_WORDS = 0, 2, 3  # How well a header names a column. Less is better.

# What a column's cells hold. A "window" is both ends of one in a cell, or the day of its times.
# A "part" of a place, such as its postcode, is read with that place's column.
Kind = Literal[
    "id",
    "owner",
    "region",
    "part",
    "status",
    "load",
    "weight",
    "distance",
    "duration",
    "stay",
    "priority",
    "class",
    "classes",
    "text",
    "time",
    "window",
    "permission",
    "equipment",
]

# Words after a short name that do not change which column it is.
_TRAILING = (
    "id no nr num number nummer name code city region in m3 cbm pallets paletten pal plt t tonnes "
    "tons tonnen min minutes minuten h hours std stunden s sec seconds sekunden kg lb ldm km m mi"
)


@dataclass(frozen=True)
class Column:
    """All that reading, writing and asking for a column need to know of it."""

    name: str
    kind: Kind
    patterns: str = ""  # Several are parted by commas.
    short_names: str = ""
    label: str = ""  # What the desk calls it, if not by its name.
    required: bool = False
    tours: bool = False  # Direct rides notice it, but do not read it.

    @property
    def field(self) -> str:
        """That of an `Order` or a `Truck`."""
        return {"id": "id", "class": "goods_class"}.get(self.kind, self.name)

    def suits(self, unit: Unit) -> bool:
        """Whether the unit speaks for the column. A weight alone does not make a volume."""
        if self.kind == "load":
            return unit.dimension not in (WEIGHT, DISTANCE, TIME)
        return unit.dimension == {"weight": WEIGHT, "distance": DISTANCE}.get(self.kind, TIME)


class Schema:
    def __init__(self, name: str, *columns: Column) -> None:
        self.name = name
        self.columns = {column.name: column for column in columns}
        self.required = tuple(column.name for column in columns if column.required)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def recognise(self, header: str) -> dict[str, int]:
        """The columns that a header may name, each with how well it does, the best first."""
        ranks = dict([named] if (named := self._by_name(header)) else [])
        found = meaning(header)
        concepts = found.concepts | ({"unit"} if found.units else set())
        for name, column in self.columns.items():
            suited = len(found.units) < 2 and all(map(column.suits, found.units))
            if suited and any(_fits(concepts, p) for p in column.patterns.split(",") if p):
                ranks.setdefault(name, BY_WORDS)
        return ranks

    def _by_name(self, header: str) -> tuple[str, int] | None:
        for distance, spelling in enumerate(_spellings(header)):
            for name, column in self.columns.items():
                if spelling == name.replace("_", "") and column.kind != "window":
                    return name, OWN_NAME + min(distance, 1)
                if spelling in column.short_names.split():
                    return name, SHORT_NAME
        return None


def _fits(concepts: frozenset[str], pattern: str) -> bool:
    slots = {slot: set(slot.rstrip("?").split("|")) for slot in pattern.split()}
    filled = all(slot.endswith("?") or concepts & options for slot, options in slots.items())
    return filled and concepts <= set().union(*slots.values())


@lru_cache(maxsize=1024)
def _spellings(header: str) -> tuple[str, ...]:
    """The header run together, and again with each trailing unit or filler taken off."""
    spellings = []
    for parts in (words(header), words(header.lower())):
        spellings.append("".join(parts))
        while len(parts) > 1 and parts[-1] in _TRAILING.split():
            parts = parts[:-1]
            spellings.append("".join(parts))
    return tuple(dict.fromkeys(spellings))
