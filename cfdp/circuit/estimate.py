"""What a run will cost, roughly, from what is public before it begins."""

from dataclasses import dataclass

from audit.formats.call import Terms
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.rules import Rules

# The largest runs of the benchmarks; the bytes as they are estimated here.
_MEASURED_ORDERS = {"tours": 4_000, "packed": 10_000, "paper": 10_000}
_MEASURED_BYTES = 30e9
_MEASURED_HORIZON = 3 * 24 * 60
_BYTES_A_SECOND = 30e6  # Three nodes on two cores.
_AT_ONCE = 500  # orders, in the groups of a sweep that go in step
_TAKEN = 9  # loads, by a trial of a usual day


@dataclass(frozen=True)
class Estimate:
    """For each of three nodes. Either can be off by a factor of two or three."""

    exchanges: float
    bytes_sent: float


def estimate(terms: Terms, orders: int, trucks: int) -> Estimate:
    settings, regions = terms.settings, len(terms.map.regions)
    if settings.strategy != "tours":
        in_view = min(orders, settings.batch_size)
        return Estimate(12 * orders + 9 * trucks, orders * (160 * in_view + 100 * trucks))
    loads, sweeps = 0.55 * orders, sum(n for _, n in PARAMETERS.phases(settings.effort, orders))
    districts, taken = max(-(-orders // settings.batch_size), 1), min(_TAKEN, orders)
    a_place = 4 * (250 + 300 * (_ticks(terms, orders) / 100) ** (1 / 3) + 3 * regions)
    rows = 2 * loads + min(trucks, 0.55 * loads)
    inserting = 1.4 * loads * (loads + trucks) / districts
    a_sweep = taken * PARAMETERS.trials(max(round(rows), 1), bundled=True) * rows
    solves = 2 if settings.rate and not settings.own_plans else 1
    return Estimate(
        solves * (2_000 + 18 * loads / districts + 85 * taken * sweeps * max(orders / _AT_ONCE, 1)),
        solves * a_place * (inserting + sweeps * a_sweep),
    )


def _ticks(terms: Terms, orders: int) -> float:
    return terms.settings.horizon / Rules(terms, 1).coarse(orders).tick


def warning(terms: Terms, orders: int, trucks: int) -> str | None:
    """For a run beyond those that were measured."""
    settings, cost = terms.settings, estimate(terms, orders, trucks)
    if (
        orders <= _MEASURED_ORDERS[settings.strategy]
        and cost.bytes_sent <= _MEASURED_BYTES
        and (settings.horizon <= _MEASURED_HORIZON or orders < 50)
    ):
        return None
    # On a long clock the work within a node outgrows its messages.
    slower = 1 + _ticks(terms, orders) / 5_000
    minutes = slower * cost.bytes_sent / _BYTES_A_SECOND / 60
    return (
        f"This run is larger than any that was measured. As a rough estimate, each node sends "
        f"{cost.bytes_sent / 1e9:,.1f} GB and takes {max(minutes, 1):,.0f} minutes, and "
        f"{cost.exchanges / 12_000:,.0f} more for each 10 ms of round trip. A smaller --batch-size"
        f"{', a lower --effort or fewer days' if settings.strategy == 'tours' else ''} costs less."
    )
