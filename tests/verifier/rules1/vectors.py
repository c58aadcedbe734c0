"""How fixtures/rules-1 was made: `python -m tests.verifier.rules1.vectors` adds missing files."""

import json

from audit.formats.call import Terms
from tests.support.commands import ROOT
from tests.verifier.rules1.days import EVERYTHING, Day
from verifier.replay.rules1 import inputs, reasons, solver

FOLDER = ROOT / "fixtures" / "rules-1"
_LARGE = "weights classes priorities rate home ready due"
# Each was found by search, to fail when some number in the solver is off by one.
_EDGES = [
    Day(1, 0, 2, 3, "home"),
    Day(11, 4, 4, 6, "limits ready pickup_until due home", effort=1, horizon=300),
    Day(32, 4, 8, 6, "delivery_from due", span=2, horizon=3),
    Day(426, 4, 8, 2, "ready pickup_until home", effort=1, span=500, handling=30),
    Day(18, 8, 16, 2, "ready home available_until", handling=10, horizon=300),
    Day(24, 8, 4, 6, "limits delivery_from home", span=500, handling=30, horizon=300),
    Day(
        57,
        8,
        8,
        6,
        "limits ready delivery_from home available_until",
        effort=1,
        span=10,
        horizon=12,
    ),
    Day(1135, 8, 16, 2, "limits ready pickup_until due available_until", effort=1, span=500),
    Day(3612, 8, 8, 4, "limits due pickup_until home", span=600, horizon=700),
    Day(3813, 8, 8, 4, "limits due pickup_until home", span=600, horizon=400),
    Day(2001, 10, 5, 8, "islands priorities home classes weights", largest=13),
    Day(2005, 10, 5, 8, "islands priorities home classes weights", largest=13),
    Day(19, 16, 16, 3, "limits ready pickup_until home", handling=10, horizon=300),
    Day(
        20,
        16,
        2,
        3,
        "limits delivery_from available_until",
        effort=1,
        span=500,
        handling=30,
        horizon=300,
    ),
    Day(21, 16, 4, 6, "ready delivery_from due", span=10, handling=1, horizon=12),
    Day(
        26, 16, 2, 6, "ready delivery_from due home available_until", effort=1, span=10, horizon=12
    ),
    Day(200, 16, 2, 6, "ready delivery_from home available_until", effort=1, span=60, handling=30),
    Day(
        279,
        16,
        8,
        6,
        "limits ready delivery_from due available_until",
        effort=1,
        span=10,
        handling=1,
        horizon=100,
    ),
    Day(429, 16, 4, 6, "pickup_until", effort=1, span=2, horizon=3),
    Day(2005, 20, 16, 4, effort=2, span=20),
    Day(2006, 20, 4, 8, effort=50),
    Day(2203, 20, 4, 8, effort=70),
    Day(2558, 20, 4, 8, effort=70),
    Day(1, 24, 7, 6, EVERYTHING, effort=1, handling=10, batch=14),
    Day(33, 24, 16, 6, "limits", effort=1, span=60, handling=10, horizon=720),
    Day(60, 24, 16, 6, "delivery_from", effort=1, span=500, handling=30, horizon=300),
    Day(
        112,
        24,
        8,
        2,
        "limits pickup_until delivery_from due available_until",
        effort=1,
        span=10,
        horizon=100,
    ),
    Day(180, 24, 8, 2, "pickup_until due", effort=1, handling=30),
    Day(246, 24, 2, 2, "ready delivery_from due home available_until", span=500, horizon=300),
    Day(292, 24, 4, 3, "delivery_from due home available_until", horizon=300),
    Day(783, 24, 16, 2, "limits ready pickup_until due home available_until", effort=1, span=500),
    Day(999, 24, 8, 2, "limits due home available_until", effort=1, horizon=300),
    Day(1, 30, 24, 8, "rate", effort=2),
    Day(2021, 160, 20, 5, "due", span=280),
    Day(2058, 160, 12, 6, "limits", effort=1, span=330),
    Day(2037, 169, 25, 12, effort=3, largest=9),
    Day(2017, 182, 24, 12, effort=3, largest=9),
    Day(2001, 319, 40, 6, "due", span=600),
    Day(2002, 319, 40, 6, "due", span=600),
    Day(2001, 320, 40, 6, "due", span=600),
    Day(2002, 320, 40, 6, "due", span=600),
    Day(2079, 320, 24, 8, effort=2, largest=7),
    Day(2061, 325, 25, 8, effort=2, largest=8),
    Day(2002, 470, 50, 24, effort=2, largest=12),
    Day(2001, 480, 40, 6, "due", span=900),
    Day(2016, 480, 40, 6, "due", span=900),
]
FILES = {
    "day-40": [Day(1, 40, 12, 8, EVERYTHING, effort=35, handling=10, batch=25)],
    "day-170": [Day(2, 170, 36, 14, EVERYTHING, effort=2, span=330, handling=5, batch=60)],
    "day-330": [Day(3, 330, 60, 16, _LARGE, effort=2, span=400, handling=5, batch=120)],
    "edges": _EDGES,
}


def result(vector):
    """What the plain solver makes of a vector's inputs."""
    terms = Terms.from_json({name: vector[name] for name in ("map", "settings")})
    orders = [inputs.order(n, row, terms.settings) for n, row in enumerate(rows(vector["orders"]))]
    trucks = [inputs.truck(row, terms.settings) for row in rows(vector["trucks"])]
    solved = solver.solve(terms, orders, trucks)
    hauliers = range(1 + max(own.owner for own in orders + trucks))
    return {
        "stages": [[phase, counts] for phase, counts in solved.stages],
        "orders": [
            list(solved.tags[n]) if n in solved.tags else reasons.reason(terms, order, trucks)
            for n, order in enumerate(orders)
        ],
        "drives": sorted(map(list, solved.drives)),
        "accounts": [[solved.distances[h], solved.alone_distances[h]] for h in hauliers],
    }


def rows(table):
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def stored_inputs(day):
    """Tables go by columns, which is shorter."""
    given = day.inputs()
    for table in ("orders", "trucks"):
        own = given[table]
        given[table] = {name: [row[name] for row in own] for name in (own[0] if own else ())}
    return given


if __name__ == "__main__":
    for name, days in FILES.items():
        if not (path := FOLDER / f"{name}.json").exists():
            vectors = [own | {"result": result(own)} for own in map(stored_inputs, days)]
            lines = ",\n".join(json.dumps(vector, separators=(",", ":")) for vector in vectors)
            path.write_text(f'{{"format":1,"kind":"vectors","rules":1,"vectors":[\n{lines}\n]}}\n')
