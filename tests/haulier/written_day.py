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


def changed(day=DAY, **rows):
    """`day` with other fields for the orders and trucks that are named."""
    orders, trucks = (
        tuple(replace(row, **rows.get(row.id, {})) for row in table)
        for table in (day.orders, day.trucks)
    )
    return replace(day, orders=orders, trucks=trucks)


def outputs(day=DAY, stops=STOPS, drives=DRIVES, options=OPTIONS):
    terms = fit_terms(day, options)
    encoded = encode(terms, day)
    carried = np.hstack([np.array(stops), order_layout(terms).facts(encoded.input.orders)])
    owned, drives = (
        np.zeros((len(stops), owned_width(terms)), np.int64),
        np.array(drives).reshape(-1, 4),
    )
    return terms, encoded.memo, HaulierShares(carried, drives, owned, encoded.input.details)


def schedule(*arguments, format=3, **more):
    terms, memo, rows = outputs(*arguments, **more)
    return read_schedule(terms, memo, rows, slots=range(7, 7 + len(rows.carried)), format=format)


def solution(day=DAY, format=3, **more):
    plans = {"H": schedule(day, format=format, **more)}
    return assemble(day, outputs(day, **more)[0].settings, plans, [2], {})
