"""Instance 224: active security beside passive, an earlier release and the scalar baseline."""

import statistics
from collections.abc import Sequence
from pathlib import Path

from benchmarks import output
from benchmarks.instances import ROOT, public_instance
from benchmarks.releases import released
from benchmarks.timing import averaged, baseline_note, measure, run_baseline

RUNS_A_TURN = 3


def main(folder: Path, turns: int, against: Sequence[str]) -> str:
    instance = public_instance(224)
    rivals = {
        "active": (ROOT, ()),
        "passive": (ROOT, ("--security", "passive")),
        **{f"{commit}, active": (released(commit, folder), ()) for commit in against},
    }
    # What is compared takes turns, so that a drift in the machine's speed hits all sides alike.
    cell_times, runs = [], []
    for _ in range(turns):
        cell_times.append(run_baseline(public_instance(101)))
        for name, (tree, options) in [*rivals.items()] * RUNS_A_TURN:
            runs.append(measure(name, instance, folder, *options, tree=tree))
    means = [averaged([run for run in runs if run.name == name]) for name in rivals]
    active = means[0]
    baseline = active.cells * statistics.mean(cell_times)
    figures = output.table(
        (
            "instance 224",
            "seconds",
            "times today's active",
            "exchanges",
            "MB sent",
            "peak MB",
            "times the baseline*",
        ),
        (
            (
                m.name,
                f"{m.seconds:.1f}{m.spread}",
                f"{m.seconds / active.seconds:.2f}",
                f"{m.cost.exchanges:,}",
                f"{m.cost.bytes_sent / 1e6:.1f}",
                f"{m.cost.memory / 1e6:.0f}",
                f"{baseline / m.seconds:,.0f}",
            )
            for m in means
        ),
    )
    return f"{baseline_note(cell_times)}\n\n{figures}"
