"""A control for each option that settles how tables are read, and taking the answers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from audit.errors import as_input
from audit.formats.call import Call
from audit.system.text import folded, quoted
from cfdp.haulier.client.habits import Habits
from cfdp.haulier.submission.gaps import assumable
from cfdp.tables.advice import Advised, Code, Doubt
from cfdp.tables.assuming import NONE, START, Assumed
from cfdp.tables.columns.matching import IGNORE
from cfdp.tables.columns.schemas import COLUMNS, DURATIONS, LOADS, ORDERS, TRUCKS, WEIGHTS, WINDOWS
from cfdp.tables.problems import Problem
from cfdp.tables.source import Reading

# For each table, its headers and the column that each is read as.
Headers = dict[str, dict[str, str | None]]
Options = list[tuple[str, str]]

_SCHEMAS = {"orders": ORDERS, "trucks": TRUCKS}
_MOST_HEADERS = 100
_NONE_LEFT = "There is none; add it to your spreadsheet"
_UNITS = {
    **dict.fromkeys(LOADS, ("pallets", "m3", "ldm", "kg", "t")),
    **dict.fromkeys(WEIGHTS, ("kg", "t", "lb")),
    **dict.fromkeys(DURATIONS, ("h", "min", "s")),
}
_CHOICES: dict[str, tuple[str, Options]] = {
    "dates": (
        "Which day is 03/02/2027?",
        [("day-first", "3 February"), ("month-first", "2 March")],
    ),
    "decimal": (
        "How do you write one and a half?",
        [(".", "1.5, with a point"), (",", "1,5, with a comma")],
    ),
    "hidden_rows": (
        "What about rows that are hidden or filtered out?",
        [("skip", "Leave them out"), ("read", "Send them too")],
    ),
    "single_time": (
        "What does a single time such as 10:00 mean?",
        [
            ("bound", "Load from then on, or deliver by then"),
            ("appointment", "An appointment: at 10:00"),
        ],
    ),
    "encoding": (
        "If letters look wrong, which language is the file in?",
        [
            *(("cp1252", "Western European"), ("cp1250", "Central European")),
            *(("cp1254", "Turkish"), ("cp1257", "Baltic")),
            *(("cp1251", "Cyrillic"), ("cp1253", "Greek")),
        ],
    ),
}
_STAYS = [*((f"{n} min", f"{n} minutes") for n in (10, 15, 20, 30, 45, 60)), (NONE, "No time")]
_ASSUMED: dict[str, tuple[str, Options]] = {
    "driving_minutes": (
        "How long may a truck drive, if the table does not say?",
        [
            *((f"{n} h", f"{n} hours, with breaks") for n in (9, 8, 10)),
            (NONE, "No limit, no breaks"),
        ],
    ),
    "home": (
        "Where does a truck end, if the table does not say?",
        [(START, "Where it began"), (NONE, "At its last stop")],
    ),
    "loading_minutes": ("How long does loading take, if the table does not say?", _STAYS),
    "unloading_minutes": ("How long does unloading take, if the table does not say?", _STAYS),
}
_MOST_PLACES = 50


@dataclass(frozen=True)
class Question:
    """`name` is the kind of question, then what it is about, with colons between."""

    name: str
    words: str
    options: Options
    value: str = ""

    @property
    def topic(self) -> str:
        kind = self.name.partition(":")[0]
        if kind in _SCHEMAS:
            return f"Columns of your {kind}"
        topics = {"unit": "Units", "place": "Places", "assume": "What your tables leave out"}
        return topics.get(kind, "Dates, numbers and the rest")


def questions(
    habits: Habits, call: Call, headers: Headers, problems: list[Problem], notices: list[str]
) -> tuple[list[Question], list[Question]]:
    """Those that the problems and notices call for, and all the others."""
    said = [*(problem.cause for problem in problems), *notices]
    doubts = {doubt for message in said for doubt in Advised.of(message).doubts}
    asked, others = list(_cures(problems, headers)), list[Question]()

    def add(question: Question, *settled: Doubt) -> None:
        (asked if doubts.intersection(settled) else others).append(question)

    for table, own in headers.items():
        for header, column in list(own.items())[:_MOST_HEADERS]:
            ends = WINDOWS.get(column, (column,)) if column else ()
            unkept = (Doubt(Code.UNKEPT, end) for end in ends)
            add(_meaning(habits, table, header, column), Doubt(Code.HEADER, header), *unkept)
            if column in _UNITS:
                add(_unit(habits, call, table, header, column), Doubt(Code.UNIT, column))
    for question in _choices(habits, call):
        add(question, Doubt(Code(question.name)))
    for name in assumable(call.settings):
        words, options = _ASSUMED[name]
        question = _question(f"assume:{name}", words, options, habits.assumed.get(name, ""))
        add(question, Doubt(Code.ASSUME, name))
    lost = {doubt.about: doubt.options for doubt in sorted(doubts) if doubt.code is Code.PLACE}
    for typed in [*list(lost)[:_MOST_PLACES], *habits.places.keys() - lost.keys()]:
        (asked if typed in lost else others).append(
            _place(habits, call, typed, lost.get(typed, ()))
        )
    return asked, others


def replaces(problem: Problem) -> bool:
    """Whether a question says all that the problem does."""
    return bool(_about(problem, Code.COLUMN) or _about(problem, Code.SHEET))


def answered(habits: Habits, fields: Mapping[str, str]) -> Habits:
    """An empty answer leaves the matter to the reader again."""
    changes: dict[str, object] = {}
    said = {"place": dict(habits.places), "assume": dict(habits.assumed)}
    units, sheets, columns = dict(habits.units), list(habits.sheets), list[tuple[str, str]]()
    for name, value in ((unquote(name), unquote(value)) for name, value in fields.items()):
        kind, _, about = name.partition(":")
        if kind in _SCHEMAS:
            habits = habits.without(about, [_SCHEMAS[kind]])
            columns += [(value, about)] * bool(value)
        elif kind == "column" and value:
            columns.append((about, value))
        elif kind == "unit":
            units = {column: unit for column, unit in (units | {about: value}).items() if unit}
        elif kind in said:
            said[kind] = {key: own for key, own in (said[kind] | {about: value}).items() if own}
        elif kind == "sheet" and value:
            sheets = [sheet for sheet in sheets if not sheet.startswith(f"{about}=")] + [value]
        elif kind in (*_CHOICES, "position"):
            changes[kind] = value or None
        elif kind == "split":
            changes[kind] = bool(value)
    changes |= {
        "units": units,
        "sheets": sheets,
        "places": said["place"],
        "assumed": said["assume"],
    }
    Assumed.read(list(said["assume"].items()))
    with as_input("the answers"):
        return habits.updated(Reading(columns=tuple(columns))).changed(changes)


def _name(column: str) -> str:
    return COLUMNS[column].label or column.replace("_", " ")


def _same(values: Sequence[str]) -> Options:
    return [(value, value) for value in values]


def _about(problem: Problem, code: Code) -> list[str]:
    return [doubt.about for doubt in Advised.of(problem.cause).doubts if doubt.code is code]


def _cures(problems: list[Problem], headers: Headers) -> Iterator[Question]:
    for problem in problems:
        table = Path(problem.file).name
        for column in _about(problem, Code.COLUMN):
            free = [h for h, read in headers.get(table, {}).items() if read in (None, column)]
            words = f"Which column of your {table} holds the {_name(column)}?"
            options = [
                ("", "Choose a column" if free else _NONE_LEFT),
                *_same(free[:_MOST_HEADERS]),
            ]
            yield Question(f"column:{column}", words, options)
        if sheets := _about(problem, Code.SHEET):
            options = [(choice, choice.partition("=")[2]) for choice in sheets]
            words = f"Which sheet holds the {table} to send?"
            yield Question(f"sheet:{table}", words, [("", "Choose a sheet"), *options])


def _meaning(habits: Habits, table: str, header: str, column: str | None) -> Question:
    known = [*_SCHEMAS[table].columns, IGNORE]
    chosen = [c for c, own in habits.pairs if folded(own) == folded(header) and c in known]
    found = "Not recognised, so not used"
    if column in COLUMNS:
        found = f"The {_name(column)}, as recognised"
    options = [("", "Let the desk recognise it" if chosen else found)]
    options += [(c, "Leave it alone" if c == IGNORE else f"The {_name(c)}") for c in known]
    words = f"What is {quoted(header)} in your {table}?"
    return Question(f"{table}:{header}", words, options, chosen[0] if chosen else "")


def _unit(habits: Habits, call: Call, table: str, header: str, column: str) -> Question:
    value = habits.units.get(column, "")
    called = call.settings.measure if column in LOADS else None
    units = list(dict.fromkeys(filter(None, (called, *_UNITS[column], value))))
    words = f"In which unit is {quoted(header)} in your {table}?"
    return Question(f"unit:{column}", words, [("", "As the table says"), *_same(units)], value)


def _place(habits: Habits, call: Call, typed: str, suggestions: Sequence[str]) -> Question:
    regions = [
        (name, f"Near {name}") for name in sorted(call.map.regions) if name not in suggestions
    ]
    words, options = f"Where is {quoted(typed)}?", [*_same(suggestions), *regions]
    return _question(f"place:{typed}", words, options, habits.places.get(typed, ""))


def _question(name: str, words: str, options: Options, value: str) -> Question:
    """What was said on the command line may be none of the options."""
    own = _same([value] if value and value not in dict(options) else [])
    return Question(name, words, [("", "Not said"), *options, *own], value)


def _choices(habits: Habits, call: Call) -> Iterator[Question]:
    for name, (words, options) in _CHOICES.items():
        yield _question(name, words, options, getattr(habits, name) or "")
    words = "Where do trucks start that have no place in the table?"
    yield _question("position", words, _same(call.map.regions), habits.position or "")
    yield Question(
        "split",
        "What about an order that is too large for any truck?",
        [("", "Keep it whole; it will not be carried"), ("yes", "Cut it into loads")],
        "yes" * habits.split,
    )
