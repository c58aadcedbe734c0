"""A run beyond those that were measured gets an estimate before it begins."""

from dataclasses import replace

import pytest

from cfdp.circuit.estimate import warning
from cfdp.freight import Instance
from cfdp.organiser.calling import Options, fit_terms
from cfdp.organiser.fitting import prepare
from tests.support.instances import at, order, road_map, truck

ROADS = [[0, 200], [200, 0]]
DAY = Instance(road_map(ROADS, ROADS), (order("o", "AB", 1, due=at(17)),), (truck("t", "A", 9),))


@pytest.mark.parametrize(
    ("options", "orders", "warned"),
    [
        (Options("tours"), 4_000, False),
        (Options("tours", effort=300), 4_000, True),
        (Options("tours", effort=0, batch_size=500), 5_000, True),
        (Options("packed"), 10_000, False),
        (Options("packed"), 20_000, True),
    ],
)
def test_only_a_run_beyond_the_measured_ones_is_warned_of(options, orders, warned):
    assert bool(warning(fit_terms(DAY, options), orders, 160)) == warned


def test_the_organiser_is_told_before_anything_is_sealed():
    notes, orders = [], tuple(replace(DAY.orders[0], id=str(n)) for n in range(4_001))
    prepare(replace(DAY, orders=orders), Options("tours"), notes.append)
    assert any("larger than any that was measured" in note for note in notes)
