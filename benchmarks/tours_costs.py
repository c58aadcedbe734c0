"""What whole `cfdp solve` commands cost on days of tours, with a rate."""

import argparse
import json
import sys
import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import mean

from audit.system.text import counted
from benchmarks import output
from benchmarks.instances import ROOT
from benchmarks.releases import TODAY, compiled, released
from benchmarks.timing import timed
from benchmarks.tours_days import TEN, Day, named_day, nationwide
from benchmarks.witnessing import measure

DAYS = (TEN, "kocaeli-40", "kocaeli-150", "afyon-docks-200", "huawei-298", "ankara-400")
COMPARED = (TEN, "kocaeli-40", "ankara-400")
_COSTS = ("exchanges", "MB sent", "MB of memory", "km", "unassigned")


@dataclass(frozen=True)
class Run:
    seconds: float
    exchanges: int
    bytes_sent: int
    memory: int
    km: float
    unassigned: int


def on_nodes(day: Day, effort: int | None, tree: Path, release: str = TODAY, nodes: int = 3) -> Run:
    """Every release since the second knows these flags. No effort means the release's default."""
    flags = ["--strategy=tours", "--rate=1", f"--nodes={nodes}"]
    flags += [] if effort is None else [f"--effort={effort}"]
    with tempfile.TemporaryDirectory() as out:
        seconds = timed("cfdp", "solve", *day.arguments, *flags, "--out", out, tree=tree)
        solution = json.loads((Path(out) / "solution.json").read_text())
    node, km, left = solution["node"], solution["pooled"]["distance"], solution["unassigned"]
    run = Run(seconds, node["exchanges"], node["bytes_sent"], node["memory"], km, len(left))
    figures = (f"{cell} {name}" for cell, name in zip(_costs([run]), _COSTS, strict=True))
    print(
        f"{day.name}, {release}: {seconds:.1f} s", *figures, sep=", ", file=sys.stderr, flush=True
    )
    return run


def against_release(asked: argparse.Namespace) -> str:
    """All take turns, so that a busy spell of the host falls on each of them."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, old = Path(scratch), asked.against
        days = {name: named_day(name, folder) for name in DAYS if name in (asked.days or DAYS)}
        trees = {TODAY: compiled(ROOT), old: released(old, folder)}
        runs: dict[tuple[str, str], list[Run]] = {
            (name, release): []
            for name in days
            for release in trees
            if release == TODAY or name in asked.compared
        }
        for name, release in [*runs] * asked.turns:
            runs[name, release].append(on_nodes(days[name], asked.effort, trees[release], release))
    rows = []
    for (name, release), own in runs.items():
        rival = runs.get((name, old)) if release == TODAY else None
        ratio = f"{_seconds(own) / _seconds(rival):.3f}" if rival else ""
        rows.append((name, release, _spread(own), ratio, *_costs(own)))
    falls = [b for a, b in pairwise(days) if _seconds(runs[b, TODAY]) < _seconds(runs[a, TODAY])]
    growth = f"falls at {', '.join(falls)}" if falls else "never falls"
    table = output.table(("day", "release", "seconds", f"of {old}", *_COSTS), rows)
    return f"{table}\n\n{_measured(asked)} As the day grows, today's mean time {growth}."


def by_size(asked: argparse.Namespace) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        runs: dict[Day, list[Run]] = {
            nationwide(Path(scratch) / str(factor), factor): [] for factor in asked.factors
        }
        for day in [*runs] * asked.turns:
            runs[day].append(on_nodes(day, asked.effort, compiled(ROOT)))
    first = _seconds(next(iter(runs.values())))
    rows = (
        (day.name, _spread(own), f"{_seconds(own) / first:.1f}", *_costs(own))
        for day, own in runs.items()
    )
    table = output.table(("80 regions", "seconds", "times the first", *_COSTS), rows)
    return f"{table}\n\n{_measured(asked)}"


def with_a_spare(asked: argparse.Namespace) -> str:
    """Three and four nodes take turns, and each goes first as often."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in asked.days or COMPARED:
            day, runs = named_day(name, Path(scratch)), dict[int, list[Run]]({3: [], 4: []})
            for turn in range(asked.turns):
                for nodes in sorted(runs, reverse=bool(turn % 2)):
                    runs[nodes].append(on_nodes(day, asked.effort, compiled(ROOT), TODAY, nodes))
            ratio = f"{_seconds(runs[4]) / _seconds(runs[3]):.2f}"
            rows.append((name, _spread(runs[3]), _spread(runs[4]), ratio))
    table = output.table(("day", "seconds, three nodes", "four nodes", "ratio"), rows)
    return f"{table}\n\n{_measured(asked)}"


def witnessed(asked: argparse.Namespace) -> str:
    """The nodes' own time, with and without views, in turns; and one witness's."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in asked.days or ["ankara-400"]:
            rows.append((name, *measure(named_day(name, Path(scratch)), asked.turns, asked.effort)))
    headings = (
        "day",
        "seconds",
        "keeping views",
        "ratio",
        "MB a view",
        "checking one",
        "its MB of memory",
    )
    return f"{output.table(headings, rows)}\n\n{_measured(asked)}"


def _seconds(runs: list[Run]) -> float:
    return mean(run.seconds for run in runs)


def _spread(runs: list[Run]) -> str:
    return output.spread([run.seconds for run in runs])


def _costs(runs: list[Run]) -> tuple[str, ...]:
    """The mean of the km, and the most of all else."""
    return (
        f"{max(run.exchanges for run in runs):,}",
        f"{max(run.bytes_sent for run in runs) / 1e6:,.0f}",
        f"{max(run.memory for run in runs) / 1e6:,.0f}",
        f"{mean(run.km for run in runs):,.0f}",
        f"{max(run.unassigned for run in runs):,}",
    )


def _measured(asked: argparse.Namespace) -> str:
    effort = "the default effort" if asked.effort is None else f"effort {asked.effort}"
    return f"{counted(asked.turns, 'turn')} at {effort}, on {output.hardware()}."
