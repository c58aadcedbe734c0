"""What every reader shares: the user's hints, cells, and the list of problems."""

import unicodedata
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal

from audit import limits
from audit.errors import InputError, as_input
from audit.system import files
from audit.system.text import folded, visible
from cfdp.freight import Notify, ignore

DEFAULT_SPEED = 70


@dataclass(frozen=True)
class Reading:
    """What the files themselves may leave open. Each field is a command-line option."""

    columns: tuple[tuple[str, str], ...] = ()  # (cfdp's name, the file's header)
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    speed: int | None = None
    position: str | None = None
    hauliers: int = 1
    notify: Notify = ignore
    timezone: str = "UTC"
    day: date | None = None  # The day that a bare time is on.
    measure: str | None = None  # The call's: tables are converted to it, or refused.
    weight_measure: str | None = None


class Number(str):
    """A cell that the file itself marks as a number, so its point is a decimal point."""


class Unreadable(str):
    """A cell that holds no usable value. The text says why."""


@dataclass(frozen=True)
class Row:
    place: str
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows of a file or a sheet that are not empty."""

    name: str
    rows: list[Row]
    separator: str | None = None


@dataclass
class Problems:
    """Errors are collected, so that one attempt shows all of them."""

    lines: list[str] = field(default_factory=list)

    def add(self, *parts: str) -> None:
        """The file, the place within it, and last the cause."""
        self.lines.append(visible(f"{', '.join(parts[:-1])}: {parts[-1]}"))

    def check(self) -> None:
        if self.lines:
            raise InputError("\n".join(self.lines))


def read_bytes(path: Path) -> bytes:
    with as_input(visible(path)):
        return files.read(path, limits.TABLE_BYTES)


def unaccented(name: str) -> str:
    letters = unicodedata.normalize("NFKD", folded(name))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
