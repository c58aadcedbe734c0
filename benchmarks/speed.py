"""`python -m benchmarks.speed`: the whole `cfdp solve` command beside the baseline, in one run."""

import compileall
import contextlib
import json
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks import delay, output
from benchmarks.instances import ROOT, public_instance, solve_plainly, write_random
from cfdp.local.cluster import Cost
from cfdp.tables.instance import load_json

PAGE = "benchmarks.md"
GRID_ORDERS = (10, 50, 100, 500, 1000)
GRID_TRUCKS = (5, 50, 500)
TURNS = 3


@dataclass(frozen=True)
class Measurement:
    name: str
    seconds: float
    cost: Cost
    cells: int  # trucks x orders x Protocol 3's rounds
    out: Path
    spread: str = ""


def timed(*arguments: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, capture_output=True)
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


def measure(name: str, path: Path, folder: Path, *options: object) -> Measurement:
    out = Path(tempfile.mkdtemp(dir=folder))
    seconds = timed("cfdp", "solve", path, "--out", out, *options)
    print(f"{name}: {seconds:.1f} s", file=sys.stderr, flush=True)
    cost = Cost(**json.loads((out / "solution.json").read_text())["node"])
    return Measurement(name, seconds, cost, protocol3(path)[0], out)


def averaged(runs: list[Measurement]) -> Measurement:
    """The mean. A median would flatter short runs, which can fall between a host's busy spells."""
    times = [run.seconds for run in runs]
    spread = f" ({min(times):.1f} to {max(times):.1f})"
    return replace(runs[0], seconds=statistics.mean(times), spread=spread)


def verification_seconds(run: Measurement) -> float:
    arguments = (run.out / "transcript.jsonl", "--network", run.out / "network.json")
    return statistics.median(timed("verifier", "transcript", *arguments) for _ in range(5))


def results_table(measurements: list[Measurement], per_cell: float) -> str:
    return output.table(
        (
            *("orders x trucks x regions", "seconds", "exchanges", "MB sent", "peak MB"),
            *("baseline, seconds*", "ratio"),
        ),
        (
            (
                m.name,
                f"{m.seconds:.1f}{m.spread}",
                f"{m.cost.exchanges:,}",
                f"{m.cost.bytes_sent / 1e6:,.1f}",
                f"{m.cost.memory / 1e6:.0f}",
                f"{m.cells * per_cell:,.0f}",
                f"{m.cells * per_cell / m.seconds:,.0f}",
            )
            for m in measurements
        ),
    )


def draw(grid: dict[tuple[int, int], Measurement], per_cell: float) -> None:
    axes = output.chart("Orders", "Seconds")
    for trucks, colour in zip(GRID_TRUCKS, ("C0", "C1", "C2"), strict=True):
        row = [grid[orders, trucks] for orders in GRID_ORDERS]
        label = f"baseline, extrapolated, {trucks} trucks"
        axes.loglog(GRID_ORDERS, [m.cells * per_cell for m in row], "--", c=colour, label=label)
        label = f"cfdp solve, {trucks} trucks"
        axes.loglog(GRID_ORDERS, [m.seconds for m in row], "o-", c=colour, label=label)
    output.save(axes, "speed.svg")


def main(folder: Path) -> None:
    for package in ("audit", "cfdp", "verifier"):  # As an installation would.
        compileall.compile_dir(ROOT / package, quiet=1)
    small, large = public_instance(101), public_instance(224)
    paper = ("--strategy", "paper")

    def random(orders: int, trucks: int, regions: int) -> Measurement:
        path = write_random(folder, orders, trucks, regions)
        return measure(f"{orders:,} x {trucks} x {regions}", path, folder)

    # What is compared takes turns, so that a drift in the machine's speed hits both sides alike.
    name = "instance 224 (500 x 25 x 4), `paper`"
    cell_times, headlines = [], []
    for _ in range(TURNS):
        cell_times.append(run_baseline(small))
        headlines += [measure(name, large, folder, *paper) for _ in range(3)]
    per_cell, headline = statistics.mean(cell_times), averaged(headlines)
    compared = ((1000, 50, 4), (1000, 50, 60), (10_000, 50, 4))
    turn = [compared[place] for place in (0, 1, 0, 2, 0, 1, 0)]
    runs = [(size, random(*size)) for size in turn * TURNS]
    usual, wide, long = (averaged([run for s, run in runs if s == size]) for size in compared)
    grid = {
        (orders, trucks): usual if (orders, trucks) == (1000, 50) else random(orders, trucks, 4)
        for trucks in GRID_TRUCKS
        for orders in GRID_ORDERS
    }
    path = write_random(folder, 1000, 50)
    others = [
        *(measure(f"{usual.name}, {n} nodes", path, folder, "--nodes", n) for n in (5, 7)),
        measure("instance 224, `packed`", large, folder),
        measure("instance 101 (50 x 6 x 4), `paper`", small, folder, *paper),
        measure(
            "instance 101, `paper`, MPyC's arithmetic",
            small,
            folder,
            *paper,
            "--arithmetic",
            "mpyc",
        ),
    ]
    seconds, cost = delay.solve_with_delay(path, folder / "delayed")
    name = f"{usual.name}, round trip of {delay.round_trip() * 1000:.1f} ms"
    delayed = Measurement(name, seconds, cost, usual.cells, folder / "delayed")
    rows = [headline, *grid.values(), wide, long, *others, delayed]
    measured = (
        f"Measured on {output.hardware()}. The baseline took {per_cell * 1000:.1f} ms a cell "
        f"({min(cell_times) * 1000:.1f} to {max(cell_times) * 1000:.1f}), or "
        f"{per_cell * protocol3(small)[0]:.1f} s for instance 101."
    )
    output.publish(PAGE, "speed", f"{measured}\n\n{results_table(rows, per_cell)}")
    targets = [
        (
            "instance 224: times faster than the baseline",
            "400 or more; aim 1,000",
            f"{headline.cells * per_cell / headline.seconds:,.0f}",
        ),
        ("1,000 x 50: exchanges an order", "25 or fewer", f"{usual.cost.exchanges / 1000:.1f}"),
        ("1,000 x 50: peak MB a node", "300 or less", f"{usual.cost.memory / 1e6:.0f}"),
        (
            "time with 60 regions, over that with 4",
            "2.5 or less",
            f"{wide.seconds / usual.seconds:.2f}",
        ),
        (
            "time for 10,000 orders, over that for 1,000",
            "12 or less",
            f"{long.seconds / usual.seconds:.1f}",
        ),
        *(
            (
                f"seconds to verify the transcript of {run.name}",
                "under 1",
                f"{verification_seconds(run):.2f}",
            )
            for run in (usual, wide)
        ),
    ]
    output.publish(PAGE, "targets", output.table(("measure", "target", "measured"), targets))
    draw(grid, per_cell)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
