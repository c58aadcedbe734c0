"""Made-up days for the vectors of the first rules. Equal fields give an equal day."""

import math
import random
from dataclasses import dataclass

HAULIERS, CLASSES, PRIORITIES, WEIGHT_UNITS = 3, 2, 2, 40
TIMES = ("ready", "pickup_until", "delivery_from", "due")
COLUMNS = (*TIMES, "home", "available_from", "available_until")
EVERYTHING = f"weights classes priorities limits rate {' '.join(COLUMNS)}"


@dataclass(frozen=True)
class Day:
    """`uses` has words of EVERYTHING, or `minutes` or `islands`. A road is up to `span` long."""

    seed: int
    orders: int
    trucks: int
    regions: int
    uses: str = ""
    effort: int = 0
    span: int = 200
    units: int = 12
    largest: int = 6  # order
    handling: int = 0
    batch: int = 1000
    horizon: int = 1440

    def inputs(self):
        """A map, settings, and the rows in the sequence that the solver starts from."""
        dice = random.Random(self.seed)

        def draw(low, high):  # Only `random` gives the same numbers in every Python.
            return low + int(dice.random() * (high - low + 1))

        uses = set(self.uses.split())
        timed = bool(uses & {*COLUMNS, "limits", "minutes"} - {"home"})
        windows = bool(uses & {*COLUMNS} - {"home"})
        settings = {
            "strategy": "tours",
            "volume_units": self.units,
            "weight_units": WEIGHT_UNITS * ("weights" in uses),
            "priorities": PRIORITIES * ("priorities" in uses),
            "classes": [f"class {n}" for n in range(CLASSES * ("classes" in uses))],
            "driving_limits": "limits" in uses,
            "handling_minutes": self.handling * timed,
            "batch_size": self.batch,
            "effort": self.effort,
            "columns": [name for name in COLUMNS if name in uses],
            "horizon": self.horizon * windows,
            "rate": "1" if "rate" in uses else None,
        }
        return {
            "map": self._map(draw, timed, "islands" in uses),
            "settings": settings,
            "orders": [self._order(draw, uses) for _ in range(self.orders)],
            "trucks": [self._truck(draw, uses, number) for number in range(self.trucks)],
        }

    def _map(self, draw, timed, cut):
        """Roads differ by direction, and some are longer than a way round."""
        places = [(draw(0, self.span), draw(0, self.span)) for _ in range(self.regions)]
        islands = [int(cut and region % 4 == 3) for region in range(self.regions)]

        def road(a, b):
            (x, y), (u, v) = places[a], places[b]
            line = math.isqrt((x - u) ** 2 + (y - v) ** 2)
            return (line * draw(60, 85) // 120 + 1) * (a != b and islands[a] == islands[b])

        distances = [[road(a, b) for b in range(self.regions)] for a in range(self.regions)]
        minutes = [[km * draw(90, 110) // 100 for km in row] for row in distances]
        return {
            "regions": [f"R{region}" for region in range(self.regions)],
            "distance_unit": "1",
            "distances": distances,
            "minutes": minutes if timed else None,
            "islands": islands if cut else [],
        }

    def _order(self, draw, uses):
        origin, ready = draw(0, self.regions - 1), draw(0, self.horizon // 3)
        due = min(ready + draw(0, self.horizon), self.horizon)
        row = {
            "haulier": draw(0, HAULIERS - 1),
            "origin": origin,
            "destination": (origin + draw(1, self.regions - 1)) % self.regions,
            "volume": draw(1, self.largest),
        }
        optional = {
            "weights": {"weight": draw(0, draw(0, WEIGHT_UNITS + 1))},
            "priorities": {"priority": draw(0, PRIORITIES)},
            "classes": {"class": min(draw(0, 3 * CLASSES), CLASSES)},
            "ready": {"ready": ready},
            "pickup_until": {"pickup_until": draw(ready, due)},
            "delivery_from": {"delivery_from": draw(0, due)},
            "due": {"due": due},
        }
        return row | _used(optional, uses)

    def _truck(self, draw, uses, number):
        row = {
            "haulier": number % HAULIERS,
            "number": number // HAULIERS,
            "position": draw(0, self.regions - 1),
            "capacity": max(draw(0, self.units), draw(0, self.units)),
            "classes": draw(0, 2**CLASSES - 1) * ("classes" in uses),
        }
        driving = 270 * draw(1, 3) + draw(-1, 2) * draw(0, 1) - draw(0, 1) * draw(0, 200)
        optional = {
            "weights": {"max_weight": draw(20, WEIGHT_UNITS), "any_weight": draw(0, 3) // 3},
            "limits": {"driving": driving, "any_driving": draw(0, 3) // 3},
            "home": {"home": draw(0, self.regions - 1), "any_home": draw(0, 3) // 3},
            "available_from": {"available_from": draw(0, self.horizon // 7)},
            "available_until": {"available_until": self.horizon - draw(0, draw(0, self.horizon))},
        }
        return row | _used(optional, uses)


def _used(optional, uses):
    return {name: n for word, own in optional.items() if word in uses for name, n in own.items()}
