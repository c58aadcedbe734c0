"""A problem or a notice that an option would settle, with a code that says which."""

from enum import StrEnum
from typing import NamedTuple, Self


class Code(StrEnum):
    """What is open. The remarks say what a `Doubt` with that code is about."""

    COLUMN = "column"  # a column that no header names, or that several do
    HEADER = "header"  # a header that may mean something else
    UNKEPT = "unkept"  # a column that the call would not keep to
    UNIT = "unit"  # a column
    SHEET = "sheet"  # one to choose, as TABLE=NAME
    PLACE = "place"  # a place as it was typed; its `options` are what may have been meant
    ASSUME = "assume"  # a column that the table lacks
    SINGLE_TIME = "single_time"
    OTHER_DAYS = "other_days"
    DATES = "dates"
    DECIMAL = "decimal"
    ENCODING = "encoding"
    HIDDEN_ROWS = "hidden_rows"
    POSITION = "position"
    SPLIT = "split"


class Doubt(NamedTuple):
    code: Code
    about: str = ""
    options: tuple[str, ...] = ()


class Advised(str):
    """A terminal prints the fact and then the flags. A page shows the fact, and asks the doubts."""

    fact: str
    flags: str
    doubts: tuple[Doubt, ...]

    def __new__(cls, fact: str, flags: str = "", *doubts: Doubt | Code) -> Self:
        self = super().__new__(cls, fact + flags)
        self.fact, self.flags = fact, flags
        self.doubts = tuple(Doubt(d) if isinstance(d, Code) else d for d in doubts)
        return self

    @classmethod
    def of(cls, message: str | Exception) -> "Advised":
        """Any text, or that of an error, with what advice it has."""
        given = message.args[0] if isinstance(message, Exception) and message.args else message
        return given if isinstance(given, Advised) else cls(str(message))

    def after(self, words: str) -> "Advised":
        return Advised(words + self.fact, self.flags, *self.doubts)
