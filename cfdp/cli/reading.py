"""The options that settle what a table leaves open."""

from dataclasses import dataclass
from enum import StrEnum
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


@dataclass
class _FileFlags:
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

    def reading(self) -> "Reading":
        from cfdp.tables.source import Reading

        pairs = []
        for text in self.column or []:
            column, _, header = text.partition("=")
            if not header.strip():
                raise InputError(f"--column {quoted(text)}: write NAME=HEADER, as in volume=demand")
            pairs.append((column.strip().lower(), header))
        marks: dict[DecimalMark | None, Literal[".", ","]] = {
            DecimalMark.point: ".",
            DecimalMark.comma: ",",
        }
        more = {k: v for k, v in vars(self).items() if k in ("speed", "position", "hauliers")}
        return Reading(tuple(pairs), self.encoding, marks.get(self.decimal), notify=note, **more)


@dataclass
class MapFlags(_FileFlags):
    """For a command that reads a map alone."""

    speed: Annotated[
        int | None, option("KMH", "Make journey times at this speed if the map has none.", min=1)
    ] = None


@dataclass
class FreightFlags(_FileFlags):
    """For a command that reads one haulier's orders and trucks."""

    position: Annotated[str | None, option("REGION", "Where trucks without a position stand.")] = (
        None
    )


@dataclass
class OwnFlags(MapFlags, FreightFlags):
    """For a command that reads those and a map."""


@dataclass
class PoolFlags(OwnFlags):
    """For a command that reads every haulier's tables."""

    hauliers: Annotated[
        int, option("N", "Deal trucks without an owner to N hauliers.", min=1, max=limits.HAULIERS)
    ] = 1
