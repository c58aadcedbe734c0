"""The options that settle what a table leaves open."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from audit import limits
from audit.errors import InputError
from audit.system.terminal import note
from audit.system.text import quoted
from cfdp.cli.options import option

if TYPE_CHECKING:
    from cfdp.tables.source import Reading


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


class DateOrder(StrEnum):
    day_first = "day-first"
    month_first = "month-first"


class HiddenRows(StrEnum):
    read = "read"
    skip = "skip"


class SingleTime(StrEnum):
    bound = "bound"
    appointment = "appointment"


class OtherDays(StrEnum):
    skip = "skip"
    refuse = "refuse"


def _pairs(
    flag: str, texts: list[str] | None, form: str, *, lower: bool = True
) -> tuple[tuple[str, str], ...]:
    pairs = []
    for text in texts or []:
        name, _, value = text.partition("=")
        if not value.strip():
            raise InputError(f"{flag} {quoted(text)}: write {form}")
        pairs.append((name.strip().lower() if lower else name.strip(), value))
    return tuple(pairs)


@dataclass
class FileFlags:
    column: Annotated[
        list[str] | None,
        option(
            "NAME=HEADER", "Read a column under another header, as in volume=demand. Repeatable."
        ),
    ] = None
    encoding: Annotated[
        str | None, option("NAME", "The code page of files that are not Unicode.")
    ] = None
    decimal: Annotated[
        DecimalMark | None, typer.Option(help="The decimal mark, if it is in doubt.")
    ] = None
    column_unit: Annotated[
        list[str] | None,
        option("NAME=UNIT", "The unit of a column, as in max_weight=kg. Repeatable."),
    ] = None
    sheet: Annotated[
        list[str] | None, option("NAME", "The sheet to read, if several fit. Repeatable.")
    ] = None

    def reading(self) -> "Reading":
        from cfdp.tables.source import Reading

        marks: dict[DecimalMark | None, Literal[".", ","]] = {
            DecimalMark.point: ".",
            DecimalMark.comma: ",",
        }
        given = {key: value for key, value in vars(self).items() if value is not None}
        plain = ["speed", "position", "hauliers", "map_times"]
        more = {key: given[key] for key in plain if key in given}
        choices = ("dates", "hidden_rows", "single_time", "other_days")
        more |= {key: given[key].value for key in choices if key in given}
        return Reading(
            _pairs("--column", self.column, "NAME=HEADER, as in volume=demand"),
            self.encoding,
            marks.get(self.decimal),
            notify=note,
            units=_pairs("--column-unit", self.column_unit, "NAME=UNIT, as in max_weight=kg"),
            sheets=tuple(self.sheet or ()),
            no_road=tuple(given.get("no_road", ())),
            places=_pairs("--place", given.get("place"), "TYPED=MEANT", lower=False),
            assumed=_pairs("--assume", given.get("assume"), "NAME=VALUE, as in home=start"),
            **more,
        )


@dataclass
class MapFlags(FileFlags):
    """For a command that reads a map alone."""

    speed: Annotated[
        int | None, option("KMH", "Make journey times at this speed if the map has none.", min=1)
    ] = None
    no_road: Annotated[
        list[str] | None,
        option("VALUE", "The number that stands for no road, such as 0 or 9999, or: none."),
    ] = None
    map_times: Annotated[
        Path | None, option("FILE", "A matrix of journey times, beside the map's of distances.")
    ] = None


@dataclass
class FreightFlags(FileFlags):
    """For a command that reads one haulier's orders and trucks."""

    position: Annotated[str | None, option("REGION", "Where trucks without a position stand.")] = (
        None
    )
    dates: Annotated[
        DateOrder | None, typer.Option(help="How to read a date such as 03/02/2027.")
    ] = None
    hidden_rows: Annotated[
        HiddenRows | None, typer.Option(help="What to do with rows that a workbook hides.")
    ] = None
    place: Annotated[
        list[str] | None,
        option("TYPED=MEANT", "Where a place is that the map does not know. Repeatable."),
    ] = None
    assume: Annotated[
        list[str] | None,
        option(
            "NAME=VALUE",
            "For rows without one: driving_minutes=9h, home=start, loading_minutes=20, "
            "unloading_minutes=20; or NAME=none. Repeatable.",
        ),
    ] = None
    single_time: Annotated[
        SingleTime | None,
        typer.Option(help="Whether a delivery time of 10:00 means by 10:00, or at 10:00."),
    ] = None
    other_days: Annotated[
        OtherDays | None, typer.Option(help="What to do with rows that are outside a call's days.")
    ] = None


@dataclass
class OwnFlags(MapFlags, FreightFlags):
    """For a command that reads those and a map."""


@dataclass
class PoolFlags(OwnFlags):
    """For a command that reads every haulier's tables."""

    hauliers: Annotated[
        int, option("N", "Deal trucks without an owner to N hauliers.", min=1, max=limits.HAULIERS)
    ] = 1
