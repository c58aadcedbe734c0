"""A haulier may submit anything that admission lets through. No comparison may leave its range,
or garbage that depends on the others' secrets would be opened as a count."""

import random

import numpy as np
import pytest

from audit.formats.call import Settings, Terms
from audit.formats.columns import STAYS, TIMES, TOUR_COLUMNS
from audit.formats.layout import order_layout, truck_layout
from cfdp.circuit.admission import admit
from cfdp.circuit.output import solve
from cfdp.circuit.submitted import Input
from cfdp.engine.clear import ClearEngine
from cfdp.haulier.submission.own_plan import with_own_plans, with_tours
from cfdp.haulier.submission.rows import Encoded
from tests.support.clear import ClearRun
from tests.support.instances import road_map, with_islands
from tests.support.replayed import assert_replays

EASY = dict.fromkeys(["volume", "ready", "delivery_from", "available_from", "needs", *STAYS], "low")
EASY |= dict.fromkeys(["pickup_until", "due", "available_until", "capacity", "driving"], "high")


def any_terms(generator):
    pick, size = generator.choice, generator.randint(2, 5)

    def matrix(most):
        values = [0, most, *(generator.randint(0, most) for _ in range(2))]
        return [[pick(values) * (a != b) for b in range(size)] for a in range(size)]

    map = road_map(matrix(pick([1, 90, 50_000])), matrix(pick([2, 100, 700, 16_383])))
    if generator.random() < 0.2:
        map = with_islands(map, [pick([0, 1]) for _ in range(size)])
    columns = [name for name in TOUR_COLUMNS if generator.random() < 0.6]
    settings = Settings(
        strategy="tours",
        effort=pick([0, 2, 5]),
        columns=columns,
        horizon=pick([1, 300, 2_000, 30_000]) * any(name in TIMES for name in columns),
        volume_units=pick([1, 6, 40]),
        weight_units=pick([0, 3]),
        priorities=pick([0, 2]),
        classes=["a", "b"][: pick([0, 0, 2])],
        driving_limits=pick([False, True]),
        handling_minutes=pick([0, 9, 400]),
        batch_size=pick([9, 1_000]),
        id_bytes=1,
        unloading_minutes=pick([0, 30]),
        equipment=["x", "y"][: pick([0, 0, 2])],
        rate=(rate := pick([None, "1"])),
        sharing=pick(["equal", "exchange"]) if rate else "equal",
        own_plans=generator.random() < 0.8,
    )
    return Terms(map=map, settings=settings)


def any_rows(terms, layout, count, generator):
    """The ends of each range are likely, and the fields need not fit each other.

    Half of the rows have no limit that could bar them, or hardly any order would be placed.
    """
    rows = []
    while len(rows) < count:
        row = {
            c.name: generator.choice([c.low, c.high, generator.randint(c.low, c.high)])
            for c in layout.columns
        }
        for column in layout.columns if generator.random() < 0.5 else ():
            if column.name in EASY:
                row[column.name] = getattr(column, EASY[column.name])
        if terms.settings.own_plans or row.get("origin", 0) != row.get("destination"):
            rows.append(row)
    return np.hstack([layout.encode(rows), np.zeros((count, layout.text), np.int64)])


def any_submission(terms, haulier, orders, generator):
    rows = any_rows(terms, order_layout(terms), generator.randint(*orders), generator)
    fleet = generator.randint(0, 2 + orders[1] // 4)
    own = Input(haulier, rows, any_rows(terms, truck_layout(terms), fleet, generator), rows[:, :0])
    if not terms.settings.own_plans:
        return own
    own = with_tours(terms, own, [None] * len(rows))
    if generator.random() < 0.3:
        return own
    hasty = terms.settings.model_copy(update={"effort": 0})
    [planned], _ = with_own_plans(Terms(map=terms.map, settings=hasty), [Encoded(own, None)], 0)
    return planned.input


def assert_plans_whatever_is_admitted(seed, orders, engine=ClearEngine):
    generator = random.Random(seed)
    terms, engine = any_terms(generator), engine(seed)
    inputs = [any_submission(terms, haulier, orders, generator) for haulier in range(2)]
    assert engine.compute(admit(terms, inputs)) == {}
    outcome = engine.compute(solve(terms, inputs))
    assert_replays(ClearRun(terms, inputs, outcome, [], {}, {}, engine.stages))


@pytest.mark.parametrize("seed", range(40))
def test_on_the_exact_clock(seed):
    assert_plans_whatever_is_admitted(seed, (0, 14))


@pytest.mark.parametrize("seed", range(2))
def test_on_the_coarse_clock(seed):
    assert_plans_whatever_is_admitted(seed, (80, 90))
