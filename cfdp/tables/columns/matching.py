"""Deciding which cells of a header row are which columns. What stands below them has a say."""

from collections import defaultdict
from collections.abc import Sequence

from audit.system.text import folded, quoted
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.cells.answers import yes_or_no
from cfdp.tables.cells.measures import TIME, UNITS, WEIGHT, clock_minutes, split_unit
from cfdp.tables.cells.spans import looks_timed
from cfdp.tables.columns import equipment, schemas
from cfdp.tables.columns.permissions import own_only
from cfdp.tables.columns.schema import BY_WORDS, OWN_NAME, SHORT_NAME, Schema
from cfdp.tables.columns.schemas import DURATIONS, EQUIPMENT, QUANTITIES, STAYS, TIMES
from cfdp.tables.columns.stays import Verdict, judge
from cfdp.tables.columns.words import meaning
from cfdp.tables.source import BLANKS, TITLE_ROWS, Grid, Reading, Row, Unreadable

IGNORE = "ignore"  # The column for headers that the user wants left alone.

_BY_USER = -1
_MOST_COLUMNS = 1_000
_SAMPLE = 200
_AS_WEIGHT = {"volume": "weight", "capacity": "max_weight"}
_TIMELY = {"time", "date", "window", "duration", "shift", "due", "ready", "until", "estimate"}
_UNCLEAR_TIMES = ({"loading", "time"}, {"unloading", "time"})  # When, or for how long?


def header_row(grid: Grid, schema: Schema, reading: Reading) -> tuple[int, int]:
    """The row that names the most required columns, and how many it names."""
    counts = []
    for row in grid.rows[:TITLE_ROWS]:
        ranks = [_ranks(cell, schema, reading) for cell in row.cells[:_MOST_COLUMNS]]
        counts.append(len({next(iter(found)) for found in ranks if found} & {*schema.required}))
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
    for index, cell in enumerate(header.cells[:_MOST_COLUMNS]):
        ranks = _ranks(cell, schema, reading)
        if ranks and _BY_USER not in ranks.values():
            below = [row[index] for row in body if row[index].lower() not in BLANKS]
            if stay := _stay(cell, ranks, below, header, reading):
                ranks = {stay: ranks[stay]}
            elif meaning(cell).concepts in _UNCLEAR_TIMES and not dated:
                continue
            else:
                ranks = {column: rank for column, rank in ranks.items() if column not in STAYS}
                ranks = ranks and _borne_out(cell, ranks, below[:_SAMPLE], reading)
        for column, rank in ranks.items():
            ranked[column][index] = rank
    _part_weights(ranked, header)
    if ranked.get("date") and not any(ranked.get(column) for column in TIMES if column != "date"):
        ranked["date"] = {i: rank for i, rank in ranked["date"].items() if rank == _BY_USER}
    return {column: _best(column, ranks) for column, ranks in ranked.items() if ranks}


def given_unit(column: str, header: str, reading: Reading) -> str | None:
    keys = (column, folded(header))
    return next((unit for key, unit in reading.units if folded(key) in keys), None)


def is_settled(header: str, column: str, reading: Reading) -> bool:
    """Whether the column's own name or an option leaves no doubt that the header is that stay."""
    named = _ranks(header, schemas.ORDERS, reading).get(column) in (_BY_USER, OWN_NAME)
    return named or bool(given_unit(column, header, reading))


def limit_warning(header: str, cells: Sequence[str], schema: Schema) -> str | None:
    """What to tell of a header that is not read, if a plan might need to keep to it."""
    if not cells or (column := likely_limit(header, schema)) is None:
        return None
    if all(cell[0].isdigit() and not looks_timed(cell) for cell in cells):
        column = next((stay for stay in schema.recognise(header) if stay in STAYS), column)
    flags = f"--column {quoted(f'{column}={header}', 120)}"
    if column in DURATIONS and not meaning(header).units:
        flags += f" --column-unit {column}=UNIT (h, min or s)"
    what = "journey times" if schema is schemas.MAP else "a limit"
    harm = "a plan's times may be wrong" if schema is schemas.MAP else "the plan may break it"
    fact = f"{quoted(header)} looks like {what} but is not used, so {harm}."
    return Advised(fact, f" To read it: {flags}.", Doubt(Code.HEADER, header))


def _ranks(header: str, schema: Schema, reading: Reading) -> dict[str, int]:
    mapped = [column for column, cell in reading.columns if folded(cell) == folded(header)]
    if own := [column for column in mapped if column in schema or column == IGNORE]:
        return dict.fromkeys(own, _BY_USER)
    if equipment.names_piece(header, reading.equipment):
        pieces = {column: BY_WORDS for column in EQUIPMENT if column in schema}
        return schema.recognise(header) or pieces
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
    header: str, ranks: dict[str, int], cells: list[str], reading: Reading
) -> dict[str, int]:
    """The one meaning that the cells allow. "Pickup from" may be a place or a time."""
    broken = any(isinstance(cell, Unreadable) for cell in cells)
    timed = any(map(looks_timed, cells))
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
        if first in TIMES or (first in (*QUANTITIES, "priority") and not numeric):
            return {}
    return {first: rank}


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
    spread = column in EQUIPMENT or (column in TIMES and best != _BY_USER)
    return [index for index, rank in ranks.items() if rank == best or spread]


def likely_limit(header: str, schema: Schema) -> str | None:
    found = meaning(header)
    concepts = found.concepts | {unit.dimension for unit in found.units}
    timed = concepts & _TIMELY
    if schema is schemas.MAP:
        return "minutes" if concepts & {"time", "duration"} else None
    orders = schema is schemas.ORDERS
    if concepts & {"weight", "payload", "capacity"} or concepts == {"max", "loading"}:
        return "weight" if orders else "max_weight"
    listing = concepts & {"equipment", "needs"}
    if concepts & {"class", "temperature", "special"} and not listing:
        return "class" if orders else "classes"
    if listing or equipment.names_piece(header):
        return "needs" if orders else "equipment"
    if orders and (
        "subcontract" in concepts or ("own" in concepts and concepts & {"only", "fleet"})
    ):
        return "own_only"
    if "priority" in concepts and orders:
        return "priority"
    if "created" in concepts or concepts == {"order", "date"}:
        return None
    if orders and (concepts & {"duration"} or (UNITS["min"] in found.units and len(concepts) > 1)):
        loading = concepts & {"pickup", "loading"} and not concepts & {"delivery", "unloading"}
        if not concepts & {"travel", "driving"}:
            return "loading_minutes" if loading else "unloading_minutes"
    if times := [column for column in schema.recognise(header) if column in TIMES[1:]]:
        return times[0] if timed or len(concepts) > 1 else None
    if orders:
        early = concepts & {"pickup", "loading", "ready", "start", "date"}
        late = concepts & {"delivery", "unloading", "due"}
        return None if not timed else "pickup_window" if early and not late else "delivery_window"
    if "driving" in concepts or (timed and (found.units or concepts & {"max", "duration"})):
        return "driving_minutes"
    return "shift" if timed else "home" if concepts & {"home", "depot"} else None
