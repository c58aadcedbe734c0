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


def suggestion(cell: str, names: Iterable[str], cutoff: float = 0.4) -> str:
    plain = {unaccented(known): known for known in names}
    close = difflib.get_close_matches(unaccented(cell[:100]), plain, n=1, cutoff=cutoff)
    return f"; did you mean {quoted(plain[close[0]])}?" if close else ""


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
        self._hints: dict[str, str] = {}

    def __call__(self, cell: str) -> str:
        if region := self._names.get(folded(cell)):
            return region
        if len(alike := self._dotted.get(dotted(cell), [])) == 1:
            return alike[0]
        if cell not in self._hints:
            self._hints[cell] = suggestion(cell, self._names.values())
        raise ValueError(f"the map has no region {quoted(cell)}{self._hints[cell]}")
