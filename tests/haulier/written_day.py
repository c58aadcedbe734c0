"""A day and its outputs, written out, so that a haulier's side is tested without the solver.

T1 leaves A, loads o1 and o2 in B, unloads o1 in C and o2 in D, and drives home. T2 just goes home.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from audit.formats.layout import order_layout, owned_width
from cfdp.circuit.output import HaulierShares
from cfdp.freight import Instance
from cfdp.haulier.plan import read_schedule
from cfdp.haulier.submission.rows import encode
from cfdp.organiser.calling import Options, fit_terms
from cfdp.sandbox.solution import assemble
from tests.support.instances import at, order, road_map, truck

KM = [[0, 60, 180, 200], [60, 0, 120, 240], [180, 120, 0, 150], [200, 240, 150, 0]]
OPTIONS = Options(strategy="tours", handling_minutes=10)
SHIFT = {"available_from": at(5), "available_until": at(20), "driving_minutes": 540}
DAY = Instance(
    road_map(KM, KM),
    (
        order("o1", "BC", 4, weight=Fraction(5), ready=at(8), pickup_until=at(9), due=at(11)),
        order("o2", "BD", 5, weight=Fraction(4), delivery_from=at(14), due=at(15)),
    ),
    (
        truck("T1", "A", 10, max_weight=Fraction(10), home="A", **SHIFT),
        truck("T2", "B", 10, home="A", **SHIFT),
    ),
)
STOPS = ((0, 1, 3), (0, 2, 4))
DRIVES = ((0, 0, 0, 1), (0, 4, 3, 0), (1, 0, 1, 0))

# On Monday T1 brings m1 to D, rests while m2 is not ready, moves that within D, and drives
# home. On Tuesday it moves t1 and t2 within A.
_TUESDAY = {"available_from": at(29), "available_until": at(44)}
_SHIFTS = [truck("T1", "A", 10, home="A", equipment=("lift",), **SHIFT)]
TWO_SHIFTS = {
    "day": Instance(
        DAY.map,
        (
            order("m1", "AD", 9, pickup_until=at(6), unloading_minutes=20, needs=("lift",)),
            order("m2", "DD", 9, ready=at(11), unloading_minutes=5),
            order("t1", "AA", 4, ready=at(32), loading_minutes=15, own_only=True),
            order("t2", "AA", 4, ready=at(32), loading_minutes=0, unloading_minutes=30),
        ),
        (*_SHIFTS, replace(_SHIFTS[0], capacity=Fraction(20), **_TUESDAY)),
    ),
    "stops": ((0, 1, 2), (0, 3, 4), (1, 1, 3), (1, 2, 4)),
    "drives": ((0, 4, 3, 0),),
}


def changed(day=DAY, **rows):
    """`day` with other fields for the orders and trucks that are named."""
    orders, trucks = (
        tuple(replace(row, **rows.get(row.id, {})) for row in table)
        for table in (day.orders, day.trucks)
    )
    return replace(day, orders=orders, trucks=trucks)


def outputs(day=DAY, stops=STOPS, drives=DRIVES, options=OPTIONS, format=3):
    terms = fit_terms(day, options)
    settings = terms.settings.model_copy(update={"own_plans": format > 2})
    terms = terms.model_copy(update={"settings": settings})
    encoded = encode(terms, day)
    carried = np.hstack([np.array(stops), order_layout(terms).facts(encoded.input.orders)])
    placed = [0, 0, 0, settings.horizon, 0, settings.horizon][: owned_width(terms)]
    owned, drives = np.array([placed] * len(stops)), np.array(drives, np.int64).reshape(-1, 4)
    return terms, encoded.memo, HaulierShares(carried, drives, owned, encoded.input.details)


def schedule(day=DAY, format=3, **more):
    terms, memo, rows = outputs(day, format=format, **more)
    return read_schedule(terms, memo, rows, slots=range(7, 7 + len(rows.carried)), format=format)


def solution(day=DAY, **more):
    return assemble(day, outputs(day, **more)[0].settings, {"H": schedule(day, **more)}, [2], {})
