"""A day's tours without nodes: by their circuit on the clear engine, or the verifier's solver."""

import random
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from audit.formats.call import Terms
from audit.formats.layout import order_layout, truck_layout
from cfdp.circuit.output import solve
from cfdp.circuit.submitted import Input
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Instance
from cfdp.haulier.plan import read_schedule
from cfdp.haulier.submission.own_plan import harder, with_own_plans, with_tours
from cfdp.haulier.submission.rows import Encoded, encode
from cfdp.organiser.calling import Options
from cfdp.organiser.fitting import prepare
from verifier.replay.rules2 import solver


def by_circuit(day: Instance, options: Options, seed: int) -> tuple[list[float], int]:
    """Each truck's km, and the number of unassigned orders."""
    terms, encoded = _encoded(day, options)
    encoded, _ = with_own_plans(terms, encoded, seed)
    outputs = ClearEngine(seed).compute(solve(terms, [own.input for own in encoded])).outputs
    km, unassigned = Counter[str](), 0
    for own, rows in zip(encoded, outputs, strict=True):
        schedule = read_schedule(terms, own.memo, rows)
        unassigned += sum(bool(order.reason) for order in schedule.orders)
        for ride in schedule.rides:
            km[ride.truck] += int(Fraction(ride.distance) / Fraction(terms.map.distance_unit))
    return [km[t.id] * float(terms.map.distance_unit) for t in day.trucks], unassigned


@dataclass(frozen=True)
class Plain:
    """Submissions for the verifier's solver, which gives the nodes' tours, and far sooner."""

    terms: Terms
    inputs: list[Input]
    own_km: float = 0.0

    @classmethod
    def of(cls, day: Instance, options: Options) -> Self:
        """Every own plan is empty, so the result is that of the pool's search alone."""
        terms, encoded = _encoded(day, options)
        return cls(terms, [own.input for own in encoded])

    def with_own_plans(self) -> Self:
        """Each haulier's by itself, at the effort of `cfdp submit`."""
        inputs, km = [], 0.0
        for own in self.inputs:
            alone = Plain(harder(self.terms), [own]).solve(seed=0)
            rides = [alone.tags[n][1:] if n in alone.tags else None for n in range(len(own.orders))]
            inputs.append(with_tours(self.terms, own, rides))
            km += self.km(alone)
        return replace(self, inputs=inputs, own_km=km)

    def solve(self, seed: int) -> solver.Result:
        shuffler, layouts = random.Random(seed), (order_layout, truck_layout)
        orders, trucks = list[dict[str, int]](), list[dict[str, int]]()
        for own in self.inputs:
            for found, layout, rows in zip(
                (orders, trucks), layouts, (own.orders, own.trucks), strict=True
            ):
                values = layout(self.terms).values(rows)
                found += [
                    {"haulier": own.haulier, "number": n}
                    | {k: int(v[n]) for k, v in values.items()}
                    for n in range(len(rows))
                ]
        numbered = shuffler.sample(list(enumerate(orders)), len(orders))
        return solver.solve(self.terms, dict(numbered), shuffler.sample(trucks, len(trucks)))

    def km(self, result: solver.Result) -> float:
        return float(result.distance * Fraction(self.terms.map.distance_unit))


def _encoded(day: Instance, options: Options) -> tuple[Terms, list[Encoded]]:
    prepared = prepare(day, options)
    terms, whole = prepared.terms, prepared.instance
    return terms, [encode(terms, whole.of(name), n) for n, name in enumerate(whole.hauliers)]
