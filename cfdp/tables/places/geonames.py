"""The files of GeoNames, as they are published: postcodes or towns, as text or zipped."""

import io
import re
import unicodedata
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from audit import limits
from audit.errors import CheckFailed
from audit.system import files
from audit.system.text import valid_name
from cfdp.freight import Point
from cfdp.tables.places import earth
from cfdp.tables.places.gazetteer import Entry, Gazetteer, key, related
from cfdp.tables.problems import refusal

CREDIT = "Places: GeoNames (geonames.org), CC BY 4.0."

_MOST_BYTES = 100 * limits.MIB
_POSTCODE_COLUMNS, _TOWN_COLUMNS = (11, 12), (19,)
_MUNICIPALITY = 12  # km from its middle. A larger district is no town that an address would name.
_SEATS = (6, 3)  # postcodes that the name of a larger district, and of a smaller one, is worth
_NO_TOWN = re.compile(r"(?i)^[^,]*(kreis|bezirk|region|district|county)\b")
_INHABITANTS = 1_000  # They weigh as much as a postcode.


def read_geonames(paths: Sequence[Path]) -> Gazetteer:
    entries: list[Entry] = []
    for path in paths:
        found = [entry for name, text in _texts(path) for entry in _entries(name, text)]
        if not found:
            raise refusal(str(path), "it holds no place with coordinates")
        entries += found
    return Gazetteer(dict.fromkeys(entries))


def _texts(path: Path) -> Iterator[tuple[str, str]]:
    try:
        data = files.read(path, _MOST_BYTES)
    except CheckFailed as failure:
        raise refusal(str(path), f"{failure.detail}; take each country's own file") from None
    for name, content in _unzipped(path, data) if data.startswith(b"PK") else [(str(path), data)]:
        try:
            yield name, content.decode("utf-8-sig")
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            cause = "this is not UTF-8; take the file as GeoNames publishes it"
            raise refusal(name, cause, f"line {line}") from None


def _unzipped(path: Path, data: bytes) -> list[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                member
                for member in archive.infolist()
                if (name := member.filename.rpartition("/")[2].lower()).endswith(".txt")
                and not name.startswith(("readme", "."))
            ]
            if sum(member.file_size for member in members) > _MOST_BYTES:
                raise refusal(
                    str(path), "unpacked it is over 100 MiB; take each country's own file"
                )
            return [(f"{path}, {member.filename}", archive.read(member)) for member in members]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise refusal(str(path), "the archive is damaged or locked; fetch it again") from None


def _entries(name: str, text: str) -> Iterator[Entry]:
    districts = defaultdict[tuple[str, ...], list[Entry]](list)
    for number, line in enumerate(re.split("\r\n?|\n", text), 1):
        cells = _cells(line)
        try:
            entry = _entry(cells) if any(cells) else None
        except ValueError as error:
            raise refusal(name, str(error), f"line {number}") from None
        if entry and entry.code:
            districts[cells[0], cells[3], cells[5], cells[7]].append(entry)
        elif entry:
            yield entry
    for (_, _, larger, smaller), entries in districts.items():
        yield from _weighed([*entries, *_municipality(smaller, entries)], larger, smaller)


def _cells(line: str) -> list[str]:
    """A spreadsheet that saved the file again may have added quotes, and a last tab."""
    cells = [cell.strip() for cell in line.split("\t")]
    if line.startswith('"'):
        cells = [cell.removeprefix('"').removesuffix('"').replace('""', '"') for cell in cells]
    cells[0] = unicodedata.normalize("NFKC", cells[0]).upper()
    return cells[:-1] if len(cells) in (13, 20) and not cells[-1] else cells


def _weighed(entries: list[Entry], *districts: str) -> Iterator[Entry]:
    """For want of inhabitants, a town's postcodes count, and the districts that bear its name."""
    codes = Counter(town for town, _ in {(key(entry.town), entry.code) for entry in entries})
    for entry in entries:
        seats = [related(key(entry.town), key(district)) for district in districts]
        bonus = sum(weight * seat for weight, seat in zip(_SEATS, seats, strict=True))
        yield entry._replace(weight=codes[key(entry.town)] + bonus)


def _entry(cells: list[str]) -> Entry | None:
    """None for what is no town, or has no coordinates."""
    if len(cells) in _POSTCODE_COLUMNS and len(cells[0]) == 2:
        (country, code, name, state), place, people = cells[:4], cells[9:11], ""
    elif len(cells) in _TOWN_COLUMNS and cells[0].isdigit():
        country, code, name, place, people = cells[8], "", cells[1], cells[4:6], cells[14]
        name, state = name * (cells[6] == "P"), ""
    else:
        raise ValueError(
            "this is no line of GeoNames, which has 12 columns for a postcode and 19 for a town; "
            "give a list of your own as --places"
        )
    if not (name and all(place)):
        return None
    try:
        point = Point(float(place[0]), float(place[1]))
    except ValueError:
        point = earth.point(*place)
    if not (abs(point.latitude) <= 90 and abs(point.longitude) <= 180):
        raise ValueError("its coordinates are not on the globe")
    weight = 1 + (int(people) // _INHABITANTS if people.isdecimal() else 0)
    return Entry(
        country, code and valid_name(code), valid_name(name[:80].strip()), point, weight, state
    )


def _municipality(name: str, entries: list[Entry]) -> Iterator[Entry]:
    """An address often names it, where the file lists only its villages."""
    middle = earth.middle([entry.point for entry in entries])
    name = name.removeprefix("Kreisfreie ").removeprefix("Stadt ")
    town = name and name.isprintable() and not _NO_TOWN.search(name)
    if town and all(earth.km(middle, x.point) <= _MUNICIPALITY for x in entries):
        for code in dict.fromkeys(entry.code for entry in entries):
            own = [entry for entry in entries if entry.code == code]
            if key(name.partition(",")[0]) not in (key(entry.town) for entry in own):
                point = earth.middle([entry.point for entry in own])
                yield Entry(own[0].country, code, name[:80].strip(), point, state=own[0].state)
