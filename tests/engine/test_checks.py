"""Every shape of product passes its check when it is right, and fails it when it is not."""

import numpy as np
import pytest

from audit.crypto import shamir
from audit.crypto.field import Matrix, P, Windows
from audit.errors import Error
from cfdp import kernels
from cfdp.circuit.gates import Bilinear, Consistent, Dot, Open, Opening, Shuffle, Times, together
from cfdp.engine.active import claims
from cfdp.engine.active import engine as active
from cfdp.engine.active.engine import ActiveEngine
from cfdp.engine.active.folding import PIECES
from cfdp.engine.clear import ClearEngine
from cfdp.engine.failure import Failure
from cfdp.engine.secure import SecureEngine
from cfdp.kernels import narrow
from tests.engine.nodes import on_nodes, run

FAILED = "a product or a shuffle failed its check"


def twice(gate):
    return lambda a, b: [gate(a, b), gate(a + 1, b)]


def reusing(side):
    def gates(a, b):
        matrix = Matrix(b if side == "right" else a)
        return [Dot(a + n, matrix) if side == "right" else Dot(matrix, b + n) for n in range(3)]

    return gates


def summed(axis):
    return twice(lambda a, b: Times(a, b, axis))


def forms(a, b):
    weights = np.arange(1, 1 + 3 * len(a) * len(b), dtype=np.uint32).reshape(3, len(b), len(a))
    return [Bilinear(weights, narrow(a + n), narrow(b)) for n in range(2)]


CASES = {
    "scalars": ((), (), twice(Times)),
    "vectors": ((7,), (7,), twice(Times)),
    "broadcast": ((3, 1, 2), (5, 1), twice(Times)),
    "wide broadcast": ((70, 1, 2), (40, 2), twice(Times)),
    "long": ((70_001,), (70_001,), lambda a, b: [Times(a, b)]),
    "long sums": ((3, 50_000), (3, 50_000), summed(0)),
    "sum": ((4, 3, 1), (4, 3, 5), summed(1)),
    "sum of one factor": ((4, 1), (4, 6), summed(-1)),
    "dot": ((5,), (5,), twice(Dot)),
    "vector, matrix": ((5,), (5, 3), twice(Dot)),
    "matrix, vector": ((3, 5), (5,), twice(Dot)),
    "matrices": ((3, 70), (70, 4), twice(Dot)),
    "no terms": ((3, 0), (0, 4), twice(Dot)),
    "stacks": ((2, 1, 3, 5), (4, 5, 2), twice(Dot)),
    "stack, vector": ((2, 3, 5), (5,), twice(Dot)),
    "vector, stack": ((5,), (2, 5, 3), twice(Dot)),
    "reused right": ((5,), (5, 3), reusing("right")),
    "reused left": ((1, 5), (5,), reusing("left")),
    "reused stack": ((6, 1, 5), (6, 5, 3), reusing("right")),
    "both reused": ((2, 5), (5, 2), lambda a, b: [Dot(Matrix(a), Matrix(b))] * 2),
    "long stacks": ((3, 4, 20), (3, 20, 18), twice(Dot)),
    "forms": ((4, 7), (5, 7), forms),
    "long forms": ((4, 5_001), (5, 5_001), forms),
    "windows": ((6,), (6,), twice(lambda a, b: Dot(a, Windows(b)))),
}


def shared(case, nodes):
    """A circuit for each node, and the right results."""
    *shapes, gates = CASES[case]
    plain = [np.random.default_rng(n).integers(0, P, shape) for n, shape in enumerate(shapes)]
    shares = [shamir.split(value, nodes) for value in plain]

    async def multiply(a, b):
        a, b = np.array(a - 5 * P), np.array(b + 9 * P)
        results = await together(*gates(a, b))
        kept = [np.array(result) for result in results]
        for array in (a, b, *results):  # As circuits do.
            if isinstance(array, np.ndarray):
                array[...] = 1
        return kept

    return lambda n: multiply(shares[0][n], shares[1][n]), ClearEngine().compute(multiply(*plain))


