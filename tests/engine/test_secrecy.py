"""Whatever hides a secret is fresh, and is known to no minority."""

import itertools
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from audit.crypto import shamir
from audit.crypto.field import P
from cfdp.circuit.admission import admit
from cfdp.circuit.gates import Open, Opening, Random, Shuffle, Times
from cfdp.circuit.keystream import Keystream
from cfdp.circuit.output import solve
from cfdp.engine.active.coins import Coins
from cfdp.engine.active.engine import ActiveEngine
from cfdp.engine.adapter import Party
from cfdp.engine.clear import ClearEngine, TracingEngine
from cfdp.engine.secure import SecureEngine
from cfdp.freight import Instance
from tests.engine.nodes import on_nodes, run
from tests.support.clear import PAPER, solve_clear
from tests.support.commands import ROOT
from tests.support.forger import INSTANCE
from tests.support.instances import order, road_map, truck


def assert_unrelated(one, other):
    assert np.size(one) and not np.any(np.array(one) == np.array(other))


def test_the_same_product_is_shared_anew_in_each_run():
    async def circuit(node):
        return await Times(np.ones(9, np.int64), np.ones(9, np.int64))

    assert_unrelated(run(3, circuit), run(3, circuit))


def test_the_same_secret_is_split_anew_by_each_process():
    program = "import numpy, audit.crypto.shamir as s; print(*s.split(numpy.zeros(9, int), 3)[0])"
    command = [sys.executable, "-c", program]
    assert_unrelated(*(subprocess.check_output(command, cwd=ROOT).split() for _ in range(2)))


@pytest.mark.parametrize("nodes", [3, 5])
def test_random_values_are_new_and_every_majority_has_a_part_in_them(nodes, monkeypatch):
    async def circuit(node):
        return await Open(Opening.COINS, await Random(9))

    assert_unrelated(run(nodes, circuit), run(nodes, circuit))
    drawn = []
    for secret in [None, *itertools.combinations(range(nodes), nodes // 2 + 1)]:
        monkeypatch.setattr(Party, "key", lambda _, m, s=secret: bytes([*m, m == s]))
        drawn.append(tuple(run(nodes, circuit)[0]))
    assert len(set(drawn)) == len(drawn)


@pytest.mark.parametrize("engine", [ActiveEngine, SecureEngine])
def test_every_majority_has_a_part_in_a_shuffle(engine, monkeypatch):
    permutation, passes = Party.permutation, {}

    def recorded(party, members, *more):
        passes[members] = permutation(party, members, *more)
        return passes[members]

    async def circuit(node):
        return await Open(Opening.PERMUTATION, await Shuffle(np.arange(40)[:, None]))

    monkeypatch.setattr(Party, "permutation", recorded)
    opened = run(3, circuit, engine)[0]
    assert opened.ravel().tolist() == passes[0, 1][passes[0, 2]][passes[1, 2]].tolist()


@pytest.mark.parametrize("nodes", [3, 5])
def test_an_opened_product_shows_nothing_of_the_shares(nodes):
    a, b = shamir.split(np.arange(9), nodes), shamir.split(np.full(9, 7), nodes)
    sent = []

    class Watched(SecureEngine):
        def _announce(self, shares):
            sent.append(shares.tolist())
            return super()._announce(shares)

    async def circuit(node):
        return await Open(Opening.SEARCH, a[node], b[node])

    for _ in range(2):
        assert np.array_equal(run(nodes, circuit, Watched), [7 * np.arange(9)] * nodes)
    assert len(np.unique(sent)) == np.size(sent)


def test_coins_are_common_and_never_come_again():
    async def program(engine, node):
        coins = Coins(engine._peers)
        return [(await coins.toss()).take(4).tolist() for _ in range(2)]

    one, other = on_nodes(3, program), on_nodes(3, program)
    assert one[0] == one[1] == one[2]
    assert len(np.unique([one[0], other[0]])) == 16


def zeroed(inputs):
    return [
        replace(i, orders=0 * i.orders, trucks=0 * i.trucks, details=0 * i.details) for i in inputs
    ]


def test_admission_opens_only_masked_combinations():
    class Watched(ClearEngine):
        async def consistent(self, value):
            assert value.size and value.all()
            return await super().consistent(value)

    clear = solve_clear(INSTANCE)
    assert len(Watched().compute(admit(clear.terms, zeroed(clear.inputs)))) == 2


def test_admission_draws_new_coins():
    def combinations():
        engine = TracingEngine()
        engine.compute(admit(clear.terms, zeroed(clear.inputs)))
        return [values for kind, values in engine.trace.openings if kind == Opening.WELL_FORMED]

    clear = solve_clear(INSTANCE)
    assert_unrelated(combinations(), combinations())


def test_the_slots_of_drives_do_not_tell_who_drove_first():
    orders = (order("large", "BC", 9), order("small", "DC", 1))
    trucks = (truck("s", "A", 9, "H"), truck("t", "A", 1, "G"))
    distances = [[0, 1, 1, 1], [1, 0, 1, 1], [9, 9, 0, 9], [1, 1, 1, 0]]
    instance = Instance(road_map(distances), orders, trucks)
    runs = (solve_clear(instance, PAPER, seed=seed) for seed in range(60))
    slots = Counter(tuple(run.outcome.drive_slots) for run in runs)
    assert slots[0, 1] > 8 and slots[1, 0] > 8


def test_no_output_share_follows_from_the_input_shares():
    clear = solve_clear(INSTANCE, PAPER)
    names = ("orders", "trucks", "details")
    shares = [{n: shamir.split(getattr(i, n), 3) for n in names} for i in clear.inputs]

    def circuit(node):
        pairs = zip(clear.inputs, shares, strict=True)
        return solve(clear.terms, [replace(i, **{n: s[n][node] for n in s}) for i, s in pairs])

    def stored():
        outcome = run(3, circuit)[0]
        outputs = [a for o in outcome.outputs for a in (o.carried, o.drives, o.owned, o.details)]
        sequences = (outcome.order_sequence, outcome.truck_sequence)
        return np.concatenate([outcome.leaves, *sequences, *outputs], axis=None)

    assert_unrelated(stored(), stored())


def test_a_keystream_leaves_out_the_one_word_that_is_no_element():
    words = iter([P, 5, 2**32 - 1, 2**31 + 6, *[7] * 9_999])

    class Cipher:
        def update_into(self, zeros, room):
            room[:] = np.fromiter(words, "<u4", len(zeros) // 4).tobytes()

    stream = Keystream(b"")
    stream._cipher = Cipher()
    assert stream.take(3).tolist() == [5, 6, 7]


def test_no_two_nodes_can_choose_the_coins():
    def tossed(honest):
        async def program(engine, node):
            if node != honest:
                engine._peers.draw = bytes
            return (await Coins(engine._peers).toss()).take(4).tolist()

        return on_nodes(3, program)[0]

    assert tossed(None) == tossed(None)
    for honest in range(3):
        assert_unrelated(tossed(honest), tossed(None))


def test_the_coins_of_admission_follow_from_the_headers_too():
    """Nodes that collude know the seed, and could tell a friend which faults would cancel."""
    clear = solve_clear(INSTANCE, PAPER)
    bad = replace(clear.inputs[0], orders=clear.inputs[0].orders + 2)
    combined = []
    for headers in (b"one", b"one", b"other"):
        (engine := TracingEngine(0)).compute(admit(clear.terms, [bad], headers))
        combined.append(list(engine.trace.openings[-1][1]))
    assert combined[0] == combined[1]
    assert_unrelated(*combined[1:])
