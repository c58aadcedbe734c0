"""`python -m benchmarks.tours [PART...]`: the km of `tours`, and what a run costs.

    days     the five days, pooled and in the hauliers' own plans
    effort   km against effort, with a chart
    danube   the Danube orders with 60 trucks, against `packed`
    speed    days of growing size on real nodes, some against an earlier release
    spare    three nodes against four
    views    what keeping views costs three services, and checking one a witness
    large    400 and 4,000 orders on 80 regions, on real nodes
    districts  what cutting the larger into districts costs in km
    pyvrp    the five days for PyVRP

The first four run if none is named. Each rewrites its table in docs/benchmarks.md, if any.
"""

import argparse
import itertools
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import mean

from audit import limits
from benchmarks import output, tours_costs
from benchmarks.cores import on_all_cores
from benchmarks.releases import SECOND_RELEASE
from benchmarks.timing import PAGE
from benchmarks.tours_days import SHARED, Day, danube, nationwide, shared_day
from benchmarks.tours_plans import Plain, by_circuit
from cfdp.organiser.calling import DEFAULT_EFFORT, Options


def compare_days(asked: argparse.Namespace) -> str:
    days, rows = _days(asked), []
    bare = [(_plain(day, asked.effort),) for day in days]
    pools = list(on_all_cores(Plain.with_own_plans, bare))
    for day, pool, (km, left) in zip(days, pools, _shuffled(pools, asked.runs), strict=True):
        known, own = SHARED[day.name], pool.own_km
        rows.append(
            (
                *(day.name, _km(mean(km)), _ratios(km, known.pooled)),
                *(_km(own), _ratios([own], known.alone), f"{1 - mean(km) / own:.0%}", left),
            )
        )
        print(*rows[-1], sep=", ", file=sys.stderr, flush=True)
    headings = (
        *("day", "pooled, km", "of the best known", "own plans, km", "of the best known alone"),
        *("saving", "most unassigned"),
    )
    return output.table(headings, rows)


def compare_with_pyvrp(asked: argparse.Namespace) -> str:
    from benchmarks.tours_rival import pyvrp_km

    rows = []
    for day in _days(asked):
        found = pyvrp_km(day.load(), day.handling, asked.pyvrp_seconds)
        rows.append(
            (day.name, _km(found), _ratios([found], SHARED[day.name].pooled) if found else "")
        )
    return output.table(("day", "PyVRP, km", "of the best known"), rows)


def compare_efforts(asked: argparse.Namespace) -> str:
    rows, axes = [], output.chart("Effort", "km, as a multiple of the best known")
    days = _days(asked)
    found = _shuffled([_plain(day, effort) for day in days for effort in asked.efforts], asked.runs)
    for day in days:
        best, ratios, cells, unassigned = SHARED[day.name].pooled, [], [], 0
        for effort in asked.efforts:
            km, left = next(found)
            unassigned = max(unassigned, left)
            ratios.append(mean(km) / best)
            cells.append(_ratios(km, best))
            print(f"{day.name}, effort {effort}: {cells[-1]}", file=sys.stderr, flush=True)
        rows.append((day.name, _km(best), *cells, unassigned))
        axes.plot(asked.efforts, ratios, "o-", label=day.name)
    efforts = (f"effort {effort}" for effort in asked.efforts)
    if asked.publish:
        axes.set_xscale("symlog", linthresh=10)
        axes.set_xticks(asked.efforts, map(str, asked.efforts))
        axes.set(xlim=(-0.5, None), ylim=(1, None))
        output.save(axes, "effort.svg")
    return output.table(("day", "best known", *efforts, "most unassigned"), rows)


def compare_on_danube(asked: argparse.Namespace) -> str:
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
    return output.table(headings, rows)


def compare_districts(asked: argparse.Namespace) -> str:
    """One shuffle each, of the pool's search alone."""
    with tempfile.TemporaryDirectory() as folder:
        day = nationwide(Path(folder), max(asked.factors))
        pools = [_plain(day, asked.effort, size) for size in (limits.BATCH, None)]
    orders, rows = sum(len(own.orders) for own in pools[0].inputs), []
    found = list(_shuffled(pools, 1))
    for pool, ([km], left) in zip(pools, found, strict=True):
        districts = -(-orders // pool.terms.settings.batch_size)
        rows.append((districts, _km(km), _ratios([km], found[0][0][0]), left))
    return output.table((f"districts for {day.name}", "km", "of the first", "unassigned"), rows)


def _days(asked: argparse.Namespace) -> list[Day]:
    return [shared_day(name) for name in SHARED if name in (asked.days or SHARED)]


def _plain(day: Day, effort: int | None, batch_size: int | None = None) -> Plain:
    options = Options("tours", effort=effort, handling_minutes=day.handling, batch_size=batch_size)
    return Plain.of(day.load(), options)


def _shuffled(pools: Sequence[Plain], runs: int) -> Iterator[tuple[list[float], int]]:
    """For each pool: the km of so many seeded shuffles, and the most unassigned orders."""
    results = on_all_cores(Plain.solve, itertools.product(pools, range(runs)))
    for pool in pools:
        own = list(itertools.islice(results, runs))
        yield [pool.km(run) for run in own], max(len(run.statuses) for run in own)


def _ratios(lengths: Sequence[float], best: float) -> str:
    spread = f" ({min(lengths) / best:.2f} to {max(lengths) / best:.2f})" * (len(lengths) > 1)
    return f"{mean(lengths) / best:.3f}{spread}"


def _km(value: float | None) -> str:
    return "no plan" if value is None else f"{value:,.0f}"


PARTS: dict[str, Callable[[argparse.Namespace], str]] = {
    "days": compare_days,
    "effort": compare_efforts,
    "danube": compare_on_danube,
    "speed": tours_costs.against_release,
    "spare": tours_costs.with_a_spare,
    "views": tours_costs.witnessed,
    "large": tours_costs.by_size,
    "districts": compare_districts,
    "pyvrp": compare_with_pyvrp,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", default=list(PARTS)[:4])
    add("--days", nargs="+", choices=tours_costs.DAYS, help="default all; kocaeli-10 only on nodes")
    add("--against", default=SECOND_RELEASE, metavar="COMMIT", help="for speed")
    add(
        "--compared",
        nargs="*",
        choices=tours_costs.DAYS,
        default=tours_costs.COMPARED,
        help="the days that it plans too",
    )
    add("--factors", nargs="+", type=int, default=[1, 10], help="the large days, in 400 orders")
    add("--effort", type=int, help="default: each release's own")
    add("--efforts", nargs="+", type=int, default=sorted({0, 10, DEFAULT_EFFORT, 100}))
    add("--runs", type=int, default=5, help="for a mean of km")
    add("--turns", type=int, default=3, help="for a mean of runs on real nodes")
    add("--pyvrp-seconds", type=float, default=30)
    add("--no-publish", dest="publish", action="store_false", help="only print")
    asked = parser.parse_args()
    if unknown := set(asked.parts) - PARTS.keys():
        parser.error(f"no such part: {min(unknown)}")
    for part in asked.parts:
        output.publish(PAGE, f"tours-{part}", PARTS[part](asked), only_print=not asked.publish)


if __name__ == "__main__":
    main()
