"""`python -m benchmarks.tours [PART...]`: the km of `tours` beside PyVRP's, and what a run costs.

    days     the four days: km and seconds on real nodes, beside PyVRP, pooled and alone
    effort   km against effort, with a chart
    danube   the Danube orders with 60 trucks, against `packed`
    speed    ankara-400 on real nodes, against `packed`
    large    days of up to ten times its orders, on real nodes
    districts  what cutting the largest into districts costs in km

The first four run if none is named. Each writes its section of docs/benchmarks.md.
"""

import argparse
import itertools
import json
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from statistics import mean
from typing import Any

from audit import limits
from audit.crypto.field import Array
from audit.formats.layout import Layout, order_layout, truck_layout
from benchmarks import output
from benchmarks.timing import timed
from benchmarks.tours_days import SHARED, Day, danube, nationwide, shared_day
from cfdp.circuit.output import solve
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Instance
from cfdp.haulier.plan import read_schedule
from cfdp.haulier.submission.rows import encode
from cfdp.organiser.calling import DEFAULT_EFFORT, Options
from cfdp.organiser.fitting import prepare
from verifier.replay.rules1 import inputs, solver
from verifier.replay.rules1.model import Load, Truck

PAGE = "benchmarks.md"
_COSTS = ("exchanges", "bytes_sent", "memory")


@dataclass(frozen=True)
class Planned:
    km: list[float]  # of each truck, or from the verifier's solver of each haulier
    unassigned: int
    alone: float = 0.0  # km, with a rate


def planned(day: Instance, options: Options) -> Planned:
    """By the nodes' circuit on the clear engine."""
    prepared = prepare(day, options)
    terms, whole = prepared.terms, prepared.instance
    encoded = [encode(terms, whole.of(name), n) for n, name in enumerate(whole.hauliers)]
    outputs = ClearEngine().compute(solve(terms, [own.input for own in encoded])).outputs
    km, unassigned = Counter[str](), 0
    for own, rows in zip(encoded, outputs, strict=True):
        schedule = read_schedule(terms, own.memo, rows)
        unassigned += sum(bool(order.reason) for order in schedule.orders)
        for ride in schedule.rides:
            km[ride.truck] += int(Fraction(ride.distance) / Fraction(terms.map.distance_unit))
    return Planned([km[t.id] * float(terms.map.distance_unit) for t in day.trucks], unassigned)


def planned_plainly(day: Instance, options: Options, shuffler: random.Random) -> Planned:
    """By the verifier's solver, which gives the same tours as the nodes, and far sooner."""
    prepared = prepare(day, options)
    terms, whole = prepared.terms, prepared.instance
    orders: list[Load] = []
    trucks: list[Truck] = []
    for haulier, name in enumerate(whole.hauliers):
        rows = encode(terms, whole.of(name)).input
        for row in _rows(order_layout(terms), rows.orders, haulier):
            orders.append(inputs.order(len(orders), row, terms.settings))
        fleet = _rows(truck_layout(terms), rows.trucks, haulier)
        trucks += [inputs.truck(row, terms.settings) for row in fleet]
    shuffler.shuffle(orders)
    shuffler.shuffle(trucks)
    result = solver.solve(terms, orders, trucks)
    km = [units * float(terms.map.distance_unit) for units in result.distances.values()]
    alone = sum(result.alone_distances.values()) * float(terms.map.distance_unit)
    return Planned(km, len(orders) - len(result.tags), alone)


def _rows(layout: Layout, encoded: Array, haulier: int) -> list[dict[str, int]]:
    values = layout.values(encoded)
    return [
        {"haulier": haulier, "number": n} | {name: int(v[n]) for name, v in values.items()}
        for n in range(len(encoded))
    ]


def on_nodes(day: Day, *flags: str) -> tuple[float, dict[str, Any]]:
    """The seconds of the whole `cfdp solve`, and its solution."""
    with tempfile.TemporaryDirectory() as out:
        seconds = timed("cfdp", "solve", *day.arguments, *flags, "--out", out)
        print(f"{day.name} {' '.join(flags)}: {seconds:.1f} s", file=sys.stderr, flush=True)
        return seconds, json.loads((Path(out) / "solution.json").read_text())


