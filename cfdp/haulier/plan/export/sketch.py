"""A small map of the regions and of the freight among them: as an SVG, or in letters."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from audit.formats.call import Map
from cfdp.freight import Order, Place, Point, Truck
from cfdp.haulier.plan.export.templates import render
from cfdp.tables.places import earth

_WIDTH, _TALLEST, _MARGIN = 760, 460, 36
_LETTER, _LINE = 5.8, 12  # The room of a label.
_AROUND = 15  # km that are shown around the freight

_Xy = tuple[float, float]


class Sketch:
    """Positions are km to the east and to the south. With freight, it shows just its area."""

    def __init__(
        self, map: Map, orders: Sequence[Order] = (), trucks: Sequence[Truck] = ()
    ) -> None:
        self.map = map
        centres = [earth.point_of(c) for c in map.geography.centres] if map.geography else []
        self._latitude = earth.middle(centres).latitude if centres else 0
        spots = [self._projected(point) for point in centres] or _spread_out(map)
        self.regions = dict(zip(map.regions, spots, strict=True))
        self.ways = [(self._at(o.origin), self._at(o.destination)) for o in orders]
        self.trucks = list(dict.fromkeys(self._at(truck.position) for truck in trucks))
        places = [
            *(t.position for t in trucks),
            *(p for o in orders for p in (o.origin, o.destination)),
        ]
        self._used = list(dict.fromkeys(places))
        shown = np.array([*self.trucks, *(end for way in self.ways for end in way)] or spots)
        self._corner = shown.min(axis=0) - _AROUND * bool(places)
        self._size = np.maximum(shown.max(axis=0) + _AROUND * bool(places) - self._corner, 1)

    def svg(self) -> Markup:
        scale = float(
            min((_WIDTH - 2 * _MARGIN) / self._size[0], (_TALLEST - 2 * _MARGIN) / self._size[1])
        )
        height = round(self._size[1] * scale) + 2 * _MARGIN
        offset = np.array([(_WIDTH - self._size[0] * scale) / 2, _MARGIN])

        def drawn(spot: _Xy) -> _Xy:
            x, y = ((spot - self._corner) * scale + offset).round(1).tolist()
            return x, y

        regions = {name: drawn(spot) for name, spot in self.regions.items()}
        regions = {
            n: (x, y) for n, (x, y) in regions.items() if 4 < x < _WIDTH - 4 and 24 < y < height - 8
        }
        bar = next(km for km in (500, 200, 100, 50, 20, 10, 5, 2, 1, 0.1) if km * scale < 130)
        return render(
            "sketch.svg",
            width=_WIDTH,
            height=height,
            regions=regions,
            labels=list(_labels(regions, self._used)),
            ways=list(dict.fromkeys((drawn(a), drawn(b)) for a, b in self.ways)),
            trucks=list(map(drawn, self.trucks)),
            bar=(bar, round(bar * scale, 1)),
            north=self.map.geography is not None,
        )

    def lines(self, columns: int = 72, most: int = 14) -> list[str]:
        """A letter is twice as high as it is wide."""
        step = float(max(self._size[0] / (columns - 1), self._size[1] / 2 / (most - 1)))
        grid = [[" "] * columns for _ in range(round(self._size[1] / 2 / step) + 1)]

        def cell(spot: _Xy) -> tuple[int, int]:
            x, y = (spot - self._corner) / step
            return round(y / 2), round(x)

        marks = [(spot, ".") for spot in self.regions.values()]
        marks += [(way[end], "LU"[end]) for end in (1, 0) for way in self.ways]
        for spot, letter in [*marks, *((spot, "T") for spot in self.trucks)]:
            row, column = cell(spot)
            if 0 <= row < len(grid) and 0 <= column < columns:
                both = {grid[row][column], letter} in ({"L", "U"}, {"L", "B"})
                grid[row][column] = "B" if both else letter
        for name in self._used:
            row, column = cell(self.regions[name])
            label = f" {name[:14]} "
            room = grid[row][column + 1 : column + 1 + len(label)] if 0 <= row < len(grid) else []
            if column >= 0 and len(room) == len(label) and set(room) <= {" ", "."}:
                grid[row][column + 1 : column + 1 + len(label)] = label.replace(" ", "\xa0")
        key = f"T truck, L loading, U unloading, B both; {step * columns:,.0f} km across"
        return [*("".join(row).replace("\xa0", " ").rstrip() for row in grid), key]

    def _at(self, place: str) -> _Xy:
        located = self.map.geography and isinstance(place, Place) and place.point
        return self._projected(located) if located else self.regions[place]

    def _projected(self, point: Point) -> _Xy:
        east = point.longitude * math.cos(math.radians(self._latitude))
        return east * earth.KM_A_DEGREE, -point.latitude * earth.KM_A_DEGREE


def _spread_out(map: Map) -> list[_Xy]:
    """Without coordinates, the plane that keeps the distances best (classical scaling)."""
    km: NDArray[np.float64] = np.array(map.distances) * float(Fraction(map.distance_unit))
    if map.islands:
        km[np.not_equal.outer(map.islands, map.islands)] = 1.5 * km.max()
    centring = np.eye(len(km)) - 1 / len(km)
    values, vectors = np.linalg.eigh(-centring @ ((km + km.T) / 2) ** 2 @ centring / 2)
    spots = (vectors * np.sqrt(values.clip(0)))[:, :-3:-1]
    return [(x, y) for x, y in spots.tolist()]


def _labels(regions: dict[str, _Xy], first: Sequence[str]) -> Iterator[tuple[float, float, str]]:
    """Each name beside its region, as long as there is room. The map lists the largest first."""
    taken: list[tuple[float, float, float]] = []
    for name in dict.fromkeys([*(name for name in first if name in regions), *regions]):
        label = name if len(name) < 20 else f"{name[:18]}…"
        (x, y), length = regions[name], len(label) * _LETTER
        left = x + 6 if x + 6 + length < _WIDTH else x - 6 - length
        if not any(abs(y - b) < _LINE and a - length - 8 < left < end + 8 for a, end, b in taken):
            taken.append((left, left + length, y))
            yield round(left, 1), round(y + 3.5, 1), label
