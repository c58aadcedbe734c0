"""Warning of a column that is not read, though a plan might have to keep to it."""

import re
from collections.abc import Sequence

from audit.system.text import quoted
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.cells.measures import DISTANCE, UNITS
from cfdp.tables.cells.names import unaccented
from cfdp.tables.cells.spans import looks_timed
from cfdp.tables.columns import equipment, schemas
from cfdp.tables.columns.schema import Schema
from cfdp.tables.columns.schemas import DURATIONS, STAYS, TIMES, WINDOWS
from cfdp.tables.columns.words import meaning, words

_TIMELY = {"time", "date", "window", "duration", "shift", "due", "ready", "until", "estimate"}
_EARLY, _LATE = {"min", "early", "from", "start", "ready"}, {"max", "late", "until", "end", "due"}
# What no column can ask for: a pattern in the header, and what to do instead.
_UNMODELLED = (
    (
        r"exclusiv|exklusiv|dedicated|\bftl\b|full (truck ?)?load|komplett"
        r"|(direkt|sonder|allein)fahrt|direct (run|drive)|co ?load|beilad|groupage|stack|stapel",
        "To keep a truck for one order, give that order the truck's whole capacity.",
    ),
    (
        r"lifo|fifo|sequence|reihenfolge|\brear\b|\bheck",
        "The driver's sheet says what is in the way.",
    ),
    (
        r"(max|hochst|limit).*(work|duty|arbeit|einsatz|shift|schicht)|(work|duty|arbeit).*(max|limit)",
        "Give the truck a shift that is no longer.",
    ),
    (
        r"height|length|width|hohe\b|hoehe\b|lange\b|laenge\b|breite\b|dimension|abmessung|\baxle|achslast",
        "Where it decides, name it as equipment.",
    ),
    (
        r"\brange\b|reichweite|radius|(max|hochst|limit).*(stop|order|auftrag)|restrict|einschrank"
        r"|beschrank|zone\b|verbot|forbidden|exclude|ausschlu|\bonly\b|\bnur\b"
        r"|(fixed|assigned|required|preferred|feste[rs]?) ?(truck|vehicle|lkw|fahrzeug)",
        "",
    ),
)
_COSTS = r"cost|kosten|price|preis|\brate\b|tarif|satz\b|\beur\b|toll|maut"
_BY_THE_DOOR = r"\b(rear|lifo|heck|hinten)"


def limit_warning(header: str, cells: Sequence[str], schema: Schema) -> str | None:
    """What to tell of a header that is not read, if a plan might need to keep to it."""
    if not cells:
        return None
    remedy = None if schema is schemas.MAP else _remedy(header, cells, schema)
    what = "journey times" if schema is schemas.MAP else "a limit"
    harm = "a plan's times may be wrong" if schema is schemas.MAP else "the plan may break it"
    fact = f"{quoted(header)} looks like {what} but is not used, so {harm}."
    if remedy is not None:
        return f"{fact} {remedy}".strip()
    if (column := likely_limit(header, schema)) is None:
        return None
    if all(cell[0].isdigit() and not looks_timed(cell) for cell in cells):
        column = next((stay for stay in schema.recognise(header) if stay in STAYS), column)
    flags = f"--column {quoted(f'{column}={header}', 120)}"
    if column in DURATIONS and not meaning(header).units:
        flags += f" --column-unit {column}=UNIT (h, min or s)"
    return Advised(fact, f" To read it: {flags}.", Doubt(Code.HEADER, header))


def _remedy(header: str, cells: Sequence[str], schema: Schema) -> str | None:
    """For a limit that no column holds; it may be empty. None if the header is no such limit."""
    text, found = " ".join(words(header)), meaning(header)
    if found.concepts & {"own", "subcontract"} or "time zone" in text or "zeitzone" in text:
        return None
    if schema is schemas.TRUCKS and re.search(_COSTS, text):
        return "The plan counts every truck's km alike."
    far = "distance" in found.concepts or any(unit.dimension == DISTANCE for unit in found.units)
    if far and found.concepts & {"max", "daily"}:
        return "A driving time or a shift limits the km."
    if "loading" in found.concepts and any(re.search(_BY_THE_DOOR, unaccented(c)) for c in cells):
        text += " lifo"
    return next((remedy for pattern, remedy in _UNMODELLED if re.search(pattern, text)), None)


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
        window = "pickup_window" if early and not late else "delivery_window"
        return _end_of(window, header) if timed else None
    if "driving" in concepts or (timed and (found.units or concepts & {"max", "duration"})):
        return "driving_minutes"
    return _end_of("shift", header) if timed else "home" if concepts & {"home", "depot"} else None


def _end_of(window: str, header: str) -> str:
    """A single time under the whole window's name could be taken for its other end."""
    said = {*words(header), *meaning(header).concepts}
    early, late = bool(said & _EARLY), bool(said & _LATE)
    return window if early == late else WINDOWS[window][late]
