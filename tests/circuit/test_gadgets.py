"""The circuit's building blocks, against Python's own arithmetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit.crypto.field import P
from audit.errors import Error
from audit.formats.layout import bits
from cfdp.circuit.gadgets import logic, numbers, sorting
from cfdp.circuit.gadgets.search import Search
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Times, together
from cfdp.circuit.keystream import Keystream
from cfdp.engine.clear import ClearEngine, TracingEngine


def compute(circuit):
    return ClearEngine().compute(circuit)


def value(encoded):
    return (encoded % P @ (1 << np.arange(encoded.shape[-1]))).tolist()


@given(st.lists(st.booleans(), min_size=1, max_size=70))
def test_first_and_some(flags):
    expected = [flag and not any(flags[:place]) for place, flag in enumerate(flags)]
    assert (compute(logic.first(np.array(flags, np.int64))) % P).tolist() == expected
    assert compute(logic.some(np.array([flags], np.int64))) % P == [any(flags)]


@pytest.mark.parametrize("size", [1, 8, 9, 16, 24, 25, 26, 150])
def test_a_search_finds_the_first_one_wherever_it_is(size):
    search, generator = Search(size, True), np.random.default_rng(1)
    for place in range(size + 1):  # At last there is none.
        expected = np.arange(size) == place
        flags = expected + (np.arange(size) > place) * generator.integers(0, 2, size)
        assert np.array_equal(compute(search.first(flags)) % P, expected)


def test_a_zero_among_the_random_draws_does_not_spoil_a_search():
    class Unlucky(TracingEngine):
        async def random(self, count):
            draws = await super().random(count)
            draws[-2:] = 0
            return draws

    engine, flags = Unlucky(), np.arange(40) // 33
    assert np.flatnonzero(engine.compute(Search(40, True).first(flags)) % P).tolist() == [33]


@pytest.mark.parametrize("spoilt", [[2] * 40, [1, -1] * 20])
def test_a_search_among_spoilt_bits_is_an_error_and_is_not_repeated(spoilt):
    engine = TracingEngine()
    with pytest.raises(Error, match="exactly one answer"):
        engine.compute(Search(40, True).first(np.array(spoilt)))
    assert len(engine.trace.openings) == 1


@given(st.integers(1, 9), st.data())
def test_binary_arithmetic(width, data):
    a, b = (data.draw(st.integers(0, 2**width - 1)) for _ in range(2))
    x, y = bits(np.array([a]), width), bits(np.array([b]), width)
    assert compute(numbers.less(x, y)) % P == [a < b]
    assert compute(numbers.equal(x, y)) % P == [a == b]
    assert value(compute(numbers.add(x, y))) == [a + b]
    difference, wrapped = compute(numbers.subtract(x, y))
    assert (value(difference), wrapped % P) == ([(a - b) % 2**width], [a < b])
    size = data.draw(st.integers(a + 1, 2**width + 2))
    assert (compute(logic.one_hot(x, size)) % P).tolist() == [[n == a for n in range(size)]]


@given(st.integers(1, 90).flatmap(lambda n: st.lists(st.integers(0, 7), min_size=n, max_size=n)))
def test_the_earliest_minimum_wins(keys):
    winner = compute(numbers.earliest_minimum(bits(np.array(keys), 3))) % P
    assert winner.tolist() == [place == keys.index(min(keys)) for place in range(len(keys))]


@given(st.lists(st.integers(0, 300), min_size=1, max_size=40))
def test_sorting_is_stable(keys):
    table = compute(sorting.sort(Table(row=sorting.numbered(len(keys))), bits(np.array(keys), 9)))
    assert table["row"].ravel().tolist() == sorted(range(len(keys)), key=keys.__getitem__)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((3, 2, 4, 64), (3, 2, 64, 5)),
        ((3, 7, 65), (3, 65, 2)),
        ((2, 1, 2, 2100), (3, 2100, 2)),
        ((3, 4, 5), (5, 2)),
        ((4, 5), (3, 5, 2)),
        ((5,), (3, 5, 2)),
        ((3, 4, 5), (5,)),
        ((0, 4, 5), (0, 5, 2)),
        ((3, 4, 0), (3, 0, 2)),
    ],
)
def test_stacks_of_matrices_multiply_exactly(left, right):
    async def circuit():
        return await Dot(a, b)

    a, b = (-np.random.default_rng(1).integers(1, 99, shape) for shape in (left, right))
    assert np.array_equal(compute(circuit()), a @ b % P)


def test_circuits_that_run_together_share_their_exchanges():
    async def circuit():
        ones = np.ones(16, np.int64)
        return await together(logic.first(ones), logic.first(ones[:4]), Times(ones, 3 * ones))

    engine = TracingEngine()
    assert [part.sum() % P for part in engine.compute(circuit())] == [1, 1, 48]
    assert [len(gates) for gates in engine.trace.exchanges] == [3, 2, 1, 1]


def test_a_keystream_does_not_depend_on_how_it_is_cut():
    pieces = Keystream(b"seed")
    cut = np.concatenate([pieces.take(count) for count in (1, 40_000, 0, 59_999)])
    assert np.array_equal(cut, Keystream(b"seed").take(100_000))
    assert not np.array_equal(cut[:8], Keystream(b"other").take(8))
