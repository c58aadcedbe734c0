"""What a run will cost, roughly, from what is public before it begins."""

from dataclasses import dataclass

from audit.formats.call import Terms
from cfdp.circuit.tours.rules import Search, tick

# The largest runs of the benchmarks.
_MEASURED_ORDERS = {"tours": 4_000, "packed": 10_000, "paper": 10_000}
_MEASURED_BYTES = 8e9
_MEASURED_HORIZON = 3 * 24 * 60
_BYTES_A_SECOND = 14e6  # Three nodes on two cores.


@dataclass(frozen=True)
class Estimate:
    """For each of three nodes. Either can be off by a factor of two or three."""

    exchanges: float
    bytes_sent: float


def estimate(terms: Terms, orders: int, trucks: int) -> Estimate:
    settings, regions = terms.settings, len(terms.map.regions)
    if settings.strategy != "tours":
        in_view = min(orders, settings.batch_size)
        return Estimate(24 * orders + 9 * trucks, orders * (90 * in_view + 100 * trucks))
    search, loads = Search.of(orders), 0.7 * orders
    districts = max(-(-orders // settings.batch_size), 1)
    clock = (settings.horizon / tick(terms, orders) / 200) ** (1 / 3)
    a_place = 4 * (150 + 50 * search.reach + 200 * clock + 3 * regions)
    rows = 2 * loads + min(trucks, 0.7 * loads)
    inserting = 1.4 * loads * (loads + trucks) / districts
    a_sweep = search.taken * search.trials(round(rows)) * rows
    solves = 2 if settings.rate else 1
    return Estimate(
        solves * (1_300 * districts + 30 * loads + 100 * search.taken * settings.effort),
        solves * a_place * (inserting + settings.effort * a_sweep),
    )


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
    slower = 1 + settings.horizon / tick(terms, orders) / 5_000
    minutes = slower * cost.bytes_sent / _BYTES_A_SECOND / 60
    return (
        f"This run is larger than any that was measured. As a rough estimate, each node sends "
        f"{cost.bytes_sent / 1e9:,.1f} GB and takes {max(minutes, 1):,.0f} minutes, and "
        f"{cost.exchanges / 12_000:,.0f} more for each 10 ms of round trip. A smaller --batch-size"
        f"{', a lower --effort or fewer days' if settings.strategy == 'tours' else ''} costs less."
    )
