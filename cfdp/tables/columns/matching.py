"""Deciding which cells of a header row are which columns. What stands below them has a say."""

import re
from collections import defaultdict
from collections.abc import Sequence

from audit.system.text import folded
from cfdp.tables.cells import serials
from cfdp.tables.cells.answers import urgency, yes_or_no
from cfdp.tables.cells.hours import holds_times
from cfdp.tables.cells.measures import TIME, WEIGHT, clock_minutes, split_unit
from cfdp.tables.columns import ends, equipment, schemas
from cfdp.tables.columns.permissions import own_only
from cfdp.tables.columns.schema import BY_WORDS, OWN_NAME, SHORT_NAME, Schema
from cfdp.tables.columns.schemas import DURATIONS, EQUIPMENT, QUANTITIES, STAYS, TIMES, locators
from cfdp.tables.columns.stays import Verdict, judge
from cfdp.tables.columns.words import meaning
from cfdp.tables.source import BLANKS, TITLE_ROWS, Grid, Reading, Row, Unreadable

IGNORE = "ignore"  # The column for headers that the user wants left alone.

_BY_USER = -1
_MOST_COLUMNS = 1_000
_SAMPLE = 200
_AS_WEIGHT = {"volume": "weight", "capacity": "max_weight"}
_ORDINAL = re.compile(r"(?i)(?<![\d.])([1-4])(?:st|nd|rd|th|\.)?(?![\d])|\b(second|zweite[rs]?)\b")
_UNCLEAR_TIMES = ({"loading", "time"}, {"unloading", "time"})  # When, or for how long?


def header_row(grid: Grid, schema: Schema, reading: Reading) -> tuple[int, int]:
    """The row that names the most required columns, and how many it names."""
    counts = []
    for row in grid.rows[:TITLE_ROWS]:
        named = {next(iter(found)) for found in _row_ranks(row, schema, reading) if found}
        counts.append(sum(not named.isdisjoint(locators(name)) for name in schema.required))
        if counts[-1] == len(schema.required):
            break
    return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def match(
    header: Row, body: Sequence[Row], schema: Schema, reading: Reading
) -> dict[str, list[int]]:
    """For each column, the cells that name it best. The user's own mapping comes first."""
    ranked: dict[str, dict[int, int]] = defaultdict(dict)
    body = [row for row in body if row.cells != header.cells]
    dated = any({"date", "loading"} <= meaning(cell).concepts for cell in header.cells[:_SAMPLE])
    named = _row_ranks(header, schema, reading)
    firsts = [next(iter(ranks), None) for ranks in named]
    for index, (cell, ranks) in enumerate(zip(header.cells, named, strict=False)):
        if ranks and _BY_USER not in ranks.values():
            below = [row[index] for row in body if row[index].lower() not in BLANKS]
            if stay := _stay(cell, ranks, below, header, reading):
                ranks = {stay: ranks[stay]}
            elif meaning(cell).concepts in _UNCLEAR_TIMES and not (dated or _are_windows(below)):
                continue
            else:
                ranks = {column: rank for column, rank in ranks.items() if column not in STAYS}
                # Under "Pickup from", 44135 may be a postcode, unless another header has the place.
                others = {*firsts[:index], *firsts[index + 1 :]}
                numbered = all(c in TIMES or not others.isdisjoint(locators(c)) for c in ranks)
                ranks = ranks and _borne_out(cell, ranks, below[:_SAMPLE], reading, numbered)
        for column, rank in ranks.items():
            ranked[column][index] = rank
    _part_weights(ranked, header)
    if ranked.get("date") and not any(ranked.get(column) for column in TIMES if column != "date"):
        # By itself it may be the day on which the order came in.
        if schema is schemas.ORDERS and (not reading.repeats or any(map(ranked.get, STAYS))):
            ranked["pickup_window"] = ranked.pop("date")
        ranked["date"] = {i: rank for i, rank in ranked["date"].items() if rank == _BY_USER}
    return {column: _best(column, ranks) for column, ranks in ranked.items() if ranks}


def given_unit(column: str, header: str, reading: Reading) -> str | None:
    keys = (column, folded(header))
    return next((unit for key, unit in reading.units if folded(key) in keys), None)


def is_settled(header: str, column: str, reading: Reading) -> bool:
    """Whether the column's own name or an option leaves no doubt that the header is that stay."""
    named = _ranks(header, schemas.ORDERS, reading).get(column) in (_BY_USER, OWN_NAME)
    return named or bool(given_unit(column, header, reading))


def ordinal(header: str) -> tuple[str, int]:
    """A header such as "Delivery from 2" without its number, and that number."""
    if not (match := _ORDINAL.search(header[:100])):
        return header, 1
    return (header[: match.start()] + header[match.end() :]).strip(), int(match[1] or 2)


def _row_ranks(row: Row, schema: Schema, reading: Reading) -> list[dict[str, int]]:
    headers = row.cells[:_MOST_COLUMNS]
    ranks = {header: _ranks(header, schema, reading) for header in headers}
    own = [ranks[header] for header in headers]
    named = [_plainly(found) for found in own[:_SAMPLE]]
    settled = {index for index, found in enumerate(own) if _BY_USER in found.values()}
    for index, column in ends.by_neighbours(
        headers[:_SAMPLE], schema, named, settled, reading.located
    ).items():
        own[index] = {column: SHORT_NAME}
    return own


