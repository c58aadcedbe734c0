"""What is wrong with a table, as data: a terminal prints it, and a page can point at its cell."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from audit.errors import InputError
from audit.system.text import quoted, visible
from cfdp.tables.advice import Advised


@dataclass(frozen=True)
class Problem:
    file: str  # Empty if an option is at fault.
    cause: str  # `Advised`, if an option would settle it.
    sheet: str | None = None
    place: str | None = None  # Such as "row 3", or "orders[2]" in JSON.
    column: str | None = None  # The header, as the file spells it.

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
    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(map(str, self.problems)))


def refusal(file: str, cause: str, place: str | None = None) -> TableError:
    return TableError([Problem(file, cause, place=place)])


@dataclass
class Problems:
    """Errors are collected, so that one attempt shows all of them."""

    found: list[Problem] = field(default_factory=list)

    def add(self, problem: Problem) -> None:
        self.found.append(problem)

    def absorb(self, error: InputError) -> None:
        if isinstance(error, TableError):
            self.found += error.problems
        else:
            self.add(Problem("", Advised.of(error)))

    def check(self) -> None:
        if self.found:
            raise TableError(self.found)
