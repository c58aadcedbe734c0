"""Polynomials on shares: right in every way of evaluating them, and nothing shows but noise."""

from unittest.mock import Mock

import numpy as np
import pytest

from audit.crypto import shamir
from audit.crypto.field import P
from cfdp.circuit.gadgets import polynomials, small
from cfdp.circuit.gates import Open, Opening, Powers, Times, together
from cfdp.engine import masks
from cfdp.engine.active.engine import ActiveEngine
from cfdp.engine.secure import SecureEngine
from tests.engine.nodes import on_nodes, run
from tests.engine.test_checks import adding, assert_caught, cheating

TABLE = np.random.default_rng(1).integers(0, P, (90, 2))
PLACES = np.arange(len(TABLE))


def looking_up(nodes):
    shares = shamir.split(PLACES, nodes)

    async def circuit(node):
        x = shares[node]
        found = await together(small.look_up(x, TABLE), Times(x, x), small.is_zero(x, 89))
        return await Open(Opening.COUNTS, np.column_stack(found))

    return circuit


def assert_looked_up(results):
    for found in results:
        assert np.array_equal(found, np.column_stack([TABLE, PLACES**2, PLACES == 0]))


@pytest.mark.parametrize("exchanges", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("nodes", "engine"),
    [(3, SecureEngine), (3, ActiveEngine), (5, ActiveEngine), (7, ActiveEngine)],
)
def test_every_way_gives_the_table(nodes, engine, exchanges, monkeypatch):
    monkeypatch.setattr(polynomials._Way, "cost", lambda way, _: abs(way.exchanges - exchanges))
    assert_looked_up(run(nodes, looking_up(nodes), engine))


def test_long_arrays_go_in_turns(monkeypatch):
    monkeypatch.setattr(polynomials, "_POWERS_AT_ONCE", 2_000)
    assert_looked_up(run(3, looking_up(3)))


def test_products_and_powers_share_an_exchange_and_one_write_for_each_peer():
    async def program(engine, node):
        x = np.ones(2, np.int64)
        await engine.multiply([Powers(x, 3), Powers(x, 8)])
        before, links = engine._peers.exchanges, engine._peers.links.values()
        for link in links:
            link.transport = Mock(wraps=link.transport)
        await engine.multiply([Powers(x, 8), Times(x, x), Powers(x, 3)])
        return engine._peers.exchanges - before, [link.transport.write.call_count for link in links]

    assert on_nodes(3, program) == [(1, [1, 1])] * 3


def test_no_mask_is_used_twice_or_comes_again_in_another_run(monkeypatch):
    opened = []

    class Watched(SecureEngine):
        async def _opened(self, tag, own):
            values = await super()._opened(tag, own)
            if self._party.index == 0:
                opened.extend(values.tolist())
            return values

    async def circuit(node):
        zeros = np.zeros(7, np.int64)
        for _ in range(9):
            await together(Powers(zeros, 3), Powers(zeros, 3), Powers(zeros, 6))

    monkeypatch.setattr(masks, "_ROOM", 200)  # So the stocks run out, with masks left in them.
    run(3, circuit, Watched)
    run(3, circuit, Watched)
    assert len(opened) == 378 and len(set(opened)) >= 377  # Two may meet by chance.
    assert 0.4 < np.mean(opened) / P < 0.6


def test_stocks_are_filled_seldom_and_little_is_left_over():
    stocks, fillings, made, used = masks.Masks(), 0, 0, 0
    generator = np.random.default_rng(1)
    for _ in range(3_000):
        gate = Powers(np.empty(generator.integers(3_000)), int(generator.choice([4, 8, 12, 24])))
        lots = stocks.lacking([gate])
        for highest, count in lots.items():
            stocks.add(highest, np.zeros(count, np.uint32))
            made += highest * count
        fillings += bool(lots)
        used += gate.highest * stocks.take(gate).shape[1]
    assert fillings < 150 and used < made < 1.15 * used


@pytest.mark.parametrize("exchange", [0, 1, 2])
def test_a_spoilt_power_of_a_mask_fails_the_check(exchange):
    async def circuit(node):
        await Powers(np.ones(5, np.int64), 8)

    for place in (0, -1):
        assert_caught(run(3, circuit, cheating(adding((place, 1)), exchange)))


def test_a_wrong_masked_share_ends_the_run():
    async def circuit(node):
        await Powers(np.array([1, 1 + (node == 2)]), 3)

    assert_caught(run(3, circuit), "opened shares do not agree")


def test_nothing_masked_is_opened_before_the_nodes_agree_on_what_they_heard(monkeypatch):
    async def circuit():
        await Powers(np.ones(5, np.int64), 3)

    async def nothing():
        pass

    async def program(engine, node):
        await engine.run(nothing())
        engine._peers.heard.update(bytes([node == 2]))
        return await engine.run(circuit())

    monkeypatch.setattr(SecureEngine, "_announce", lambda *_: pytest.fail("it was opened"))
    assert_caught(on_nodes(3, program), "the nodes were told different things")


def rewriting(change):
    """Engines of which the second changes each frame of shares that it sends."""

    class Rewriting(SecureEngine):
        def __init__(self, peers):
            super().__init__(peers)
            for link in peers.links.values() if peers.index == 1 else ():
                link.send = lambda tag, frame, send=link.send: send(
                    tag, change(frame) if tag > 0 else frame
                )

    return Rewriting


def test_a_share_may_come_unreduced():
    unreduced = rewriting(lambda frame: (np.frombuffer(frame, "<u4") + np.uint32(P)).tobytes())
    assert_looked_up(run(5, looking_up(5), unreduced))


def test_a_frame_of_the_wrong_length_reaches_no_kernel():
    results = run(3, looking_up(3), rewriting(lambda frame: frame[:4]))
    assert_caught(results, "a frame of the wrong length")
