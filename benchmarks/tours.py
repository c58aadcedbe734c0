"""`python -m benchmarks.tours [PART...]`: the km of `tours`, and what a run costs.

    days     the five days, pooled and in the hauliers' own plans
    effort   km against effort, with a chart
    danube   the Danube orders with 60 trucks, against `packed`
    speed    a day on real nodes, against `packed`
    large    days of up to ten times its orders, on real nodes
    districts  what cutting the largest into districts costs in km
    pyvrp    the five days for PyVRP

The first four run if none is named. Each rewrites its table in docs/benchmarks.md, if any.
"""

import argparse
import itertools
import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from audit import limits
from benchmarks import output
from benchmarks.timing import timed
from benchmarks.tours_days import SHARED, Day, danube, nationwide, shared_day
from benchmarks.tours_plans import Plain, by_circuit
from cfdp.organiser.calling import DEFAULT_EFFORT, Options

PAGE = "benchmarks.md"
_COSTS = ("exchanges", "bytes_sent", "memory")


def on_nodes(day: Day, *flags: str) -> tuple[float, dict[str, Any]]:
    """The seconds of the whole `cfdp solve`, and its solution."""
    with tempfile.TemporaryDirectory() as out:
        seconds = timed("cfdp", "solve", *day.arguments, *flags, "--out", out)
        print(f"{day.name} {' '.join(flags)}: {seconds:.1f} s", file=sys.stderr, flush=True)
        return seconds, json.loads((Path(out) / "solution.json").read_text())


def compare_days(asked: argparse.Namespace) -> None:
    rows = []
    for day in map(shared_day, asked.days):
        known, options = (
            SHARED[day.name],
            Options("tours", effort=asked.effort, handling_minutes=day.handling),
        )
        pool = Plain.of(day.load(), options).with_own_plans()
        runs = [pool.solve(seed) for seed in range(asked.runs)]
        km, own = [pool.km(run) for run in runs], pool.own_km
        rows.append(
            (
                *(day.name, _km(mean(km)), _ratios(km, known.pooled)),
                *(_km(own), _ratios([own], known.alone), f"{1 - mean(km) / own:.0%}"),
                max(len(run.statuses) for run in runs),
            )
        )
        print(*rows[-1], sep=", ", file=sys.stderr, flush=True)
    headings = (
        *("day", "pooled, km", "of the best known", "own plans, km", "of the best known alone"),
        *("saving", "most unassigned"),
    )
    _publish(asked, "days", headings, rows)


def compare_with_pyvrp(asked: argparse.Namespace) -> None:
    from benchmarks.tours_rival import pyvrp_km

    rows = []
    for day in map(shared_day, asked.days):
        found = pyvrp_km(day.load(), day.handling, asked.pyvrp_seconds)
        rows.append(
            (day.name, _km(found), _ratios([found], SHARED[day.name].pooled) if found else "")
        )
    _publish(asked, "pyvrp", ("day", "PyVRP, km", "of the best known"), rows)


def compare_efforts(asked: argparse.Namespace) -> None:
    rows, axes = [], output.chart("Effort", "km, as a multiple of the best known")
    for day in map(shared_day, asked.days):
        freight, best, ratios, cells, unassigned = day.load(), SHARED[day.name].pooled, [], [], 0
        for effort in asked.efforts:
            options = Options("tours", effort=effort, handling_minutes=day.handling)
            pool = Plain.of(freight, options)
            runs = [pool.solve(seed) for seed in range(asked.runs)]
            km = [pool.km(run) for run in runs]
            unassigned = max(unassigned, *(len(run.statuses) for run in runs))
            ratios.append(mean(km) / best)
            cells.append(_ratios(km, best))
            print(f"{day.name}, effort {effort}: {cells[-1]}", file=sys.stderr, flush=True)
        rows.append((day.name, _km(best), *cells, unassigned))
        axes.plot(asked.efforts, ratios, "o-", label=day.name)
    efforts = (f"effort {effort}" for effort in asked.efforts)
    _publish(asked, "effort", ("day", "best known", *efforts, "most unassigned"), rows)
    if asked.publish:
        axes.set_xscale("symlog", linthresh=10)
        axes.set_xticks(asked.efforts, map(str, asked.efforts))
        axes.set(xlim=(-0.5, None), ylim=(1, None))
        output.save(axes, "effort.svg")


