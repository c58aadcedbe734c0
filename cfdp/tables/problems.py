"""What is wrong with a table, as data: a terminal prints it, and a page can point at its cell."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from audit.errors import InputError
from audit.system.text import quoted, visible


@dataclass(frozen=True)
class Problem:
    file: str  # Empty if an option is at fault.
    cause: str
    sheet: str | None = None
    place: str | None = None  # Such as "row 3", or "orders[2]" in JSON.
    column: str | None = None  # The header, as the file spells it.
    missing: str | None = None  # The column to name with `Reading.columns`, if that is the cure.
    sheets: tuple[str, ...] = ()  # Those to choose from with `Reading.sheets`, if that is.

    @property
    def row(self) -> int | None:
        """Counted from 1, as a spreadsheet does."""
        word, _, number = (self.place or "").partition(" ")
        return int(number) if word == "row" else None

    def __str__(self) -> str:
        sheet = self.sheet and f"sheet {self.sheet}"
        column = self.column and f"column {quoted(self.column)}"
        where = ", ".join(filter(None, (self.file, sheet, self.place, column)))
        return visible(f"{where}: {self.cause}" if where else self.cause)


class TableError(InputError):
    """`unused` has, for each file, the headers that no column was read from."""

    def __init__(
        self, problems: Iterable[Problem], unused: Mapping[str, tuple[str, ...]] | None = None
    ) -> None:
        self.problems = tuple(problems)
        self.unused = dict(unused or {})
        super().__init__("\n".join(map(str, self.problems)))

    @property
    def missing(self) -> dict[str, list[str]]:
        """For each file, the columns that it lacks or has twice."""
        columns: dict[str, list[str]] = {}
        for problem in self.problems:
            if problem.missing:
                columns.setdefault(problem.file, []).append(problem.missing)
        return columns


def refusal(file: str, cause: str, place: str | None = None) -> TableError:
    return TableError([Problem(file, cause, place=place)])


@dataclass
class Problems:
    """Errors are collected, so that one attempt shows all of them."""

    found: list[Problem] = field(default_factory=list)
    unused: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def add(self, problem: Problem) -> None:
        self.found.append(problem)

    def absorb(self, error: InputError) -> None:
        if isinstance(error, TableError):
            self.found += error.problems
            self.unused |= error.unused
        else:
            self.add(Problem("", str(error)))

    def check(self) -> None:
        if self.found:
            raise TableError(self.found, self.unused)
