"""Whole runs on real node processes, against the benchmark and against plain solvers."""

import itertools
import json
from dataclasses import replace

import pytest
from hypothesis import Phase, given, settings

from audit.crypto.keyfile import load_identity
from audit.system import files
from cfdp.notary.node.disclosure import release
from cfdp.notary.node.notary import Notary
from cfdp.organiser.calling import fit_terms, make_call
from cfdp.sandbox.pool import AUDITOR, Pool
from cfdp.sandbox.solution import assemble
from cfdp.sandbox.workspace import workspace
from tests.support.clear import PAPER, faults, objections
from tests.support.commands import cfdp, outside
from tests.support.instances import instances, problems, tour_problems
from tests.support.protocol3 import protocol3, tours
from tests.support.reference import assert_as_expected, expected_results
from verifier.api import verify_transcripts
from verifier.audits import audit_replay

NO_SHRINKING = [Phase.generate]


@pytest.mark.parametrize(
    ("number", "more"),
    [
        (10, ""),
        (101, ""),
        pytest.param(200, "", marks=pytest.mark.long),
        (224, ""),
        (101, "--nodes 5"),
        pytest.param(101, "--arithmetic mpyc", marks=pytest.mark.long),
        (10, "--nodes 7"),
    ],
)
def test_the_benchmark_gives_the_expected_results(tmp_path, number, more):
    instance = outside(f"data/benchmark/problem_instance_{number}.json")
    cfdp("solve", instance, "--strategy", "paper", "--out", tmp_path, *more.split())
    solution = json.loads((tmp_path / "solution.json").read_text())
    assert_as_expected(solution, expected_results()[number])
    verdict = verify_transcripts(tmp_path / "transcript.jsonl", network=tmp_path / "network.json")
    assert verdict["runs"][0]["rounds"] == solution["rounds"]


class Runner:
    """One set of node processes for many examples."""

    def __init__(self, space, security):
        self.security = security
        self.folder, self.numbers = space.folder, itertools.count(1)
        self.pool = Pool(space.cluster, space.folder, ["H1", "H2", "H3"])

    def solve_and_replay(self, instance, options, arithmetic="int64"):
        pool, number = self.pool, next(self.numbers)
        folder = self.folder / str(number)
        terms = fit_terms(instance, replace(options, security=self.security))
        # These hauliers stand in the pool's order, not the instance's.
        ranks = max(len(instance.orders), len(instance.trucks)) * (options.strategy == "paper")
        terms = terms.model_copy(
            update={"settings": terms.settings.model_copy(update={"ranks": ranks})}
        )
        call = make_call(pool.network, terms, "Example")
        pool.begin(call, instance, folder, arithmetic)
        run = pool.finish(call, folder)
        files.write(folder / "transcript.jsonl", run.transcript.encode())
        releases = []
        for home in pool.cluster.homes[pool.network.threshold :]:
            with Notary.open(home, load_identity(home, "notary"), pool.network) as notary:
                releases.append(folder / home.name)
                files.write(releases[-1], release(notary, number, AUDITOR).encode())
        auditor = load_identity(self.folder / "auditor", "auditor")
        verdict, _ = audit_replay(releases, auditor, folder / "transcript.jsonl", pool.network_file)
        assert verdict.ok, verdict.failure
        solution = assemble(instance, terms.settings, run.plans, run.transcript.loaded, {})
        assert faults(instance, solution) == []
        return solution, run.plans


@pytest.mark.parametrize(
    ("nodes", "arithmetic", "security", "examples"),
    [
        (3, "int64", "active", 6),
        (3, "int64", "passive", 4),
        (3, "mpyc", "active", 2),
        (5, "int64", "active", 2),
    ],
)
def test_random_instances_with_any_options(tmp_path, nodes, arithmetic, security, examples):
    with workspace(tmp_path, nodes) as space:
        runner = Runner(space, security)

        @given(instances())
        @settings(max_examples=examples, phases=NO_SHRINKING)
        def as_protocol_3(instance):
            solution, _ = runner.solve_and_replay(instance, PAPER, arithmetic)
            assert (solution["rounds"], tours(solution)) == protocol3(instance)[:2]

        @given(problems())
        @settings(max_examples=examples, phases=NO_SHRINKING)
        def with_extensions(problem):
            _, plans = runner.solve_and_replay(*problem, arithmetic)
            loads = [load for plan in plans.values() for ride in plan.rides for load in ride.loads]
            assert all(load.details == f"détails {load.order[1:]}" for load in loads)

        as_protocol_3()
        with_extensions()


@pytest.mark.parametrize(
    ("nodes", "security", "examples"), [(3, "active", 4), (3, "passive", 2), (5, "active", 2)]
)
def test_tours_can_be_driven_and_replayed(tmp_path, nodes, security, examples):
    with workspace(tmp_path, nodes) as space:
        runner = Runner(space, security)

        @given(tour_problems(most_orders=6))
        @settings(max_examples=examples, phases=NO_SHRINKING)
        def any_day(problem):
            day, options = problem
            options = replace(options, split=False, effort=min(options.effort, 1))
            solution, _ = runner.solve_and_replay(day, options)
            assert objections(day, replace(options, rate=None), solution) == []

        any_day()