def cheating(spoil, exchange=0):
    """Engines of which the second spoils what it reshares, once. Its sharing is a proper one."""

    class Cheating(ActiveEngine):
        left = exchange

        async def _reshare(self, values, dealers):
            if self._party.index == 1 and self.left == 0:
                values = narrow(spoil(values.astype(np.int64)))
            self.left -= 1
            return await super()._reshare(values, dealers)

    return Cheating


def adding(*errors):
    def spoil(values):
        for place, error in errors:
            values[place % len(values)] += error
        return values

    return spoil


def assert_caught(results, detail=FAILED):
    assert all(isinstance(result, Failure) for result in results)
    assert detail in [result.detail for result in results]


def assert_right(case, nodes):
    circuit, expected = shared(case, nodes)
    for shares, value in zip(zip(*run(nodes, circuit), strict=True), expected, strict=True):
        assert np.array_equal(shamir.reconstruct(dict(enumerate(shares)), nodes // 2), value)


@pytest.mark.parametrize("case", CASES)
def test_right_products_pass(case):
    assert_right(case, 3)


@pytest.mark.parametrize("nodes", [5, 7])
def test_so_they_do_among_more_nodes(nodes):
    assert_right("long", nodes)
    assert_right("stacks", nodes)


@pytest.mark.parametrize("case", CASES)
def test_a_wrong_product_fails_before_the_run_returns(case):
    circuit, _ = shared(case, 3)
    for place in (0, -1, int(np.random.default_rng(len(case)).integers(10**6))):
        assert_caught(run(3, circuit, cheating(adding((place, 1)))))


@pytest.mark.parametrize(
    ("case", "distance"),
    [
        *(("vectors", 1), ("long", 1), ("long", -(-70_001 // PIECES))),
        *(("matrices", 1), ("matrices", 4), ("matrices", 12)),
        *(("forms", 1), ("forms", 7), ("forms", 21)),
    ],
)
def test_errors_do_not_cancel(case, distance):
    assert_caught(run(3, shared(case, 3)[0], cheating(adding((0, 1), (distance, -1)))))


@pytest.mark.parametrize("level", [1, 2])
def test_an_error_within_the_check_fails_it(level):
    assert_caught(run(3, shared("long", 3)[0], cheating(adding((1, 1)), level)))


def test_the_second_repeat_counts_too():
    assert_caught(run(3, shared("vectors", 3)[0], cheating(adding((-1, 1)), 1)))


def test_many_levels_and_a_gate_too_large_for_the_store(monkeypatch):
    monkeypatch.setattr(active, "_LAST_LEVEL", 64)
    monkeypatch.setattr(claims, "_ROOM", 100)
    assert_right("long", 3)
    assert_caught(run(3, shared("long", 3)[0], cheating(adding((12_345, 1)))))


def test_claims_are_checked_when_they_fill_their_memory(monkeypatch):
    monkeypatch.setattr(claims, "_BUDGET", 12_000)
    steps = []

    async def circuit(node):
        for step in range(100):
            await Times(np.ones(100, np.int64), np.ones(100, np.int64))
            steps.append(step)

    assert_caught(run(3, circuit, cheating(adding((0, 1)))))
    assert max(steps) < 10


def test_nothing_is_tested_for_consistency_after_a_wrong_product(monkeypatch):
    async def circuit(node):
        await Consistent(await Times(np.ones(3, np.int64), np.ones(3, np.int64)))

    monkeypatch.setattr(SecureEngine, "consistent", lambda *_: pytest.fail("it was opened"))
    assert_caught(run(3, circuit, cheating(adding((0, 1)))))


def test_the_check_opens_nothing_of_the_factors():
    opened = []

    class Watched(ActiveEngine):
        async def _reveal(self, values):
            opened.append(await super()._reveal(values))
            return opened[-1]

    async def circuit(node):
        await Times(np.zeros(500, np.int64), np.zeros(500, np.int64))

    run(3, circuit, Watched)
    x, y, *_ = opened[0]
    assert len(np.unique([x, y])) > 0.99 * (x.size + y.size) > 100


async def shuffled(node):
    return await Open(Opening.PERMUTATION, await Shuffle(np.arange(60).reshape(30, 2)))


@pytest.mark.parametrize("nodes", [3, 5, 7])
def test_a_shuffle_moves_whole_rows(nodes):
    rows = run(nodes, shuffled)[0].tolist()
    assert sorted(rows) == np.arange(60).reshape(30, 2).tolist() != rows


@pytest.mark.parametrize("exchange", [0, 1, 3])  # The tags, and the second node's two passes.
@pytest.mark.parametrize("place", [0, 2, -1])
def test_a_spoilt_row_or_tag_fails(exchange, place):
    assert_caught(run(3, shuffled, cheating(adding((place, 1)), exchange)))


def test_an_error_that_a_later_pass_undoes_fails_too():
    """Or whether a run goes on would tell a node if it had guessed where a row went."""

    class Undoing(ActiveEngine):
        async def _reshare(self, values, dealers):
            sign = {(0, 1): 1, (1, 2): -1}.get(dealers)
            if sign and self._party.index == 1:
                weight = shamir.lagrange(tuple(n + 1 for n in dealers), 0)[dealers.index(1)]
                values = narrow(values + np.int64(sign * pow(weight, -1, P)))
            return await super()._reshare(values, dealers)

    assert_caught(run(3, shuffled, Undoing))


def test_a_key_that_its_members_hold_differently_stops_the_run():
    async def program(engine, node):
        if node == 2:
            engine._party.runtime._prss_keys[0, 2] = bytes(16)
        return await engine.run(shuffled(node))

    assert_caught(on_nodes(3, program), "the nodes were dealt different keys")


@pytest.mark.parametrize(
    ("covered", "detail"),
    [(False, "opened shares do not agree"), (True, "the nodes were told different things")],
)
def test_a_last_toss_that_was_heard_differently_fails_the_check(covered, detail):
    class Misheard(ActiveEngine):
        def _heard(self):
            # The third node may bring its own share onto the line through the other two.
            return super()._heard() + [0, 1, 2 * covered][self._party.index]

    assert_caught(run(3, shared("vectors", 3)[0], Misheard), detail)


def test_a_gate_that_is_not_checked_is_refused():
    async def program(engine, node):
        with pytest.raises(Error, match="passive"):
            await engine.random_places(1, 2)
        with pytest.raises(Error, match="passive"):
            await engine.open([Open(Opening.SEARCH, np.arange(2), np.arange(2))], [])

    assert on_nodes(3, program) == [None] * 3


def test_errors_that_equal_coins_would_cancel_fail_the_check():
    """With two such entries of the Gram matrix, a cheater could make up for a wrong product."""

    class Adapting(ActiveEngine):
        async def _lower_degree(self, products):
            if self._party.index == 1 and products[0].ndim == 3:
                gram = products[0].astype(np.int64)
                gram[:, 0, 1] += 1
                gram[:, 1, 0] -= 1
                products = [narrow(gram)]
            return await super()._lower_degree(products)

    assert_caught(run(3, shared("vectors", 3)[0], Adapting))


def test_errors_in_one_repeat_tell_nothing_of_the_other():
    """With coins in common, the same error would leave the same gap in both."""
    gaps = []

    class Watched(cheating(adding((0, 1)))):
        async def _reveal(self, values):
            x, y, z, *rest = await super()._reveal(values)
            gaps.append((kernels.dot(x, y).astype(np.int64) - z) % P)
            return [x, y, z, *rest]

    assert_caught(run(3, shared("vectors", 3)[0], Watched))
    assert gaps[0].all() and gaps[0][0] != gaps[0][1]


def test_a_cheater_cannot_fit_a_spoilt_rows_tags_with_what_it_knows_of_their_keys():
    class Adapting(ActiveEngine):
        async def multiply(self, gates):
            self.keys = getattr(gates[0], "b", None)
            return await super().multiply(gates)

        def _permuted(self, rows, members, label):
            rows = super()._permuted(rows, members, label).copy()
            if self._party.index == 1 and members == (0, 1):
                rows[0, 0] += 1
                rows[0, -2:] += self.keys[0]  # Its share is the key, if the key is public.
            return rows

    assert_caught(run(3, shuffled, Adapting))
