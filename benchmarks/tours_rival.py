"""The same day for PyVRP, which sees all freight in the clear.

PyVRP knows neither breaks nor driving time. So where trucks have a driving limit, deadlines are
45 minutes earlier, and a limit becomes the km that it allows on the map's fastest road.
"""

import warnings
from collections import Counter
from datetime import datetime
from fractions import Fraction
from typing import Any

import numpy as np
import pyvrp
from pyvrp.search import NeighbourhoodParams
from pyvrp.stop import MaxRuntime

from cfdp.freight import Instance, Routes
from cfdp.haulier.clock import BREAK, Clock, fitted_span

_SCALE = 100  # PyVRP counts volumes in whole numbers.
_NEVER = 10**7


def pyvrp_km(day: Instance, handling: int, seconds: float, seed: int = 0) -> float | None:
    """The km with every order served, or None if it found no such plan."""
    params = pyvrp.SolveParams(neighbourhood=NeighbourhoodParams(num_neighbours=len(day.orders)))
    with warnings.catch_warnings(action="ignore"):
        problem = _problem(day, handling)
        best = pyvrp.solve(problem, MaxRuntime(seconds), seed, False, False, params).best
    return float(best.distance() * Fraction(day.map.distance_unit)) if best.is_feasible() else None


def _problem(day: Instance, handling: int) -> pyvrp.ProblemData:
    """One more place than the map has, which is no distance away, is where open tours end."""
    index, nowhere = Routes(day.map).index, len(day.map.regions)
    distances: Any = np.pad(np.array(day.map.distances), (0, 1))
    minutes: Any = np.pad(np.array(day.map.minutes), (0, 1))
    speed = (distances / np.maximum(minutes, 1)).max()
    clock = Clock(start=fitted_span(day, "UTC", handling)["start"], timezone="UTC")
    margin = BREAK * any(truck.driving_minutes for truck in day.trucks)

    def window(opens: datetime | None, closes: datetime | None) -> tuple[int, int]:
        begin = clock.minutes(opens, up=True) if opens else 0
        return begin, max(begin, clock.minutes(closes, up=False) - margin) if closes else _NEVER

    shipments = [
        pyvrp.Shipment(
            index[o.origin],
            index[o.destination],
            *window(o.ready, o.pickup_until),
            o.stays(handling, 0)[0],
            *window(o.delivery_from, o.due),
            o.stays(handling, 0)[1],
            amount=[int(o.volume * _SCALE)],
        )
        for o in day.orders
    ]
    kinds = Counter(
        (
            t.position,
            t.home,
            t.capacity,
            window(t.available_from, t.available_until),
            t.driving_minutes,
        )
        for t in day.trucks
    )
    fleet = [
        pyvrp.VehicleType(
            num_available=count,
            capacity=[int(capacity * _SCALE)],
            start_depot=index[position],
            end_depot=index[home] if home else nowhere,
            tw_early=shift[0],
            tw_late=shift[1],
            max_distance=int(limit * speed) if limit else _NEVER,
        )
        for (position, home, capacity, shift, limit), count in kinds.items()
    ]
    places = range(nowhere + 1)
    locations, depots = [pyvrp.Location(0, 0) for _ in places], [pyvrp.Depot(n) for n in places]
    return pyvrp.ProblemData(locations, [], depots, fleet, [distances], [minutes], [], shipments)
