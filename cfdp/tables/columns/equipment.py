"""Pieces of equipment: their names, in a list in one cell or as the header of a column."""

import re
from collections.abc import Iterable

from audit.system.text import folded
from cfdp.tables.cells.answers import yes_or_no
from cfdp.tables.cells.names import name
from cfdp.tables.columns.words import UNKNOWN, meaning, words

# Spellings are run together, in small letters and without accents.
_PIECES = {
    "tail lift": "liftgate tailgatelift taillifter hebebuhne hebebuehne ladebordwand lbw "
    "hubladebuhne hubladebuehne ladebuhne ladebuehne",
    "crane": "hiab loadercrane loadingcrane kran ladekran",
    "ADR": "hazmat hazardous hazardousgoods dangerousgoods gefahrgut",
    "forklift": "moffett truckmountedforklift stapler gabelstapler mitnahmestapler",
    "pallet truck": "palletjack pumptruck hubwagen",
    "refrigeration": "refrigerated reefer fridge cooling kuhlung kuehlung kuhlaggregat",
}
_KNOWN = {
    spelling: piece
    for piece, others in _PIECES.items()
    for spelling in ("".join(words(piece)), *others.split())
}
_AROUND = (
    "needs need needed requires required with has fitted available equipped yes no y n "
    "mit erforderlich benotigt benoetigt notig notwendig vorhanden ja nein j"
)
_LISTS = {"equipment", "needs", "features"}
_WITHOUT = {"no", "not", "without", "ohne", "kein", "keine", "keinen", "nicht"}


def key(text: str) -> str:
    """What two names of one piece share, as "Tail-lift required" and "Hebebühne" do."""
    bare = "".join(word for word in words(text) if word not in _AROUND.split())
    return _KNOWN.get("".join(words(text))) or _KNOWN.get(bare) or bare or folded(text)


def names_piece(text: str, called: Iterable[str] = ()) -> bool:
    """Whether it is a piece that cfdp knows, or one of the call's. "No crane" is neither."""
    denied = _WITHOUT.intersection(words(text)[:1])
    return not denied and key(text) in (*_PIECES, *map(key, called))


def heads_lists(header: str) -> bool:
    """Whether the header speaks of equipment as such, and so is no piece itself."""
    concepts = meaning(header).concepts
    return UNKNOWN not in concepts and bool(concepts & _LISTS) and not names_piece(header)


def has_piece(header: str, cell: str) -> bool | None:
    """What a cell says of the piece that heads its column, if anything."""
    return True if names_piece(cell) and key(cell) == key(header) else yes_or_no(cell)


def parts(cell: str) -> list[str]:
    return [part.strip() for part in re.split(r"[,;|/+&\n]|\s(?:and|und)\s", cell) if part.strip()]


def listed(cell: str) -> list[str]:
    """The pieces in a cell such as "ADR, tail lift and no crane"."""
    pieces = []
    for part in parts(cell) if yes_or_no(cell) is None else [cell]:
        if yes_or_no(part) and not part.isdigit():
            raise ValueError(
                "a yes does not say which equipment; write its name, such as tail lift"
            )
        if yes_or_no(part) is not False and not _WITHOUT.intersection(words(part)):
            several = all(map(names_piece, part.split()))
            pieces += part.split() if several else [part]
    return pieces


class Equipment:
    """Each piece under one name: the call's, or else cfdp's, or else its first."""

    def __init__(self, called: Iterable[str]) -> None:
        self._names = {piece: piece for piece in _PIECES} | {key(own): own for own in called}

    def __call__(self, text: str) -> str:
        return self._names.setdefault(key(text), name(text))
