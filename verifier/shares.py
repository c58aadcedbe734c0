"""Each haulier's share of the trucks, the orders and the empty drives, as the tallies show them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, Any

from audit.keys import Card
from audit.records import Tally
from audit.transcript import Transcript

if TYPE_CHECKING:
    from verifier.monitor import Monitor

MEASURES = ("orders", "empty_drives")


@dataclass(frozen=True)
class Observation:
    """One finished run: for each haulier with trucks, its trucks, orders and empty drives."""

    run: int
    counts: dict[str, tuple[int, int, int]]

    def shares(self) -> Iterator[tuple[str, str, float, float]]:
        """Haulier, measure, share, and share of the trucks; for each measure there was any of."""
        trucks, *totals = (sum(own[i] for own in self.counts.values()) for i in range(3))
        for haulier, (own_trucks, *own) in self.counts.items():
            for measure, count, total in zip(MEASURES, own, totals, strict=True):
                if total:
                    yield haulier, measure, count / total, own_trucks / trucks


def observe(run: Transcript) -> Observation:
    """Hauliers are told apart by their signing keys."""
    counts = {}
    for entry in run.entries:
        if entry.trucks:
            total = run.the(Tally).totals[entry.haulier]
            counts[entry.card.signing_key] = (len(entry.trucks), total.orders, total.empty_drives)
    return Observation(run.start.number, counts)


def assess(
    runs: Sequence[Transcript], alpha: float, tolerance: float
) -> tuple[dict[str, Any], "Monitor | None"]:
    """The findings on fairness. One run decides nothing, so it gets no monitor and no intervals."""
    observations, monitor = [observe(run) for run in runs if run.finished], None
    if len(observations) > 1:
        from verifier.monitor import Monitor

        monitor = Monitor(observations, alpha, tolerance)
    seen: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for observation in observations:
        for key, measure, share, expected in observation.shares():
            seen.setdefault((key, measure), []).append((share, expected))
    cards: dict[str, Card] = {e.card.signing_key: e.card for run in runs for e in run.entries}
    names = Counter(card.name for card in cards.values())
    hauliers = [
        {
            "name": card.name,
            "label": card.name + f" ({card.fingerprint[:9]})" * (names[card.name] > 1),
            "key": key,
            **{m: _measure(seen.get((key, m)), monitor, key, m) for m in MEASURES},
        }
        for key, card in cards.items()
    ]
    findings = {
        "alpha": alpha,
        "tolerance": tolerance,
        "runs": len(observations),
        "alarm": bool(monitor and monitor.alarms),
        "hauliers": hauliers,
    }
    return findings, monitor


def _measure(
    seen: list[tuple[float, float]] | None, monitor: "Monitor | None", key: str, measure: str
) -> dict[str, Any] | None:
    if not seen:
        return None
    estimate = monitor and monitor.series[key][measure].estimate()
    alarm = monitor and monitor.alarms.get((key, measure))
    return {
        "runs": len(seen),
        "truck_share": fmean(expected for _, expected in seen),
        "share": fmean(share for share, _ in seen),
        "interval": estimate and [estimate.low, estimate.high],
        "alarm": alarm and {"run": alarm.run, "direction": alarm.direction},
    }
