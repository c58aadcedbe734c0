"""How a haulier's tables are read: said once, and remembered."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field

from audit.encoding.documents import Document, added
from audit.system.text import folded, quoted
from cfdp.tables.assuming import NONE
from cfdp.tables.columns.matching import IGNORE
from cfdp.tables.columns.schema import Schema
from cfdp.tables.columns.schemas import SCHEMAS
from cfdp.tables.source import DateOrder, OtherDays, Reading, SingleTime

_CHOICES = ("encoding", "decimal", "position", "dates", "hidden_rows", "single_time", "other_days")

_PLACES_TOLD = 5
_ASSUMED = {
    "driving_minutes": "a truck without a limit drives at most {}",
    "home": "a truck without a home returns to its {}",
    "loading_minutes": "loading takes {} unless stated",
    "unloading_minutes": "unloading takes {} unless stated",
}


class Habits(Document):
    """`columns` goes from cfdp's name to a file's headers. `units` goes from either to a unit.

    `places` goes from what was typed to what is meant, and `assumed` from a column to a value.
    """

    format: Literal[2, 3] = 2
    kind: Literal["reading"] = "reading"
    columns: dict[str, list[str]] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    sheets: list[str] = Field(default_factory=list)
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    position: str | None = None
    dates: DateOrder | None = None
    hidden_rows: Literal["read", "skip"] | None = None
    split: bool = False
    places: dict[str, str] = added({}, 3)
    assumed: dict[str, str] = added({}, 3)
    single_time: SingleTime | None = added(None, 3)
    other_days: OtherDays | None = added(None, 3)

    def updated(self, given: Reading, split: bool | None = None) -> Self:
        """What is `given` today replaces what was said of the same header, column or choice."""
        named = {column for column, _ in given.columns} - {IGNORE}
        habits = self
        for column, header in given.columns:
            habits = habits.without(header, [s for s in SCHEMAS if column in s] or SCHEMAS)
        columns = {c: list(headers) for c, headers in habits.columns.items() if c not in named}
        for column, header in given.columns:
            columns.setdefault(column, []).append(header)
        changes = {name: getattr(given, name) or getattr(self, name) for name in _CHOICES}
        changes |= {
            "columns": columns,
            "units": self.units | dict(given.units),
            "sheets": list(given.sheets) or self.sheets,
            "split": self.split if split is None else split,
            "places": self.places | dict(given.places),
            "assumed": self.assumed | dict(given.assumed),
        }
        return self.changed(changes)

    def changed(self, changes: Mapping[str, object]) -> Self:
        """In the oldest format that holds it, which an earlier release can still read."""
        habits = self.from_json(self.model_dump() | dict(changes) | {"format": 3})
        return habits if any(habits.additions(2)) else habits.model_copy(update={"format": 2})

    def without(self, header: str, tables: Sequence[Schema]) -> Self:
        """One header may mean one thing among the orders, and another among the trucks."""
        columns = dict(self.columns)
        for column, headers in self.columns.items():
            if column == IGNORE or any(column in table for table in tables):
                columns[column] = [other for other in headers if folded(other) != folded(header)]
        return self.model_copy(update={"columns": {c: own for c, own in columns.items() if own}})

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        return tuple((column, h) for column, headers in self.columns.items() for h in headers)

    def reading(self, given: Reading) -> Reading:
        """A header or a sheet that is only remembered may be absent today."""
        named = {*(header for _, header in given.columns), *dict(given.units), *given.sheets}
        return replace(
            given,
            columns=self.pairs,
            units=tuple(self.units.items()),
            sheets=tuple(self.sheets),
            places=tuple(self.places.items()),
            assumed=tuple(self.assumed.items()),
            spare=frozenset({*(h for _, h in self.pairs), *self.units, *self.sheets} - named),
            **{name: getattr(self, name) for name in _CHOICES},
        )

    def described(self) -> list[str]:
        lines = [
            f"{quoted(header)} is {'left alone' if column == IGNORE else f'the {column}'}"
            for column, header in self.pairs
        ]
        lines += [f"{quoted(name)} is in {unit}" for name, unit in self.units.items()]
        lines += [f"the sheet is {quoted(sheet)}" for sheet in self.sheets]
        places = [f"{quoted(typed)} is near {quoted(to)}" for typed, to in self.places.items()]
        lines += (
            places if len(places) <= _PLACES_TOLD else [f"{len(places)} places are where you said"]
        )
        lines += [
            _ASSUMED[name].format(v)
            for name, v in self.assumed.items()
            if v != NONE and name in _ASSUMED
        ]
        choices = [
            (self.encoding, f"text is in {self.encoding}"),
            (self.decimal, f"the decimal mark is a {'comma' if self.decimal == ',' else 'point'}"),
            (self.position, f"trucks without a position stand in {self.position}"),
            (self.dates, f"dates are {self.dates}"),
            (
                self.hidden_rows,
                f"hidden rows are {'read' if self.hidden_rows == 'read' else 'left out'}",
            ),
            (self.single_time == "appointment", "a single time is an appointment"),
            (self.other_days == "skip", "orders for other days are not sent"),
            (self.split, "orders that no truck holds are cut into loads"),
        ]
        return lines + [words for chosen, words in choices if chosen]
