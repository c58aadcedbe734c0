"""How the time of `cfdp solve` grows with orders, trucks, regions and nodes."""

import statistics
from pathlib import Path

from benchmarks import output
from benchmarks.instances import public_instance, write_random
from benchmarks.timing import (
    PAGE,
    Measurement,
    averaged,
    baseline_note,
    measure,
    run_baseline,
    timed,
)

GRID_ORDERS = (10, 50, 100, 500, 1000)
GRID_TRUCKS = (5, 50, 500)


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


def main(folder: Path, turns: int) -> None:
    small, large = public_instance(101), public_instance(224)
    paper = ("--strategy", "paper")

    def random(orders: int, trucks: int, regions: int) -> Measurement:
        path = write_random(folder, orders, trucks, regions)
        return measure(f"{orders:,} x {trucks} x {regions}", path, folder)

    # What is compared takes turns, so that a drift in the machine's speed hits both sides alike.
    compared = ((1000, 50, 4), (1000, 50, 60), (10_000, 50, 4))
    turn = [compared[place] for place in (0, 1, 0, 2, 0, 1, 0)]
    cell_times, runs = [], []
    for _ in range(turns):
        cell_times.append(run_baseline(small))
        runs += [(size, random(*size)) for size in turn]
    per_cell = statistics.mean(cell_times)
    usual, wide, long = (averaged([run for s, run in runs if s == size]) for size in compared)
    grid = {
        (orders, trucks): usual if (orders, trucks) == (1000, 50) else random(orders, trucks, 4)
        for trucks in GRID_TRUCKS
        for orders in GRID_ORDERS
    }
    path = write_random(folder, 1000, 50)
    others = [
        *(measure(f"{usual.name}, {n} nodes", path, folder, "--nodes", n) for n in (5, 7)),
        measure("instance 224 (500 x 25 x 4), `paper`", large, folder, *paper),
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
    rows, measured = [*grid.values(), wide, long, *others], baseline_note(cell_times)
    output.publish(PAGE, "speed", f"{measured}\n\n{results_table(rows, per_cell)}")
    targets = [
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
