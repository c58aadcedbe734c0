"""Reading the dropped tables for the open call: every problem, notice and question."""

from dataclasses import dataclass, field, replace

from markupsafe import Markup

from audit.errors import InputError
from audit.formats.call import Call
from cfdp.haulier.client.sending import Draft
from cfdp.haulier.desk.questions import Headers, Question, questions, replaces
from cfdp.haulier.desk.state import TABLES, Desk
from cfdp.haulier.plan.export.sketch import Sketch
from cfdp.haulier.submission.preview import OrderLine, TruckLine, order_lines, truck_lines
from cfdp.tables.advice import Advised
from cfdp.tables.problems import Problem, TableError
from cfdp.tables.source import Reading

_SHOWN = 500  # for each file


@dataclass
class Review:
    """There is a draft unless something is wrong. What a question asks for is not listed twice."""

    draft: Draft | None = None
    problems: dict[str, list[Problem]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    asked: list[Question] = field(default_factory=list)
    others: list[Question] = field(default_factory=list)
    orders: list[OrderLine] = field(default_factory=list)
    trucks: list[TruckLine] = field(default_factory=list)
    sketch: Markup = field(default_factory=Markup)


def review(desk: Desk, call: Call) -> Review:
    found, habits = Review(), desk.home.habits()
    notices: list[str] = []
    problems: list[Problem] = []
    headers: Headers = {}
    reading = habits.reading(Reading(notify=notices.append, seen=headers.__setitem__))
    # Here the haulier sees what is left out before anything is sent.
    reading = replace(reading, other_days=reading.other_days or "skip")
    orders, trucks = map(desk.table, TABLES)
    try:
        found.draft = Draft.read(call, orders, trucks, reading, split=habits.split)
    except TableError as error:
        problems = list(error.problems)
    except InputError as error:
        problems = [Problem("", Advised.of(error))]
    if own := found.draft and found.draft.freight:
        found.orders, found.trucks = order_lines(own.orders), truck_lines(own.trucks)
        found.sketch = Sketch(call.map, own.orders, own.trucks).svg()
    found.asked, found.others = questions(habits, call, headers, problems, notices)

    def plain(message: str) -> str:
        message = Advised.of(message).fact
        for table, name in desk.held.items():
            message = message.replace(str(desk.table(table)), name)
        return message

    found.notices = list(map(plain, notices))
    problems = [problem for problem in problems if not replaces(problem)]
    for problem in sorted(problems, key=lambda problem: (problem.file, problem.row or 0)):
        shown = found.problems.setdefault(plain(problem.file), [])
        if len(shown) < _SHOWN:
            shown.append(replace(problem, cause=plain(problem.cause)))
        elif len(shown) == _SHOWN:
            shown.append(Problem("", "there are more; mend these first"))
    return found