def compare_days(asked: argparse.Namespace) -> None:
    from benchmarks.tours_rival import pyvrp_km

    rows = []
    for day in map(shared_day, asked.days):
        freight, began = day.load(), time.perf_counter()
        pooled = pyvrp_km(freight, day.handling, asked.pyvrp_seconds)
        taken, each = time.perf_counter() - began, asked.pyvrp_seconds / len(freight.hauliers)
        apart = [pyvrp_km(freight.of(name), day.handling, each) for name in freight.hauliers]
        alone = None if None in apart else sum(filter(None, apart))
        runs = [_with_a_rate(day, asked, turn) for turn in range(asked.turns)]
        seconds, km, own = (mean(run[figure] for run in runs) for figure in range(3))
        rows.append(
            (
                *(day.name, _km(km), _km(own), f"{seconds:.0f}"),
                max(run[3] for run in runs),
                *(_km(pooled), _km(alone), f"{taken:.0f}", f"{1 - km / own:.0%}"),
                f"{1 - km / alone:.0%}" if alone else "",
            )
        )
    headings = (
        *("day", "`tours`, km", "alone, km", "seconds for both", "unassigned"),
        *("PyVRP, km", "alone, km", "seconds for each", "saving against `tours` alone"),
        "against PyVRP alone",
    )
    _publish(asked, "days", headings, rows)


def _with_a_rate(day: Day, asked: argparse.Namespace, turn: int) -> tuple[float, float, float, int]:
    """Seconds, km pooled and alone, and the orders unassigned."""
    if asked.plain:
        options = Options(
            "tours", effort=asked.effort, handling_minutes=day.handling, rate=Fraction(1)
        )
        freight, began = day.load(), time.perf_counter()
        run = planned_plainly(freight, options, random.Random(turn))
        return time.perf_counter() - began, sum(run.km), run.alone, run.unassigned
    seconds, solution = on_nodes(day, f"--effort={asked.effort}", "--rate=1")
    km, alone = (solution[key]["distance"] for key in ("pooled", "alone"))
    return seconds, km, alone, len(solution["unassigned"])


def compare_efforts(asked: argparse.Namespace) -> None:
    rows, axes = [], output.chart("Effort", "km, as a multiple of the best known")
    for day in map(shared_day, asked.days):
        freight, best, ratios, cells, unassigned = day.load(), SHARED[day.name][1], [], [], 0
        for effort in asked.efforts:
            options = Options("tours", effort=effort, handling_minutes=day.handling)
            runs = [planned_plainly(freight, options, random.Random(n)) for n in range(asked.runs)]
            km, unassigned = (
                mean(sum(r.km) for r in runs),
                max(unassigned, *(r.unassigned for r in runs)),
            )
            ratios.append(km / best)
            cells.append(f"{_km(km)} ({ratios[-1]:.3f})")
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
    packed = planned(freight, Options(split=True))
    tours = planned(freight, Options("tours", split=True, effort=asked.effort))
    rows = [
        (
            *(name, _km(sum(run.km)), f"{sum(run.km) / sum(packed.km):.2f}"),
            *(f"{max(run.km) / mean(run.km):.2f}", run.km.count(0), run.unassigned),
        )
        for name, run in (("`packed`", packed), ("`tours`", tours))
    ]
    headings = ("strategy", "km", "of `packed`", "longest tour / mean", "idle trucks", "unassigned")
    _publish(asked, "danube", headings, rows)


def compare_speed(asked: argparse.Namespace) -> None:
    effort = f"--effort={asked.effort}"
    variants = {
        "`tours`, effort 0": ["--effort=0"],
        f"`tours`, effort {asked.effort}": [effort],
        "the same, passive": [effort, "--security=passive"],
        "the same, with a rate": [effort, "--rate=1"],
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
        run = planned_plainly(freight, options, random.Random(0))
        rows.append((-(-len(freight.orders) // size), effort, _km(sum(run.km)), run.unassigned))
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
    _publish(asked, "speed", (*headings, "km", "unassigned"), rows)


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
    add("--pyvrp-seconds", type=float, default=30, help="pooled, and as many for all alone")
    add("--plain", action="store_true", help="for days: the verifier's solver in place of nodes")
    add("--no-publish", dest="publish", action="store_false", help="only print")
    asked = parser.parse_args()
    if unknown := set(asked.parts) - PARTS.keys():
        parser.error(f"no such part: {min(unknown)}")
    for part in asked.parts:
        PARTS[part](asked)


if __name__ == "__main__":
    main()
