"""Small integers as polynomials, and the scans and choices that are built on them."""

import itertools

import numpy as np
import pytest

from audit.crypto.field import P
from cfdp.circuit.gadgets import segments, small
from cfdp.circuit.gadgets.choosing import cheapest, known
from cfdp.circuit.gadgets.marks import marked
from cfdp.circuit.gadgets.numbers import sum_not_negative
from cfdp.circuit.gadgets.search import Search
from cfdp.circuit.gates import together
from cfdp.engine.clear import ClearEngine, TracingEngine


def computed(circuit):
    engine = TracingEngine()
    result = engine.compute(circuit) % P
    assert engine.trace.openings == []
    return result


@pytest.mark.parametrize("bound", [0, 1, 2, 7, 33, 470, 2_049, 20_000])
def test_the_sign_is_right_on_the_whole_range(bound):
    x = np.arange(-bound, bound + 1)
    x = np.concatenate([x[:: 1 + bound // 2_500], [-1, 0, bound]]) if bound else x
    assert (computed(small.not_negative(x, bound)) == (x >= 0)).all()


@pytest.mark.parametrize("engine", [ClearEngine, TracingEngine])
@pytest.mark.parametrize(("below", "above"), [(0, 5), (5, 0), (1, 300), (97, 18), (40, None)])
def test_comparisons_take_uneven_ranges(engine, below, above):
    x = np.arange(-below, (below if above is None else above) + 1)
    for gadget, operands, right in (
        (small.not_negative, [x], x >= 0),
        (small.larger, [x + 7, 7], np.maximum(x + 7, 7)),
        (small.smaller, [x + 7, 7], np.minimum(x + 7, 7)),
    ):
        assert not ((engine().compute(gadget(*operands, below, above)) - right) % P).any()


@pytest.mark.parametrize(("width", "exchanges"), [(16, 1), (500, 3), (12_000, 4)])
def test_a_narrow_batch_takes_fewer_exchanges(width, exchanges):
    engine = TracingEngine()
    engine.compute(small.not_negative(np.zeros(width, np.int64), 100))
    assert len(engine.trace.exchanges) == exchanges


@pytest.mark.parametrize("size", [1, 2, 64, 65, 150, 1_000])
def test_a_search_by_blocks_finds_the_first_one(size):
    generator, search = np.random.default_rng(size), Search(size, False)
    rows = generator.integers(0, P, (size, 3))

    async def fetched(flags):
        found = await search.fetch(flags, search.arranged(rows))
        return np.hstack([found.anything, *await together(found.place, found.row)])

    for place in {0, size - 1, size, *generator.integers(size, size=20)}:
        expected = np.arange(size) == place
        flags = expected + (np.arange(size) > place) * generator.integers(0, 2, size)
        assert np.array_equal(computed(search.first(flags)), expected)
        assert computed(fetched(flags)).tolist() == [place < size, *expected, *expected @ rows]


def test_the_sign_of_a_sum_of_binary_digits_is_right_beyond_the_field():
    digits = np.random.default_rng(1).integers(-3, 4, (200, 45))
    digits[:100, 2:] = 0
    sums = [sum(int(digit) << place for place, digit in enumerate(row)) for row in digits]
    assert 0 in sums and computed(sum_not_negative(digits, 3)).tolist() == [s >= 0 for s in sums]


def test_each_row_gets_the_last_of_the_least_so_far_in_its_run():
    first, keys = np.array([1, 0, 0, 0, 1, 0, 1]), [3, 5, 3, 2, 9, 8, 9]
    least = computed(segments.running_least(first, np.array([keys, range(7)]), 3))
    assert least[1].tolist() == [0, 0, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("shape", [(1,), (2,), (9, 3), (300,), (70, 70), (1_500, 2)])
def test_any_table_can_be_looked_up(shape):
    table = np.random.default_rng(1).integers(0, P, shape)
    places = np.arange(len(table))[None]
    assert (computed(small.look_up(places, table)) == table[None]).all()


def test_the_short_cut_on_plain_values_gives_garbage_where_the_polynomial_would():
    async def both(x):
        with small.on_plain_values():
            return np.stack([await small.not_negative(x, 3), await small.is_zero(x + 3, 6)])

    results = computed(both(np.array([-4, -3, 3, 4])))
    assert results[:, 1:3].tolist() == [[0, 1], [1, 0]]
    assert (results[:, [0, 3]] > 1).all()


@pytest.mark.parametrize("count", [1, 2, 8, 9, 33, 200])
def test_the_first_of_the_cheapest_that_are_allowed_wins(count):
    generator = np.random.default_rng(count)
    costs, allowed = generator.integers(0, 6, (40, count)), generator.integers(0, 2, (40, count))
    allowed[0] = 0
    barred = np.where(allowed, costs, 10**6)
    expected = np.eye(count, dtype=np.int64)[barred.argmin(axis=1)] * allowed
    assert (computed(cheapest(costs, known(allowed), 0, 5)) == expected).all()


@pytest.mark.parametrize("rows", [1, 2, 13, 32])
def test_scans_stay_within_their_runs(rows):
    generator = np.random.default_rng(rows)
    first, values = generator.integers(0, 4, rows) // 3, generator.integers(0, 9, rows)
    first[0] = 1
    runs = [run.tolist() for run in np.split(values, np.nonzero(first)[0][1:])]
    for scan, given, function in (
        (segments.spread, values, lambda run: run[0]),
        (segments.spread_back, values, lambda run: run[-1]),
        (segments.totals, values, sum),
        (segments.anywhere, values // 7, lambda run: max(run) // 7),
    ):
        found = computed(scan(first, given[:, None]))[:, 0].tolist()
        assert found == [function(run) for run in runs for _ in run]
    found = computed(segments.running_maximum(first, values, 8)).tolist()
    assert found == [most for run in runs for most in itertools.accumulate(run, max)]


def test_with_a_reach_only_so_many_rows_count():
    first, keys = np.eye(1, 9, dtype=np.int64)[0], [0, 2, 1, 3, 3, 3, 3, 3, 0]
    least = computed(segments.running_least(first, np.array([keys, range(9)]), 3, reach=4))
    assert least[1].tolist() == [0, 0, 0, 0, 2, 2, 6, 7, 8]


@pytest.mark.parametrize("size", [1, 2, 16, 17, 300])
def test_each_number_gets_its_mark(size):
    assert (computed(marked(np.arange(size), size)) == np.eye(size)).all()
