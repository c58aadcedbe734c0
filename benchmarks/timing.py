"""Timing whole commands, and the scalar baseline."""

import contextlib
import json
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks import output
from benchmarks.instances import ROOT, solve_plainly
from cfdp.sandbox.cluster import Cost
from cfdp.tables.instance import load_json

PAGE = "benchmarks.md"


@dataclass(frozen=True)
class Measurement:
    name: str
    seconds: float
    cost: Cost
    cells: int  # trucks x orders x Protocol 3's rounds
    out: Path
    spread: str = ""


def timed(*arguments: object, tree: Path = ROOT) -> float:
    """Seconds for `python -m ARGUMENTS`, with the packages of `tree`."""
    command = [sys.executable, "-P", "-m", *map(str, arguments)]
    began = time.perf_counter()
    environment = os.environ | {"PYTHONPATH": str(tree)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - began


def protocol3(path: Path) -> tuple[int, list[int]]:
    """The cells that the baseline works through on an instance, and its rounds."""
    instance = load_json(path)
    rounds = [loaded for _, loaded, _ in solve_plainly(instance, "paper").rounds]
    return len(instance.trucks) * len(instance.orders) * len(rounds), rounds


def run_baseline(path: Path) -> float:
    """Seconds for one cell, without the baseline's start-up."""
    with contextlib.ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        ports = [str(probe.getsockname()[1]) for probe in probes]
    with contextlib.ExitStack() as stack:
        parties = []
        for party in "012":
            command = [sys.executable, "-m", "benchmarks.baseline", str(path), party, *ports]
            parties.append(stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE)))
            stack.callback(parties[-1].kill)
        results = [json.loads(party.communicate(timeout=1800)[0]) for party in parties]
    cells, rounds = protocol3(path)
    if results[0]["rounds"] != rounds:
        raise SystemExit("the baseline does not compute Protocol 3")
    return float(results[0]["seconds"] / cells)


def measure(
    name: str, path: Path, folder: Path, *options: object, tree: Path = ROOT
) -> Measurement:
    out = Path(tempfile.mkdtemp(dir=folder))
    seconds = timed("cfdp", "solve", path, "--out", out, *options, tree=tree)
    print(f"{name}: {seconds:.1f} s", file=sys.stderr, flush=True)
    cost = Cost(**json.loads((out / "solution.json").read_text())["node"])
    return Measurement(name, seconds, cost, protocol3(path)[0], out)


def averaged(runs: list[Measurement]) -> Measurement:
    """The mean. A median would flatter short runs, which can fall between a host's busy spells."""
    times = [run.seconds for run in runs]
    spread = f" ({min(times):.1f} to {max(times):.1f})"
    return replace(runs[0], seconds=statistics.mean(times), spread=spread)


def baseline_note(cell_times: list[float]) -> str:
    mean, least, most = (1000 * f(cell_times) for f in (statistics.fmean, min, max))
    return (
        f"Measured on {output.hardware()}. "
        f"The baseline took {mean:.1f} ms a cell ({least:.1f} to {most:.1f})."
    )
