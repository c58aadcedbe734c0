"""`python -m benchmarks.quality`: empty space on the public instances, by the clear engine."""

import itertools
import json
from collections import defaultdict
from statistics import mean

from benchmarks import output
from benchmarks.instances import public_data, public_instance
from cfdp.circuit.output import solve
from cfdp.engine.clear import TracingEngine
from cfdp.freight import Instance
from cfdp.haulier.in_house import plan_alone
from cfdp.haulier.plan import read_schedule
from cfdp.haulier.submission.rows import encode
from cfdp.organiser.calling import Options, fit_terms
from cfdp.sandbox.simulation import random_days
from cfdp.sandbox.solution import Quality, quality
from cfdp.tables.instance import load_json

PAGE = "benchmarks.md"
METHODS = ("each alone", "Protocol 3", "default", "lower bound")
DRIVES = (1, 2, 4, 8)


def pooled(instance: Instance, options: Options) -> tuple[Quality, int, int]:
    """The quality, the rounds, and the circuit's depth, in which a shuffle counts once."""
    terms, engine, names = fit_terms(instance, options), TracingEngine(), instance.hauliers
    encoded = [encode(terms, instance.of(name), n, instance) for n, name in enumerate(names)]
    outputs = engine.compute(solve(terms, [own.input for own in encoded])).outputs
    schedules = {
        name: read_schedule(terms, own.memo, rows)
        for name, own, rows in zip(names, encoded, outputs, strict=True)
    }
    return quality(instance, schedules), len(engine.rounds), len(engine.trace.exchanges)


def alone(instance: Instance) -> float:
    terms = fit_terms(instance, Options("paper"))
    schedules = {name: plan_alone(terms, instance.of(name)) for name in instance.hauliers}
    return quality(instance, schedules).objective


def compare_methods() -> list[Instance]:
    results: dict[int, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    instances = []
    for line in (public_data() / "benchmark-expected.jsonl").read_text().splitlines():
        expected = json.loads(line)
        instances.append(instance := load_json(public_instance(expected["instance"])))
        row = results[len(instance.orders)]
        if len(instance.hauliers) > 1:
            row["each alone"].append(alone(instance))
        row["Protocol 3"].append(pooled(instance, Options("paper"))[0].objective)
        row["default"].append(pooled(instance, Options())[0].objective)
        row["lower bound"].append(expected["objective_lower_bound"])
    sizes = sorted(results)
    rows = ([size, *(f"{mean(results[size][m]):.4f}" for m in METHODS)] for size in sizes)
    output.publish(PAGE, "quality", output.table(("orders", *METHODS), rows))
    axes = output.chart("Orders", "Mean empty space per ride")
    for place, method in enumerate(METHODS):
        heights = [mean(results[size][method]) for size in sizes]
        bars = axes.bar(
            [n + 0.2 * place - 0.3 for n in range(len(sizes))], heights, 0.19, label=method
        )
        axes.bar_label(bars, fmt="%.3f", fontsize=7)
    axes.set_xticks(range(len(sizes)), map(str, sizes))
    output.save(axes, "quality.svg")
    return instances


def compare_empty_drives(groups: dict[str, list[Instance]]) -> None:
    rows = []
    for name, instances in groups.items():
        for drives in DRIVES:
            runs = [pooled(instance, Options(empty_drives=drives)) for instance in instances]
            qualities, rounds, depths = zip(*runs, strict=True)
            rows.append(
                (
                    name,
                    drives,
                    f"{mean(rounds):.1f}",
                    f"{mean(depths):,.0f}",
                    f"{mean(q.empty_drives for q in qualities):.1f}",
                    f"{mean(q.objective for q in qualities):.4f}",
                    f"{mean(q.objective_per_km for q in qualities):.4f}",
                )
            )
    headings = (
        "instances",
        "K",
        "rounds",
        "depth",
        "empty drives",
        "empty per ride",
        "empty per km",
    )
    output.publish(PAGE, "empty-drives", output.table(headings, rows))


def main() -> None:
    public = [i for i in compare_methods() if len(i.orders) == 500 and len(i.hauliers) == 5]
    days = list(itertools.islice(random_days(1, 5, 10, 300, regions=60), 10))
    compare_empty_drives(
        {f"{len(public)} public, 500 orders": public, "10 random, 300 x 50 x 60": days}
    )


if __name__ == "__main__":
    main()
