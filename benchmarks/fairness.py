"""`python -m benchmarks.fairness`: false alarms and power of the monitor, by seeded simulation."""

import itertools
import random
from collections import Counter
from statistics import mean, stdev

from audit.formats.call import Strategy
from benchmarks import output
from benchmarks.instances import solve_plainly
from cfdp.sandbox.simulation import random_days
from verifier.fairness.monitor import Monitor
from verifier.fairness.shares import Observation

PAGE = "fairness.md"
HAULIERS, TRUCKS, ORDERS = 5, 3, 100
DAYS, HISTORIES, RUNS = 20_000, 1_000, 365
LOOKS = (30, 60, 365)

Day = tuple[list[int], list[int]]  # The haulier of each order, and of each empty drive.


def days(strategy: Strategy, generator: random.Random) -> list[Day]:
    maps = (random_days(seed, HAULIERS, TRUCKS, ORDERS) for seed in range(DAYS // 100))
    instances = (day for days in maps for day in itertools.islice(days, 100))
    shuffler = generator if strategy == "packed" else None
    results = (solve_plainly(instance, strategy, shuffler) for instance in instances)
    return [
        ([tag[0] for tag in r.tags.values()], [drive[0] for drive in r.drives]) for r in results
    ]


def alarm_rates(
    pool: list[Day], generator: random.Random, diverted: tuple[float, float]
) -> list[str]:
    """`diverted` are the chances that an order, and an empty drive, go to the first haulier."""
    first_alarms = []
    for _ in range(HISTORIES):
        observations = []
        for run, day in enumerate(generator.choices(pool, k=RUNS), 1):
            orders, drives = (
                Counter(0 if generator.random() < chance else h for h in slots)
                if chance
                else Counter(slots)
                for slots, chance in zip(day, diverted, strict=True)
            )
            counts = {str(h): (TRUCKS, orders[h], drives[h]) for h in range(HAULIERS)}
            observations.append(Observation(run, counts))
        alarms = Monitor(observations, alpha=0.05, tolerance=0).alarms.values()
        first_alarms.append(min((alarm.run for alarm in alarms), default=RUNS + 1))
    return [f"{mean(run <= look for run in first_alarms):.1%}" for look in LOOKS]


def shares(pool: list[Day], measure: int) -> list[str]:
    runs = [day[measure] for day in pool if day[measure]]
    by_haulier = [[run.count(haulier) / len(run) for run in runs] for haulier in range(HAULIERS)]
    error = max(stdev(own) for own in by_haulier) / len(runs) ** 0.5
    return [*(f"{mean(own):.1%}" for own in by_haulier), f"{error * 100:.2f}"]


def main() -> None:
    generator = random.Random(1)
    packed, paper = days("packed", generator), days("paper", generator)
    rows = [
        (f"`{name}`, {noun}", *shares(pool, measure))
        for name, pool in (("packed", packed), ("paper", paper))
        for measure, noun in enumerate(("orders", "empty drives"))
    ]
    headings = ("share of haulier", "1", "2", "3", "4", "5", "standard error, points")
    output.publish(PAGE, "shares", output.table(headings, rows))
    histories = (
        ("honest", packed, (0.0, 0.0)),
        ("Protocol 3's list-order bias", paper, (0.0, 0.0)),
        ("one haulier gets 32% of the orders", packed, (0.15, 0.0)),
        ("one haulier gets 44% of the empty drives", packed, (0.0, 0.3)),
    )
    rows = [(name, *alarm_rates(pool, generator, diverted)) for name, pool, diverted in histories]
    output.publish(PAGE, "power", output.table(("history", "alarm by run 30", "60", "365"), rows))


if __name__ == "__main__":
    main()
