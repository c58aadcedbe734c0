"""Telling when two spellings are one name."""

import difflib
import unicodedata
from collections.abc import Iterable

from audit.system.text import folded, quoted, valid_name

_TURKISH_SMALL = str.maketrans({"I": "\u0131", "\u0130": "i"})


def name(cell: str) -> str:
    return valid_name(str(cell))


def unaccented(text: str) -> str:
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", dotted(text))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def dotted(text: str) -> str:
    """Folded, and with Turkish's dotted and dotless i as one letter."""
    return folded(text).replace("i\u0307", "i").replace("\u0131", "i")


def closest(cell: str, names: Iterable[str], cutoff: float) -> list[str]:
    """The one name that is most like the cell, if any is."""
    plain = {unaccented(known): known for known in names}
    return [plain[x] for x in difflib.get_close_matches(unaccented(cell[:100]), plain, 1, cutoff)]


def suggestion(cell: str, names: Iterable[str], cutoff: float = 0.4) -> str:
    return "".join(f"; did you mean {quoted(name)}?" for name in closest(cell, names, cutoff))


class Names:
    """Names under their first spelling. Capitals may follow the usual rule or the Turkish one."""

    def __init__(self) -> None:
        self.all: list[str] = []
        self._usual: dict[str, str] = {}
        self._turkish: dict[str, str] = {}

    def __call__(self, cell: str) -> str:
        if known := self._usual.get(folded(cell)):
            return known
        turkish = folded(unicodedata.normalize("NFC", cell).translate(_TURKISH_SMALL))
        if turkish not in self._turkish:
            self._turkish[turkish] = name(cell)
            self.all.append(name(cell))
        return self._usual.setdefault(folded(cell), self._turkish[turkish])


class Regions:
    """Finds the region that a cell names."""

    def __init__(self, names: list[str]) -> None:
        self._names = {folded(region): region for region in names}
        self._dotted: dict[str, list[str]] = {}
        for region in names:
            self._dotted.setdefault(dotted(region), []).append(region)
        self._alike: dict[str, list[str]] = {}

    def find(self, cell: str) -> str | None:
        alike = self._dotted.get(dotted(cell), [])
        return self._names.get(folded(cell)) or (alike[0] if len(alike) == 1 else None)

    def alike(self, cell: str) -> list[str]:
        if cell not in self._alike:
            self._alike[cell] = closest(cell, self._names.values(), 0.4)
        return self._alike[cell]