def _plainly(ranks: dict[str, int]) -> str | None:
    """The column, unless the cells must tell: "Abholung von" is more often a time than a place."""
    first = next(iter(ranks), None)
    return (
        None if first and ranks[first] == BY_WORDS and not ranks.keys().isdisjoint(TIMES) else first
    )


def _are_windows(cells: Sequence[str]) -> bool:
    """Such as "08:00-12:00" or "bis 17 Uhr", which no duration looks like."""
    timed = [cell for cell in cells[:_SAMPLE] if holds_times(cell)]
    return any(re.search(r"(?i)\d ?[-\u2013] ?\d|uhr|^(by|bis|from|ab|until) ", c) for c in timed)


def _ranks(header: str, schema: Schema, reading: Reading) -> dict[str, int]:
    mapped = [column for column, cell in reading.columns if folded(cell) == folded(header)]
    if own := [column for column in mapped if column in schema or column == IGNORE]:
        return dict.fromkeys(own, _BY_USER)
    if equipment.names_piece(header, reading.equipment):
        pieces = {column: BY_WORDS for column in EQUIPMENT if column in schema}
        return schema.recognise(header) or pieces
    if schema is schemas.ORDERS and (plain := ordinal(header)[0]) != header and plain:
        windows = {c: BY_WORDS for c in schema.recognise(plain) if c in TIMES[1:]}
        if windows and next(iter(schema.recognise(plain))) in (*TIMES, *STAYS, "origin"):
            return windows
    return schema.recognise(header) if header and not header[0].isdigit() else {}


def _stay(
    header: str, ranks: dict[str, int], cells: list[str], row: Row, reading: Reading
) -> str | None:
    """The stay that the header names, unless the cells show that it is something else."""
    stay = next((column for column in ranks if column in STAYS), None)
    if stay is None or ranks[stay] == OWN_NAME:
        return stay
    numeric = any(cell[0].isdigit() or isinstance(cell, Unreadable) for cell in cells)
    verdict = judge(header, cells, row.cells, bool(given_unit(stay, header, reading)))
    return stay if numeric and verdict is not Verdict.OTHER else None


def _borne_out(
    header: str, ranks: dict[str, int], cells: list[str], reading: Reading, numbered: bool
) -> dict[str, int]:
    """The one meaning that the cells allow. "Pickup from" may be a place or a time.

    If it is `numbered`, bare numbers may be days or times.
    """
    broken = any(isinstance(cell, Unreadable) for cell in cells)
    timed = any(map(holds_times, cells)) or (numbered and _are_serials(cells))
    times = [column for column in ranks if column in TIMES]
    first, rank = next(iter(ranks.items()))
    if (
        times
        and rank >= SHORT_NAME
        and (timed or not (cells or rank == SHORT_NAME or first == "home"))
    ):
        return {times[0]: BY_WORDS}
    if (
        first in DURATIONS
    ):  # "Time" could be in any unit, so it counts only if something says which.
        stated = any(unit.dimension == TIME for unit in meaning(header).units)
        shown = any(clock_minutes(cell) is not None or split_unit(cell)[1] for cell in cells)
        if not (stated or shown or given_unit(first, header, reading)):
            return {}
    if first in (*EQUIPMENT, "own_only"):
        return {first: rank} if rank == OWN_NAME or broken or _marks(header, first, cells) else {}
    if rank == BY_WORDS and cells and not broken:
        numeric = any(cell[0].isdigit() for cell in cells)
        if first in TIMES or (first in QUANTITIES and not numeric):
            return {}
        if first == "priority" and not (numeric or any(map(urgency, cells))):
            return {}
    return {first: rank}


def _are_serials(cells: Sequence[str]) -> bool:
    whole = [cell for cell in cells if cell.isdigit() and not serials.is_day(cell)]
    clocked = serials.on_the_clock(whole) or all(cell.endswith(("00", "30")) for cell in whole)
    return bool(cells) and all(map(serials.may_be_time, cells)) and clocked


def _marks(header: str, column: str, cells: list[str]) -> bool:
    """Whether the cells suit. "Subcontractor" may hold names, and "Requirements" any remark."""
    if column == "own_only" or not equipment.heads_lists(header):
        read = own_only if column == "own_only" else equipment.has_piece
        answers = [cell for cell in cells if read(header, cell) is not None]
        return bool(cells) and (answers == cells or not all(map(str.isdigit, answers)))
    if "equipment" in meaning(header).concepts:
        return any(yes_or_no(cell) is None for cell in cells)
    return any(equipment.names_piece(part) for cell in cells for part in equipment.parts(cell))


def _part_weights(ranked: dict[str, dict[int, int]], header: Row) -> None:
    """Beside "Capacity (pallets)", "Capacity (kg)" is the payload."""
    for load, weight in _AS_WEIGHT.items():
        ranks = ranked.get(load, {})
        heavy = [
            index
            for index, rank in ranks.items()
            if rank != _BY_USER and any(u.dimension == WEIGHT for u in meaning(header[index]).units)
        ]
        for index in heavy if len(heavy) < len(ranks) else ():
            del ranks[index]
            ranked[weight][index] = BY_WORDS


def _best(column: str, ranks: dict[int, int]) -> list[int]:
    """A time may be spread over several columns, such as one for the date and one for the hour.

    So may equipment, with a column for each piece.
    """
    best = min(ranks.values())
    spread = column in (*EQUIPMENT, "status") or (column in TIMES and best != _BY_USER)
    return [index for index, rank in ranks.items() if rank == best or spread]
