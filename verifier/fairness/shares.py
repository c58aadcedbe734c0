"""Each haulier's share of the trucks, the orders and the empty drives, as the tallies show them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from audit.formats.records import Tally
from audit.formats.transcript import Transcript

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


def of_tours(haulier: str, runs: Sequence[Transcript]) -> dict[str, float] | None:
    """Its shares of the orders carried and brought, and of the trucks, in the runs that had it."""
    own = [(run, e) for run in runs for e in run.entries if e.card.signing_key == haulier]
    if not own:
        return None
    sums = [0] * 6
    for run, entry in own:
        tally = run.the(Tally)
        carried = (tally.totals[entry.haulier].orders, run.orders - tally.unassigned)
        counts = (*carried, len(entry.orders), run.orders, len(entry.trucks), run.trucks)
        sums = [a + b for a, b in zip(sums, counts, strict=True)]
    shares = (part / (whole or 1) for part, whole in zip(sums[::2], sums[1::2], strict=True))
    return {"runs": len(own), **dict(zip(("carried", "brought", "trucks"), shares, strict=True))}
