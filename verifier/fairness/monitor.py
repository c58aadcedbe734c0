"""Does each haulier get its trucks' share of the orders and of the empty drives?

Orders travel in clumps, so a whole run is one observation. docs/fairness.md has the method.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from verifier.fairness import betting
from verifier.fairness.shares import MEASURES, Observation

# How the error rate is spent. The parts are fixed in advance and add up to at most 1, however
# many hauliers join later. One haulier's deficit is others' surplus, which is easier to detect.
_FOUNDERS = 0.9
_SURPLUS = 0.8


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


class Monitor:
    def __init__(self, observations: Sequence[Observation], alpha: float, tolerance: float) -> None:
        self.alpha = alpha
        self.series: dict[str, dict[str, Series]] = {}
        self._newcomers = 0
        for observation in observations:
            self._observe(observation)
        self.alarms = {
            (haulier, measure): alarm
            for haulier, measures in self.series.items()
            for measure, series in measures.items()
            if (alarm := series.alarm(tolerance))
        }

    def _observe(self, observation: Observation) -> None:
        founding = not self.series
        for haulier in observation.counts:
            if haulier not in self.series:
                part = _FOUNDERS / len(observation.counts) if founding else self._newcomer()
                level = self.alpha * part / len(MEASURES)
                self.series[haulier] = {measure: Series(level) for measure in MEASURES}
        for haulier, measure, share, expected in observation.shares():
            series = self.series[haulier][measure]
            series.runs.append(observation.run)
            series.shares.append(share)
            series.expected.append(expected)

    def _newcomer(self) -> float:
        self._newcomers += 1
        return (1 - _FOUNDERS) / (self._newcomers * (self._newcomers + 1))
