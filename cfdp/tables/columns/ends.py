"""Headers that leave open to which end of a way they belong, such as "PLZ" or "Street".

Their place in the row tells: "Absender, Straße, PLZ, Ort, Empfänger, Straße, PLZ, Ort".
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from cfdp.tables.columns.schema import Schema
from cfdp.tables.columns.schemas import DOORS, ORDERS, TRUCKS, locators
from cfdp.tables.columns.words import meaning, words

_PARTS = ("postcode", "country", "latitude", "longitude", "coordinates")
_PARTIES = {
    "origin": "absender verlader versender shipper sender consignor",
    "destination": "empfanger empfaenger warenempfanger consignee receiver recipient",
}
_NAMES = {"name", "firma", "company"}
_CUSTOMERS = {"kunde", "kundenname", "customer", "client"}
_TOWNS = ("ort", "town", "city", "stadt")
_SITES = ("stelle", "site", "location", "point")


def by_neighbours(
    headers: Sequence[str],
    schema: Schema,
    columns: list[str | None],
    settled: Collection[int],
    located: bool,
) -> dict[int, str]:
    """The columns of those headers that only the whole row explains.

    `columns` are what each names by itself, and the user has `settled` some. A map that is
    `located` needs no town.
    """
    if schema not in (ORDERS, TRUCKS):
        return {}
    ends = ("origin", "destination") if schema is ORDERS else ("position", "home")
    parties = _parties(headers) if schema is ORDERS else {}
    found = {index: column for index, column in parties.items() if index not in settled}
    owners = {
        index: end
        for index, column in enumerate(columns)
        for end in ends
        if found.get(index, column) in (*locators(end), f"{end}_country", *DOORS.get(end, ()))
    }
    bare = defaultdict[str, list[int]](list)
    for index, header in enumerate(headers):
        if index not in found and index not in settled and (part := bare_part(header)):
            bare[part].append(index)
            owners.pop(index, None)
    in_turn = sorted(ends, key=lambda e: min((i for i in owners if owners[i] == e), default=99))
    for part, indexes in bare.items():
        own = in_turn if len(indexes) == 2 else [_end_of(i, owners, ends) for i in indexes]
        for index, end in zip(indexes, own, strict=True):
            column = {"town": end, "street": DOORS.get(end or "", [None])[0]}.get(
                part, f"{end}_{part}"
            )
            # A header that says its end comes first.
            stated = [c for i, c in enumerate(columns) if i in owners and i not in found]
            if column and column in schema and column not in stated:
                found[index] = column
    if schema is ORDERS:
        _settle_parties(headers, columns, found, located)
    return {index: column for index, column in found.items() if index not in settled}


def bare_part(header: str) -> str | None:
    """A program that meets a header twice numbers the second."""
    found = meaning(re.sub(r"(?<=[^\W\d_])[\W_]*[12]\W*$", "", header))
    concepts = found.concepts - ({"id"} if found.concepts & {"postcode", "country"} else set())
    if concepts == {"postcode", "place"}:
        return "postcode"
    if len(concepts) > 1 or found.units:
        return None
    if concepts == {"place"}:
        return "town" if words(header)[0] in _TOWNS else None
    return "street" if concepts == {"address"} else next((p for p in _PARTS if p in concepts), None)


def _end_of(index: int, owners: dict[int, str], ends: Sequence[str]) -> str | None:
    """That of the nearest header before it. But a postcode stands in front of its town."""
    before = [owners[other] for other in owners if other < index]
    beside = owners.get(index + 1) if index - 1 not in owners else None
    return beside or (before[-1] if before else ends[0] if ends[0] == "position" else None)


def _parties(headers: Sequence[str]) -> dict[int, str]:
    found = {}
    for index, header in enumerate(headers):
        said = " ".join(word.removesuffix("name") for word in words(header) if word not in _NAMES)
        for end in (end for end, names in _PARTIES.items() if said in names.split()):
            found[index] = DOORS[end][1]
    return found


def _settle_parties(
    headers: Sequence[str], named: list[str | None], found: dict[int, str], located: bool
) -> None:
    def having(*names: str) -> list[int]:
        return [index for index, own in enumerate(named) if found.get(index, own) in names]

    for end, (_, party) in DOORS.items():
        if not having(*locators(end) if located else [end]):  # Then "Absender" is the place itself.
            for index in having(party):
                del found[index]
        # Beside "Ladeort", "Ladestelle" is who is there.
        towns = [i for i in having(end) if words(headers[i])[-1].endswith(_TOWNS)]
        sites = [i for i in having(end) if words(headers[i])[-1].endswith(_SITES)]
        if towns and len(having(end)) == 2 and not having(party):
            found.update(dict.fromkeys(sites, party))
    # Whoever pays is no carrier's business, so only a customer amid the delivery's address counts.
    if having("sender") and not having("receiver"):
        address = having(*locators("destination"))
        for index in (min(address) - 1,) if address else ():
            if index > 0 and (said := set(words(headers[index])) - _NAMES) and said <= _CUSTOMERS:
                found[index] = "receiver"
