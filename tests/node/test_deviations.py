"""Real nodes, of which a minority deviates. tests/node/test_stored_shares.py has the later lies."""

import contextlib
import json
import os
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

from audit.crypto.envelope import Envelope
from audit.crypto.field import P
from audit.formats.records import RECORDS, Abort
from cfdp.kernels import COMPILED
from tests.support.clear import PACKED, PAPER, TOURS
from tests.support.commands import ROOT
from tests.support.deployment import Deployment

CHECK = "a product or a shuffle failed its check"
SHARES = "opened shares do not agree"
ACCOUNTS = "the nodes were told different things"
COIN = "N2 sent something that does not fit the run (a coin that it had not committed to"


class Stage:
    """One set of node processes for many runs."""

    def __init__(self, deployment, plain=()):
        """The `plain` nodes compute with numpy alone."""
        self.deployment = deployment
        command = [sys.executable, "-m", "tests.support.rogue"]
        deployment.processes += [
            subprocess.Popen(
                [*command, home, deployment.network_file],
                env=os.environ
                | {"PYTHONPATH": str(ROOT)}
                | ({"CFDP_KERNELS": "numpy"} if node in plain else {}),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for node, home in enumerate(deployment.homes)
        ]

    def play(self, deviations, arithmetic="int64"):
        """Each node's report on a new call."""
        deployment = self.deployment
        deployment.new_call()
        deployment.submit_all()
        job = {"call": str(deployment.folder / "call.json"), "arithmetic": arithmetic}
        for node, process in enumerate(deployment.processes):
            line = json.dumps({**job, "deviation": deviations.get(node)})
            print(line, file=process.stdin, flush=True)
        return [json.loads(process.stdout.readline()) for process in deployment.processes]

    def assert_stopped(self, reports, deviations):
        """Return what the honest nodes said."""
        first = min((r for r in reports if r["struck"] is not None), key=lambda r: r["struck"])
        # A check's last message may be spoilt for one peer alone. The other then goes on to the
        # opening that was checked, whose value is the right one, and no further.
        latest = first["struck"] + first.get("checking", False)
        honest = [node for node in range(len(reports)) if node not in deviations]
        for node in honest:
            assert "on record as aborted" in (reports[node]["error"] or "")
            assert max(reports[node]["opened"], default=0) <= latest
            transcript = max((self.deployment.outboxes[node] / "transcripts").iterdir())
            record = Envelope.decode(transcript.read_bytes().splitlines()[-1]).unverified(*RECORDS)
            assert isinstance(record, Abort) and record.run == self.deployment.call.digest
            assert not list(self.deployment.folder.rglob(f"{transcript.stem}-*.output"))
        return " ".join(reports[node]["error"] for node in honest)

    def rides(self):
        plans = map(self.deployment.plan, self.deployment.hauliers)
        return [[sorted(load.order for load in ride.loads) for ride in p.rides] for p in plans]


@contextlib.contextmanager
def staged(folders, options, nodes, plain=()):
    with Deployment(folders.mktemp("stage"), options=options, nodes=nodes) as deployment:
        yield Stage(deployment, plain)


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    with staged(tmp_path_factory, PAPER, 3) as stage:
        yield stage


@pytest.fixture(scope="module")
def five(tmp_path_factory):
    with staged(tmp_path_factory, PACKED, 5) as stage:
        yield stage


WAYS = {
    "product": (2, {"way": "product", "gate": "Times", "skip": 90}, CHECK),
    "product-in-admission": (0, {"way": "product", "gate": "Times"}, CHECK),
    "dot": (1, {"way": "product", "gate": "Dot", "skip": 9}, CHECK),
    "power-of-a-mask": (1, {"way": "product", "gate": "Times", "within": ["_make_masks"]}, CHECK),
    "masked-opening": (0, {"way": "opening", "within": "_with_powers", "skip": 2}, SHARES),
    "off-polynomial": (2, {"way": "frame", "within": ["multiply"], "skip": 20}, SHARES),
    "first-pass": (0, {"way": "shuffle", "members": [0, 1]}, CHECK),
    "second-pass": (2, {"way": "shuffle", "members": [0, 2]}, CHECK),
    "third-pass": (1, {"way": "shuffle", "members": [1, 2]}, CHECK),
    "own-permutation": (1, {"way": "permutation"}, CHECK),
    "draw-of-a-seed": (2, {"way": "draw", "within": "admit_submissions"}, SHARES),
    "draw-of-a-key": (2, {"way": "draw", "within": "shuffle"}, SHARES),
    "draw-of-a-mask": (2, {"way": "draw", "within": "_verify"}, SHARES),
    "coin": (2, {"way": "coin", "skip": 5}, COIN),
    "opening": (2, {"way": "opening", "skip": 3}, SHARES),
    "two-openings": (2, {"way": "frame", "within": ["consistent", "_announce"]}, ACCOUNTS),
    "two-commitments": (2, {"way": "frame", "within": ["toss"], "byte": -1, "peer": 1}, ACCOUNTS),
    "two-accounts": (2, {"way": "two_accounts"}, ACCOUNTS),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_deviation_ends_the_run_before_the_next_opening(three, way):
    node, deviation, message = WAYS[way]
    assert message in three.assert_stopped(three.play({node: deviation}), [node])


def test_so_it_does_with_the_arithmetic_of_mpyc(three):
    reports = three.play({1: {"way": "mpyc_product", "skip": 12}}, "mpyc")
    assert CHECK in three.assert_stopped(reports, [1])


@pytest.mark.parametrize(
    "deviations",
    [
        {n: {"way": "product", "gate": "Times", "skip": 90} for n in (0, 2)},
        {n: {"way": "shuffle", "members": [1, 2, 4]} for n in (1, 4)},
        {n: {"way": "opening", "skip": 3} for n in (3, 4)},
        {0: {"way": "frame", "within": ["multiply"], "skip": 40, "peer": 2}, 4: None},
    ],
    ids=["products", "pass", "opening", "off-polynomial"],
)
def test_two_of_five_fare_no_better(five, deviations):
    said = five.assert_stopped(five.play(deviations), deviations)
    assert CHECK in said or SHARES in said


def test_tours_are_guarded_in_every_phase(tmp_path_factory):
    options = replace(TOURS, effort=1, rate=Fraction(1))
    with staged(tmp_path_factory, options, 3) as stage:
        for phase in ("pack", "start", "fleet", "drives"):
            reports = stage.play({1: {"way": "product_after", "phase": phase, "skip": 20}})
            assert CHECK in stage.assert_stopped(reports, [1])
        reports = stage.play({1: {"way": "product_after", "phase": "pack", "gate": "Bilinear"}})
        assert CHECK in stage.assert_stopped(reports, [1])


def test_masked_openings_are_uniform_and_new_in_each_run(three):
    runs = [three.play({})[0]["masked"] for _ in range(2)]
    opened = [*runs[0], *runs[1]]
    assert len(set(opened)) >= len(opened) - 1 > 100  # Two may meet by chance.
    assert abs(sum(opened) / len(opened) / P - 0.5) < 1.5 / len(opened) ** 0.5


def test_nodes_with_and_without_the_kernels_work_together(tmp_path_factory):
    with staged(tmp_path_factory, replace(TOURS, effort=1), 3, plain=[1]) as stage:
        reports = stage.play({})
        assert [report["error"] for report in reports] == [None] * 3
        assert [report["compiled"] for report in reports] == [COMPILED, False, COMPILED]
        assert any(stage.rides())


def test_a_sweep_over_the_place_of_the_error_finds_no_gap(three):
    honest = three.play({})
    assert [report["error"] for report in honest] == [None] * 3
    right, generator, harmless = three.rides(), random.Random(1), 0
    last = honest[0]["opened"][-1]
    for exchange in generator.sample(range(1, last), int(os.environ.get("CFDP_SWEEP", 30))):
        node = generator.randrange(3)
        deviation = {"way": "frame", "exchange": exchange, "byte": generator.randrange(10**6)}
        reports = three.play({node: deviation})
        if any(report["error"] for report in reports):
            three.assert_stopped(reports, [node])
        else:  # The entry of a Gram matrix that is taken from the claim is never read.
            harmless += 1
            assert reports[node]["checking"] and three.rides() == right
    assert harmless < last / 50
    three.play({})
    assert three.rides() == right
    assert three.deployment.history()[-1]["finished"]
