"""What every reader shares: the user's hints, and grids of cells."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Literal, Self

from audit import limits
from audit.errors import CheckFailed
from audit.system import files
from cfdp.freight import Notify, ignore
from cfdp.tables.problems import Problem, refusal

DEFAULT_SPEED = 70
TITLE_ROWS = 30
BLANKS = {"", "-", "\u2013", "\u2014", "n/a", "na", "null", "none", "nan"}

DateOrder = Literal["day-first", "month-first"]
SingleTime = Literal["bound", "appointment"]
OtherDays = Literal["skip", "refuse"]
# Hears a table's name, and for each of its headers the column that it is read as, if any.
Seen = Callable[[str, dict[str, str | None]], None]


@dataclass(frozen=True)
class Reading:
    """What the files themselves may leave open. Options and the call settle it."""

    columns: tuple[tuple[str, str], ...] = ()  # (cfdp's name, the file's header)
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    speed: int | None = None
    position: str | None = None
    hauliers: int = 1
    notify: Notify = ignore
    seen: Seen = lambda table, columns: None
    timezone: str = "UTC"
    day: date | None = None  # The day that a bare time is on.
    measure: str | None = None  # The call's: tables are converted to it, or refused.
    weight_measure: str | None = None
    equipment: tuple[str, ...] = ()  # The call's: the tables' pieces take its spellings.
    end: datetime | None = None  # The call's: a shift without a date is repeated until then.
    units: tuple[tuple[str, str], ...] = ()  # (cfdp's name or the file's header, its unit)
    dates: DateOrder | None = None
    sheets: tuple[str, ...] = ()  # Each a sheet's name, or TABLE=NAME.
    spare: frozenset[str] = frozenset()  # Headers and sheets named above that may be absent.
    hidden_rows: Literal["read", "skip"] | None = None
    no_road: tuple[str, ...] = ()  # What stands for no road; "none" if every number is true.
    map_times: Path | None = None  # A matrix of journey times in a file of its own.
    tours: bool = True  # If not, the columns for tours are noticed but not read.
    places: tuple[tuple[str, str], ...] = ()  # (a place as it is typed, the one that is meant)
    located: bool = False  # The map knows postcodes and coordinates. The loader sets this.
    lenient: bool = False  # An order whose place is not found is no error, and has no region.
    assumed: tuple[tuple[str, str], ...] = ()  # (a column, what holds where a row has no value)
    stays: tuple[int, int] = (0, 0)  # The call's minutes of loading and of unloading.
    repeats: bool = True  # Whether a shift without a date is listed again for later days.
    single_time: SingleTime | None = None
    other_days: OtherDays | None = None


class Number(str):
    """A cell that the file itself marks as a number, so its point is a decimal point."""


class Moment(str):
    """A cell that the file itself marks as a date, a time or a duration, in ISO notation."""


class Unreadable(str):
    """A cell that holds no usable value. The text says why."""


class Truth(Unreadable):
    """A truth value, such as a ticked box. Only a column of yes and no can use one."""

    value: bool

    @classmethod
    def of(cls, value: bool, why: str) -> Self:
        cell = cls(why)
        cell.value = value
        return cell


@dataclass(frozen=True)
class Row:
    place: str
    cells: list[str]
    hidden: bool = False

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows of a file or a sheet that are not empty."""

    file: str
    rows: list[Row]
    separator: str | None = None
    sheet: str | None = None

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    def problem(self, cause: str, row: Row | None = None, column: str | None = None) -> Problem:
        return Problem(self.file, cause, self.sheet, row.place if row else None, column)


def read_bytes(path: Path) -> bytes:
    try:
        return files.read(path, limits.TABLE_BYTES)
    except CheckFailed as failure:
        raise refusal(str(path), failure.detail) from None
