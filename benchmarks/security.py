"""Instance 224: active security beside passive, the first release and the scalar baseline."""

import statistics
import subprocess
import zipfile
from pathlib import Path

from benchmarks import output
from benchmarks.instances import ROOT, public_instance
from benchmarks.timing import PAGE, averaged, baseline_note, compile_tree, measure, run_baseline

FIRST_RELEASE = "ff11edd"
RUNS_A_TURN = 3


def released(commit: str, folder: Path) -> Path:
    """A release's packages from git history. They run on the same libraries as today's."""
    archive, tree = folder / "release.zip", folder / commit
    if subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT).returncode:
        raise SystemExit(f"this needs a clone whose history holds {commit}")
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(tree)
    compile_tree(tree)
    return tree


def main(folder: Path, turns: int) -> None:
    instance = public_instance(224)
    rivals = {
        "active": (ROOT, ()),
        "passive": (ROOT, ("--security", "passive")),
        FIRST_RELEASE: (released(FIRST_RELEASE, folder), ()),
    }
    # What is compared takes turns, so that a drift in the machine's speed hits all sides alike.
    cell_times, runs = [], []
    for _ in range(turns):
        cell_times.append(run_baseline(public_instance(101)))
        for name, (tree, options) in [*rivals.items()] * RUNS_A_TURN:
            runs.append(measure(name, instance, folder, *options, tree=tree))
    active, passive, first = means = [averaged([r for r in runs if r.name == n]) for n in rivals]
    baseline = active.cells * statistics.mean(cell_times)
    figures = output.table(
        ("instance 224", "seconds", "exchanges", "MB sent", "peak MB", "times the baseline*"),
        (
            (
                m.name,
                f"{m.seconds:.1f}{m.spread}",
                f"{m.cost.exchanges:,}",
                f"{m.cost.bytes_sent / 1e6:.1f}",
                f"{m.cost.memory / 1e6:.0f}",
                f"{baseline / m.seconds:,.0f}",
            )
            for m in means
        ),
    )
    ratios = [
        ("time, active over passive", "2 or less; aim 1.3", active.seconds / passive.seconds),
        ("memory, active over passive", "1.5 or less", active.cost.memory / passive.cost.memory),
        (f"time, passive over {first.name}", "1 or less", passive.seconds / first.seconds),
    ]
    targets = output.table(
        ("measure", "target", "measured"),
        [
            (
                "speed, active over baseline",
                "400 or more; aim 1,000",
                f"{baseline / active.seconds:,.0f}",
            ),
            *((name, target, f"{ratio:.2f}") for name, target, ratio in ratios),
        ],
    )
    output.publish(PAGE, "security", f"{baseline_note(cell_times)}\n\n{figures}\n\n{targets}")
