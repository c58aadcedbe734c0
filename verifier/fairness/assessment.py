"""The findings on fairness of a history."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Any

from audit.crypto.keys import Card
from audit.formats.transcript import Transcript
from verifier.fairness.shares import MEASURES, observe, of_tours

if TYPE_CHECKING:
    from verifier.fairness.monitor import Monitor


def assess(
    runs: Sequence[Transcript], alpha: float, tolerance: float
) -> tuple[dict[str, Any], "Monitor | None"]:
    """The findings on fairness. One run decides nothing, so it gets no monitor and no intervals.

    Under the second rules freight goes where it saves km, and nobody's trucks entitle it to a
    share. So those runs are monitored only if the auditor has set a tolerance.
    """
    finished, monitor = [run for run in runs if run.finished], None
    observations = [observe(run) for run in finished if run.rules < 2 or tolerance]
    if len(observations) > 1:
        from verifier.fairness.monitor import Monitor

        monitor = Monitor(observations, alpha, tolerance)
    seen: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for observation in observations or map(observe, finished):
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
            "tours": of_tours(key, [run for run in finished if run.rules >= 2]),
        }
        for key, card in cards.items()
    ]
    findings = {
        "alpha": alpha,
        "tolerance": tolerance,
        "runs": len(finished),
        "monitored": len(observations),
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
