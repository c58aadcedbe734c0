"""What cfdp assumes of MPyC, and the int64 resharing that stands in for MPyC's."""

import asyncio
import itertools
import subprocess
import sys

import numpy as np
import pytest

from audit.crypto import shamir
from audit.crypto.field import P
from cfdp.circuit.gates import Bilinear
from cfdp.engine import adapter
from cfdp.engine.adapter import Party
from cfdp.engine.dealing import BLOCK, Dealer
from cfdp.kernels import bilinear
from tests.support.commands import ROOT


def test_importing_leaves_argv_logging_and_the_environment_alone():
    program = """
import asyncio, logging, os, sys
os.environ["MPYC_NONUMPY"] = "1"
state = lambda: (sys.argv[:], logging.root.handlers[:], logging.root.level, dict(os.environ))
before = state()
import cfdp.engine.adapter
assert state() == before and "uvloop" not in sys.modules
print("untouched")
"""
    done = subprocess.run(
        [sys.executable, "-c", program, "--out", "x", "-M3"], capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("untouched\n", "")


def test_no_leaking_or_surprising_mpyc_operation_is_used():
    source = (ROOT / "cfdp" / "engine" / "adapter.py").read_text()
    unwanted = (
        "SecInt",
        ".sgn",
        "is_zero",
        ".output(",
        ".transfer(",
        ".start(",
        ".shutdown(",
        "np_update",
        "or_(",
    )
    assert [name for name in unwanted if name in source] == []


def parties(nodes):
    async def make():
        made = [Party(index, range(1, nodes + 1), lambda: None) for index in range(nodes)]
        for low, high in itertools.combinations(made, 2):
            assert not high.accept_keys(low.index, low.keys_for(high.index) + b"x")
            assert high.accept_keys(low.index, low.keys_for(high.index))
        return made

    return asyncio.run(make())


@pytest.mark.parametrize("nodes", [3, 5, 7])
def test_mpyc_puts_its_shares_at_our_points(nodes):
    field = parties(nodes)[0]._secure.field
    split = adapter.thresha.random_split(field, [field(7), field(8)], nodes // 2, nodes)
    shares = {node: np.array(row, np.int64) for node, row in enumerate(split)}
    assert shamir.reconstruct(shares, nodes // 2).tolist() == [7, 8]


def test_mpyc_computes_a_bilinear_form_as_the_kernels_do():
    weights, low, high = (
        np.random.default_rng(1).integers(0, P, shape, np.uint32)
        for shape in [(2, 3, 4), (4, 5), (3, 5)]
    )

    async def alone():
        return await Party(0, [1], lambda: None).multiply([Bilinear(weights, low, high)])

    assert np.array_equal(asyncio.run(alone())[0], bilinear(weights, low, high))


def test_only_its_members_know_a_sets_randomness():
    everyone = parties(5)
    sets = list(everyone[0].majorities())
    for minority in itertools.combinations(range(5), 2):
        assert any(not set(minority) & set(members) for members in sets)
    for members in sets:
        [permutation] = {tuple(everyone[n].permutation(members, b"1", 30)) for n in members}
        assert sorted(permutation) == list(range(30)) != list(permutation)
        [draws] = {tuple(everyone[n].draws(members, b"1", 200, 3)) for n in members}
        assert set(draws) == {0, 1, 2}
        assert draws != tuple(everyone[members[0]].draws(members, b"2", 200, 3))
        with pytest.raises(KeyError):
            everyone[min(set(range(5)) - set(members))].permutation(members, b"1", 30)


def test_an_exception_in_an_mpyc_coroutine_is_a_failure_and_not_a_stopped_loop():
    async def scenario():
        failed = asyncio.Event()
        party = Party(0, [1, 2, 3], failed.set)

        @adapter.asyncoro.mpc_coro
        async def broken():
            await party.runtime.returnType(asyncio.Future)
            raise ValueError

        broken()
        return await asyncio.wait_for(failed.wait(), 30)

    assert asyncio.run(scenario())


@pytest.mark.parametrize("nodes", [3, 5, 7])
def test_a_dealer_makes_fresh_shares_of_degree_t(nodes):
    def key(a, b):
        return bytes(sorted((a, b)))

    dealers = [
        Dealer(i, range(1, nodes + 1), {j: key(i, j) for j in range(nodes) if j != i})
        for i in range(nodes)
    ]
    seen, everyone = [], tuple(range(nodes))
    for count in (3, BLOCK, 3, BLOCK - 5, 3):
        dealt = [dealer.deal(np.full(count, P - 1, np.uint32), everyone) for dealer in dealers]
        shares = {node: dealt[node][0].astype(np.int64) for node in everyone}
        for dealer, (_, *frames) in zip(dealers, dealt, strict=True):
            for peer, frame in zip(dealer.after, frames, strict=True):
                shares[peer] += frame
        assert (shamir.reconstruct(shares, nodes // 2) == P - 1).all()
        assert not shamir.consistent(shares, nodes // 2 - 1)[:3].any()
        seen += dealt[1][1, :3].tolist()
    assert len(set(seen)) == 15
