"""Does each haulier get its trucks' share of the orders and of the empty drives?

Orders travel in clumps, so a whole run is one observation. docs/fairness.md has the method.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from audit.keys import Card
from audit.records import Tally
from audit.transcript import Transcript
from verifier import betting

MEASURES = ("orders", "empty_drives")

# How the error rate is spent. The parts are fixed in advance and add up to at most 1, however
# many hauliers join later. One haulier's deficit is others' surplus, which is easier to detect.
_FOUNDERS = 0.9
_SURPLUS = 0.75


@dataclass(frozen=True)
class Estimate:
    """Means over the runs so far. The interval is for the haulier's true share."""

    run: int
    expected: float
    share: float
    low: float
    high: float


@dataclass(frozen=True)
class Alarm:
    run: int
    direction: str


@dataclass
class Series:
    """One haulier's share of one measure, in the runs where it had trucks and there was any."""

    level: float
    runs: list[int] = field(default_factory=list)
    shares: list[float] = field(default_factory=list)
    expected: list[float] = field(default_factory=list)

    def alarm(self, tolerance: float) -> Alarm | None:
        x, fair = np.array(self.shares), np.array(self.expected)
        found = {
            "more": betting.first_alarm(x, fair + tolerance, self.level * _SURPLUS),
            "less": betting.first_alarm(1 - x, 1 - fair + tolerance, self.level * (1 - _SURPLUS)),
        }
        alarms = [Alarm(self.runs[at], way) for way, at in found.items() if at is not None]
        return min(alarms, key=lambda alarm: alarm.run, default=None)

    def estimate(self, count: int | None = None) -> Estimate:
        x, fair = np.array(self.shares[:count]), np.array(self.expected[:count])
        expected = float(fair.mean())
        low = expected + betting.lowest_gap(x, fair, self.level * _SURPLUS)
        high = expected - betting.lowest_gap(1 - x, 1 - fair, self.level * (1 - _SURPLUS))
        share = float(x.mean())
        return Estimate(self.runs[len(x) - 1], expected, share, min(low, share), max(high, share))


@dataclass(frozen=True)
class Observation:
    """One finished run: for each haulier with trucks, its trucks, orders and empty drives."""

    run: int
    counts: dict[str, tuple[int, int, int]]


class Monitor:
    def __init__(self, observations: Sequence[Observation], alpha: float, tolerance: float) -> None:
        self.alpha, self.tolerance = alpha, tolerance
        self.runs = len(observations)
        self.series: dict[str, dict[str, Series]] = {}
        self._newcomers = 0
        for observation in observations:
            self._observe(observation)
        self.alarms = {
            (haulier, measure): alarm
            for haulier, measures in self.series.items()
            for measure, series in measures.items()
            if self.runs > 1 and (alarm := series.alarm(tolerance))
        }

    def _observe(self, observation: Observation) -> None:
        counts, founding = observation.counts, not self.series
        trucks, *totals = (sum(own[i] for own in counts.values()) for i in range(3))
        for haulier, (own_trucks, *own) in counts.items():
            if haulier not in self.series:
                part = _FOUNDERS / len(counts) if founding else self._newcomer()
                level = self.alpha * part / len(MEASURES)
                self.series[haulier] = {measure: Series(level) for measure in MEASURES}
            for series, count, total in zip(
                self.series[haulier].values(), own, totals, strict=True
            ):
                if total:
                    series.runs.append(observation.run)
                    series.shares.append(count / total)
                    series.expected.append(own_trucks / trucks)

    def _newcomer(self) -> float:
        self._newcomers += 1
        return (1 - _FOUNDERS) / (self._newcomers * (self._newcomers + 1))


def observe(runs: Sequence[Transcript]) -> list[Observation]:
    """Hauliers are told apart by their signing keys."""
    observations = []
    for run in runs:
        if run.finished:
            totals = run.the(Tally).totals
            counts = {
                e.card.signing_key: (
                    len(e.trucks),
                    totals[e.haulier].orders,
                    totals[e.haulier].empty_drives,
                )
                for e in run.entries
                if e.trucks
            }
            observations.append(Observation(run.start.number, counts))
    return observations


def findings(runs: Sequence[Transcript], monitor: Monitor) -> dict[str, Any]:
    cards: dict[str, Card] = {e.card.signing_key: e.card for run in runs for e in run.entries}
    namesakes = defaultdict(list)
    for card in cards.values():
        namesakes[card.name].append(card)
    hauliers = []
    for key, card in cards.items():
        label = card.name + (f" ({card.fingerprint[:9]})" if len(namesakes[card.name]) > 1 else "")
        measures = {measure: _measure(monitor, key, measure) for measure in MEASURES}
        hauliers.append({"name": card.name, "label": label, "key": key, **measures})
    return {
        "alpha": monitor.alpha,
        "tolerance": monitor.tolerance,
        "runs": monitor.runs,
        "alarm": bool(monitor.alarms),
        "hauliers": hauliers,
    }


def _measure(monitor: Monitor, key: str, measure: str) -> dict[str, Any] | None:
    series = monitor.series.get(key, {}).get(measure)
    if series is None or not series.runs:
        return None
    estimate, alarm = series.estimate(), monitor.alarms.get((key, measure))
    return {
        "runs": len(series.runs),
        "truck_share": estimate.expected,
        "share": estimate.share,
        "interval": [estimate.low, estimate.high],
        "alarm": alarm and {"run": alarm.run, "direction": alarm.direction},
    }
