"""A day's tours without nodes: by their circuit on the clear engine, or the verifier's solver."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from audit.formats.call import Terms
from audit.formats.layout import order_layout, truck_layout
from cfdp.circuit.output import HaulierShares, solve
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Instance
from cfdp.haulier.plan import Schedule, read_schedule
from cfdp.haulier.submission.own_plan import with_own_plans
from cfdp.haulier.submission.rows import Encoded, encode
from cfdp.organiser.calling import Options
from cfdp.organiser.fitting import prepare
from verifier.replay.rules2 import solver


@dataclass(frozen=True)
class Planned:
    """The schedules of all hauliers: in the pool, and in their own plans."""

    pooled: list[Schedule]
    own: list[Schedule]

    @property
    def unassigned(self) -> int:
        return sum(bool(order.reason) for schedule in self.pooled for order in schedule.orders)


def km(schedules: Sequence[Schedule], truck: str | None = None) -> float:
    rides = (ride for schedule in schedules for ride in schedule.rides)
    return float(sum(Fraction(ride.distance) for ride in rides if truck in (None, ride.truck)))


def planned(day: Instance, options: Options, seed: int) -> Planned:
    """All that `cfdp solve` computes, on the clear engine."""
    terms, encoded = _encoded(day, options)
    encoded, own = with_own_plans(terms, encoded, seed)
    outputs = ClearEngine(seed).compute(solve(terms, [part.input for part in encoded])).outputs

    def read(plans: list[HaulierShares]) -> list[Schedule]:
        return [read_schedule(terms, e.memo, rows) for e, rows in zip(encoded, plans, strict=False)]

    return Planned(read(outputs), read(own))


def planned_plainly(day: Instance, options: Options, seed: int) -> tuple[float, int]:
    """The km and the unassigned orders of the pool's search, where every own plan is empty.

    The verifier's solver gives the same tours as the nodes, and far sooner.
    """
    terms, encoded = _encoded(day, options)
    orders: list[dict[str, int]] = []
    trucks: list[dict[str, int]] = []
    for own in (part.input for part in encoded):
        tables = (
            (orders, order_layout(terms), own.orders),
            (trucks, truck_layout(terms), own.trucks),
        )
        for found, layout, rows in tables:
            values = layout.values(rows)
            found += [
                {"haulier": own.haulier, "number": n} | {k: int(v[n]) for k, v in values.items()}
                for n in range(len(rows))
            ]
    shuffler = random.Random(seed)
    shuffler.shuffle(orders)
    shuffler.shuffle(trucks)
    result = solver.solve(terms, dict(enumerate(orders)), trucks)
    return float(result.distance * Fraction(terms.map.distance_unit)), len(result.statuses)


def _encoded(day: Instance, options: Options) -> tuple[Terms, list[Encoded]]:
    prepared = prepare(day, options)
    terms, whole = prepared.terms, prepared.instance
    return terms, [encode(terms, whole.of(name), n) for n, name in enumerate(whole.hauliers)]
