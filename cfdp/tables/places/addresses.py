"""What a row says of one place, and the point that this is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from audit.system.text import listed, quoted
from cfdp.freight import Notify, Point
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.places import earth
from cfdp.tables.places.countries import country_code, is_country
from cfdp.tables.places.gazetteer import (
    ONE_TOWN,
    SUGGESTIONS,
    Entry,
    Gazetteer,
    code_key,
    key,
    related,
    the_town,
)

# "A-4020", "D 80331" and "AT4020"; "00-950", "110 00", "1012 AB" and "SW1A 1AA".
_CODE = re.compile(
    r"(?<![\w.])(?:(?P<country>[A-Z]{1,3})(?: ?[-\u2013] ?| ?)(?=\d\d[\d-]\d| ?\d{3} \d\d))?"
    r"(?P<code>\d{2}-\d{3}|\d{3} \d\d|\d{4}-\d{3}|\d{3,6}|[A-Z]{1,2}\d[A-Z\d]?)(?:\.0)?"
    r"(?P<more> ?\d?[A-Z]{2})?(?!\w)",
    re.ASCII | re.IGNORECASE,
)


@dataclass(frozen=True)
class Typed:
    """The cells of one place. `door` is its street, or else who is there."""

    town: str = ""
    postcode: str = ""
    country: str = ""
    point: Point | None = None
    door: str = ""

    @property
    def text(self) -> str:
        """As the row has it, on one line."""
        postcode = "" if self.town.startswith(self.postcode) else self.postcode
        return " ".join(f"{postcode} {self.town}".split())

    def __str__(self) -> str:
        return self.text or (coordinates(self.point) if self.point else "")


class Parts(NamedTuple):
    """Of an address in one text."""

    street: str
    country: str | None
    code: str
    town: str


class Found(NamedTuple):
    """`identity` is the same however the place was spelled."""

    point: Point
    label: str
    identity: str


def coordinates(point: Point) -> str:
    return f"{point.latitude:.5f}, {point.longitude:.5f}"


def unknown(typed: object, cause: str, suggestions: Iterable[object] = ()) -> ValueError:
    """The error for a place that somebody could still say where it is."""
    options = tuple(dict.fromkeys(map(str, suggestions)))[:SUGGESTIONS]
    fact = cause + f"; did you mean {' or '.join(map(quoted, options))}?" * bool(options)
    flags = f" If so, give --place {quoted(f'{typed}={options[0]}', 200)}" if options else ""
    return ValueError(Advised(fact, flags, Doubt(Code.PLACE, str(typed), options)))


def split(text: str) -> Iterator[Parts]:
    """Each way to see a postcode in it, the last one first; and then the way without one."""
    rest, _, last = re.sub(r"\s*[\n(]\s*", ", ", text).strip(") ").rpartition(",")
    country = None
    if rest and is_country(last.strip()):
        text, country = rest, country_code(last.strip())
    for match in reversed([*_CODE.finditer(text)]):
        start, end = match.start("code"), match.end()
        own = match["country"] and is_country(match["country"]) and country_code(match["country"])
        if match["more"] and not match["more"].isupper():  # The beginning of "4020 St. Peter".
            end = match.start("more")
        before, after = (
            text[: match.start() if own else start].strip(" ,;"),
            text[end:].strip(" ,;-"),
        )
        street, town = (before, after) if after else before.rpartition(",")[::2]
        yield Parts(street.strip(), own or country, match["code"], town.strip())
    street, _, town = text.rpartition(",") if re.search(r"\d.*,", text) else ("", "", text)
    yield Parts(street.strip(), country, "", town.strip())


def locate(typed: Typed, known: Gazetteer, notify: Notify) -> Found:
    """Coordinates count before a postcode, and a postcode before a town. Raise ValueError."""
    if typed.point is None:
        return _by_words(typed, known, notify)
    where = coordinates(typed.point)
    try:
        named = _by_words(typed, known, lambda _: None) if typed.postcode else None
    except ValueError:
        named = None
    if named and (gap := earth.km(named.point, typed.point)) > 2 * ONE_TOWN:
        swapped = earth.km(named.point, Point(*typed.point[::-1])) <= ONE_TOWN
        hint = "; latitude and longitude are swapped" * swapped
        raise unknown(typed, f"{where} is {gap:,.0f} km from {quoted(typed.text)}{hint}")
    return Found(typed.point, f"{typed.text} ({where})" if typed.text else where, where)


def _by_words(typed: Typed, known: Gazetteer, notify: Notify) -> Found:
    stated = country_code(typed.country) if typed.country else None
    if typed.country and not stated:
        raise ValueError(f"the country {quoted(typed.country)} is not known; write it as AT or DE")
    *coded, plain = (parts._replace(country=parts.country or stated) for parts in split(typed.text))
    if not known.entries:
        raise unknown(typed, f"the map has no region {quoted(typed)}, and knows no postcodes")
    for parts in [*coded[:1], plain]:
        if parts.country and known.countries and parts.country not in known.countries:
            have = f"the map has only the places of {listed(known.countries)}"
            raise unknown(typed, f"{quoted(typed)} is in {parts.country}, and {have}")
    for parts in coded:  # After the town, a number may be that of a house or a gate.
        if (entries := known.with_code(parts.code, parts.country)) and (
            parts is coded[0] or _named(entries, parts.town)
        ):
            better = (p for p in coded if _named(known.with_code(p.code, p.country), p.town))
            return _by_code(typed, next(better, parts), known)
    if coded and any(entry.code for entry in known.entries):
        alike = known.alike(coded[0].code, coded[0].town)
        raise unknown(typed, f"there is no postcode {quoted(coded[0].code)}", alike)
    return _by_town(typed, coded[0] if coded else plain, known, notify)


def _named(entries: Sequence[Entry], town: str) -> list[Entry]:
    wanted = key(town)
    same = [entry for entry in entries if wanted in (key(entry.name), key(entry.town))]
    return same or [entry for entry in entries if wanted and related(wanted, key(entry.name))]


def _by_code(typed: Typed, parts: Parts, known: Gazetteer) -> Found:
    entries = known.with_code(parts.code, parts.country)
    named = _named(entries, parts.town)
    codes = dict.fromkeys((entry.country, entry.code) for entry in named or entries)
    choices = [known.main([x for x in named or entries if x[:2] == code]) for code in codes]
    if len(choices) > 1:
        options = (f"{entry.country}-{entry}" for entry in choices)
        raise unknown(typed, f"the postcode {quoted(parts.code)} is in several places", options)
    [entry] = choices
    if parts.town and not named:
        towns = [x for town in known.towns(parts.town, parts.country) for x in town]
        gap = min((earth.km(x.point, entry.point) for x in towns), default=0)
        if gap > ONE_TOWN:  # Most often a digit is wrong.
            cause = f"the postcode {entry.code} is {entry.town}, {gap:,.0f} km from "
            options = (str(x) for x in (*known.alike(parts.code, parts.town)[:3], entry))
            raise unknown(typed, cause + quoted(parts.town), options)
    code = parts.code if code_key(parts.code) == code_key(entry.code) else entry.code
    country = f"{entry.country}-" * (len(known.countries) > 1)
    town = f"{country}{code} {parts.town or entry.town}"
    identity = f"{entry.country} {entry.code} {key(entry.name)} {key(parts.street)}"
    return Found(entry.point, f"{parts.street}\n{town}".strip(), identity)


def _by_town(typed: Typed, parts: Parts, known: Gazetteer, notify: Notify) -> Found:
    towns = known.towns(parts.town, parts.country)
    if not towns:
        cause = f"the map has no region or town {quoted(parts.town)}"
        raise unknown(typed, cause, known.alike("", parts.town))
    if not (town := the_town(towns)):
        cause = f"there are {len(towns)} places called {quoted(parts.town)}"
        raise unknown(typed, cause, (_pinned(known.main(each)) for each in towns))
    entry = known.main(_named(town, parts.town) or town)
    if len(towns) > 1:
        notify(f"{quoted(parts.town)} is taken for {entry}, the largest place of that name.")
    label = f"{parts.street}\n{f'{parts.code} {parts.town}'.strip()}".strip()
    return Found(entry.point, label, f"{entry.country} {key(entry.town)} {key(parts.street)}")


def _pinned(entry: Entry) -> str:
    """Words that find just this place."""
    return str(entry) if entry.code else f"{entry.town} ({coordinates(entry.point)})"
