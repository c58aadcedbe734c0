"""Any day and strategy between nodes that are some milliseconds apart, with exchanges by phase."""

import itertools
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from audit.formats.call import Security
from benchmarks import delay, output
from benchmarks.tours_days import Day
from cfdp.freight import Instance
from cfdp.organiser.calling import Options
from cfdp.organiser.fitting import prepare
from cfdp.sandbox.cluster import Cost
from cfdp.tables.instance import load_json


def load(day: Day | Path) -> Instance:
    """A path is a benchmark's JSON, or a folder with orders.csv, trucks.csv and map.csv."""
    if isinstance(day, Day):
        return day.load()
    return Day(day.name, day).load() if day.is_dir() else load_json(day)


def main(
    folder: Path,
    turns: int,
    day: Day | Path,
    options: Options,
    models: Sequence[Security],
    round_trips: Sequence[float],
) -> tuple[str, str]:
    """The section of the page, and its text. One run ends before the next begins."""
    instance = load(day)
    prepared = {model: prepare(instance, replace(options, security=model)) for model in models}
    cases = list(itertools.product(round_trips, models))
    times: dict[tuple[float, Security], list[float]] = {case: [] for case in cases}
    costs: dict[tuple[float, Security], Cost] = {}
    for number, case in enumerate(cases * turns):
        milliseconds, model = case
        out = folder / f"delayed-{number}"
        seconds, costs[case] = delay.solve_with_delay(prepared[model], milliseconds, out)
        told = f"{model}, {milliseconds:g} ms: {seconds:.1f} s, {costs[case].exchanges:,} exchanges"
        print(told, file=sys.stderr, flush=True)
        times[case].append(seconds)
    real = {asked: 1000 * delay.round_trip(asked) if asked else 0 for asked in round_trips}
    figures = output.table(
        ("security", "round trip, ms", "seconds", "exchanges", "MB sent", "peak MB"),
        (
            (
                case[1],
                f"{real[case[0]]:.1f}",
                output.spread(times[case]),
                f"{cost.exchanges:,}",
                f"{cost.bytes_sent / 1e6:,.1f}",
                f"{cost.memory / 1e6:.0f}",
            )
            for case, cost in costs.items()
        ),
    )
    counts = [costs[round_trips[0], model].phases for model in models]
    phases = dict.fromkeys(phase for count in counts for phase in count)
    by_phase = output.table(
        ("exchanges by phase", *models),
        ((phase, *(f"{count.get(phase, 0):,}" for count in counts)) for phase in phases),
    )
    name = day.name if isinstance(day, Day) else day.stem
    rate = ", with a rate" if options.rate else ""
    title = f"{name}, `{options.strategy}`{rate}, on {output.hardware()}."
    section = "-".join(("latency", name, options.strategy, *models))
    return section, f"{title}\n\n{figures}\n\n{by_phase}"