def compare_on_danube(asked: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        freight = danube(Path(folder) / "day").load()
    packed = by_circuit(freight, Options(split=True), 0)
    tours = by_circuit(freight, Options("tours", split=True, effort=asked.effort), 0)
    rows = [
        (
            *(name, _km(sum(km)), f"{sum(km) / sum(packed[0]):.2f}"),
            *(f"{max(km) / mean(km):.2f}", km.count(0), unassigned),
        )
        for name, (km, unassigned) in (("`packed`", packed), ("`tours`", tours))
    ]
    headings = ("strategy", "km", "of `packed`", "longest tour / mean", "idle trucks", "unassigned")
    _publish(asked, "danube", headings, rows)


def compare_speed(asked: argparse.Namespace) -> None:
    effort = f"--effort={asked.effort}"
    variants = {
        "`tours`, effort 0": ["--effort=0"],
        f"`tours`, effort {asked.effort}": [effort, "--rate=1", "--sharing=exchange"],
    }
    _compare_costs(asked, shared_day(asked.day), variants)


def compare_sizes(asked: argparse.Namespace) -> None:
    rows, first = [], 0.0
    for factor in asked.factors:
        with tempfile.TemporaryDirectory() as folder:
            day = nationwide(Path(folder), factor)
            seconds, solution = on_nodes(day, "--effort=0", "--batch-size=500")
        first, cost = first or seconds, solution["node"]
        rows.append(
            (
                *(day.name, f"{seconds:.0f}", f"{seconds / first:.1f}", f"{cost['exchanges']:,}"),
                *(f"{cost['bytes_sent'] / 1e6:,.0f}", f"{cost['memory'] / 1e6:,.0f}"),
                *(_km(solution["pooled"]["distance"]), len(solution["unassigned"])),
            )
        )
    headings = ("80 regions", "seconds", "times the first", "exchanges", "MB sent", "MB of memory")
    _publish(asked, "large", (*headings, "km", "unassigned"), rows)


def compare_districts(asked: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        day = nationwide(Path(folder), max(asked.factors))
        freight, rows = day.load(), []
    for size, effort in itertools.product((limits.BATCH, 500), (0, asked.effort)):
        options = Options("tours", effort=effort, handling_minutes=day.handling, batch_size=size)
        run = (pool := Plain.of(freight, options)).solve(seed=0)
        rows.append((-(-len(freight.orders) // size), effort, _km(pool.km(run)), len(run.statuses)))
    _publish(asked, "districts", ("districts", "effort", "km", "unassigned"), rows)


def _compare_costs(asked: argparse.Namespace, day: Day, variants: dict[str, list[str]]) -> None:
    """The variants take turns, so that a busy spell of the host falls on all of them."""
    variants = {"`packed`": ["--strategy=packed"], **variants}
    turns = [[on_nodes(day, *flags) for flags in variants.values()] for _ in range(asked.turns)]
    columns = list(zip(*turns, strict=True))
    seconds = [mean(taken for taken, _ in runs) for runs in columns]
    rows = []
    for name, runs, taken in zip(variants, columns, seconds, strict=True):
        cost = {key: max(s["node"][key] for _, s in runs) for key in _COSTS}
        rows.append(
            (
                *(name, f"{taken:.1f}", f"{taken / seconds[0]:.1f}", f"{cost['exchanges']:,}"),
                *(f"{cost['bytes_sent'] / 1e6:,.0f}", f"{cost['memory'] / 1e6:,.0f}"),
                _km(mean(s["pooled"]["distance"] for _, s in runs)),
                max(len(s["unassigned"]) for _, s in runs),
            )
        )
    headings = (day.name, "seconds", "times `packed`", "exchanges", "MB sent", "MB of memory")
    _publish(asked, f"speed-{day.name}", (*headings, "km", "unassigned"), rows)


def _ratios(lengths: Sequence[float], best: float) -> str:
    spread = f" ({min(lengths) / best:.2f} to {max(lengths) / best:.2f})" * (len(lengths) > 1)
    return f"{mean(lengths) / best:.3f}{spread}"


def _km(value: float | None) -> str:
    return "no plan" if value is None else f"{value:,.0f}"


def _publish(
    asked: argparse.Namespace, part: str, headings: Sequence[str], rows: Sequence[Sequence[object]]
) -> None:
    text = output.table(headings, rows)
    if asked.publish:
        output.publish(PAGE, f"tours-{part}", text)
    else:
        print(f"\n{text}\n", flush=True)


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "days": compare_days,
    "effort": compare_efforts,
    "danube": compare_on_danube,
    "speed": compare_speed,
    "large": compare_sizes,
    "districts": compare_districts,
    "pyvrp": compare_with_pyvrp,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", default=list(PARTS)[:4])
    add("--days", nargs="+", choices=SHARED, default=list(SHARED), help="for days and effort")
    add("--day", choices=SHARED, default="ankara-400", help="for speed")
    add("--factors", nargs="+", type=int, default=[1, 3, 10], help="the large days, in 400 orders")
    add("--effort", type=int, default=DEFAULT_EFFORT)
    add("--efforts", nargs="+", type=int, default=sorted({0, 10, DEFAULT_EFFORT, 100}))
    add("--runs", type=int, default=5, help="for a mean of km")
    add("--turns", type=int, default=1, help="for a mean of runs on real nodes")
    add("--pyvrp-seconds", type=float, default=30)
    add("--no-publish", dest="publish", action="store_false", help="only print")
    asked = parser.parse_args()
    if unknown := set(asked.parts) - PARTS.keys():
        parser.error(f"no such part: {min(unknown)}")
    for part in asked.parts:
        PARTS[part](asked)


if __name__ == "__main__":
    main()
