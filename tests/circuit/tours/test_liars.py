"""A haulier may submit anything that admission lets through. No comparison may leave its range,
or garbage that depends on the others' secrets would be opened as a count."""

import random

import numpy as np
import pytest

from audit.formats.call import Settings, Terms
from audit.formats.columns import TOUR_COLUMNS
from audit.formats.layout import order_layout, truck_layout
from cfdp.circuit.admission import Input, admit
from cfdp.circuit.output import solve
from cfdp.engine.clear import ClearEngine
from tests.support.clear import ClearRun
from tests.support.instances import road_map, with_islands
from tests.support.replayed import assert_replays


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
        effort=pick([0, 2]),
        columns=columns,
        horizon=pick([1, 300, 2_000, 30_000]) * any(name != "home" for name in columns),
        volume_units=pick([1, 6, 40]),
        weight_units=pick([0, 3]),
        priorities=pick([0, 2]),
        classes=["a", "b"][: pick([0, 0, 2])],
        driving_limits=pick([False, True]),
        handling_minutes=pick([0, 9, 400]),
        batch_size=pick([9, 1_000]),
        id_bytes=1,
        rate=pick([None, "1"]),
    )
    return Terms(map=map, settings=settings)


def any_rows(layout, count, generator):
    """The ends of each range are likely, and the fields need not fit each other."""
    rows = []
    while len(rows) < count:
        row = {
            c.name: generator.choice([c.low, c.high, generator.randint(c.low, c.high)])
            for c in layout.columns
        }
        if "origin" not in row or row["origin"] != row["destination"]:
            rows.append(row)
    return np.hstack([layout.encode(rows), np.zeros((count, layout.text), np.int64)])


def assert_plans_whatever_is_admitted(seed, orders):
    generator = random.Random(seed)
    terms, inputs = any_terms(generator), []
    for haulier in range(2):
        rows = any_rows(order_layout(terms), generator.randint(*orders), generator)
        trucks = any_rows(truck_layout(terms), generator.randint(0, 2 + orders[1] // 4), generator)
        inputs.append(Input(haulier, rows, trucks, rows[:, :0]))
    engine = ClearEngine()
    assert engine.compute(admit(terms, inputs)) == {}
    outcome = engine.compute(solve(terms, inputs))
    assert_replays(ClearRun(terms, inputs, outcome, [], {}, {}, engine.stages))


@pytest.mark.parametrize("seed", range(40))
def test_on_the_exact_clock(seed):
    assert_plans_whatever_is_admitted(seed, (0, 14))


@pytest.mark.parametrize("seed", range(2))
def test_on_the_coarse_clock(seed):
    assert_plans_whatever_is_admitted(seed, (80, 90))
