"""From the roads that a file gives to a whole map: doubts, mirroring, and the ways round."""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from statistics import median

import numpy as np
from numpy.typing import NDArray

from audit import limits
from audit.encoding.quantities import decimal
from audit.formats.call import Map
from audit.system.text import counted, quoted
from cfdp.tables.cells.measures import UNITS, Unit, in_unit, split_unit
from cfdp.tables.cells.names import Names, suggestion
from cfdp.tables.cells.numbers import Numbers
from cfdp.tables.problems import Problems, TableError
from cfdp.tables.source import BLANKS, Grid, Reading, Row

Pair = tuple[str, str]
Matrix = NDArray[np.float64]

_NO_ROAD = {*BLANKS, "x", "inf", "infinity", "\u221e", "no road"}
_PLACES = 6
_CONVERTED_UNITS = 10_000  # The longest road, if converting has left endless decimals.
_LONGEST, _LONG = 20_000, 5_000  # km
_NEAR = 5  # km
_FASTEST = 300  # km/h


def is_no_road(cell: str, numbers: Numbers, reading: Reading) -> bool:
    if cell.lower() in _NO_ROAD or cell in reading.no_road:
        return True
    for mark in reading.no_road:
        try:
            if numbers.read(split_unit(cell)[0]) == Fraction(mark):
                return True
        except (ValueError, ZeroDivisionError):
            continue
    return False


@dataclass(frozen=True)
class Road:
    km: Fraction
    minutes: int | None
    cell: str
    row: Row


@dataclass
class Draft:
    """A map as far as it has been read."""

    grid: Grid
    reading: Reading
    problems: Problems
    names: Names = field(default_factory=Names)
    roads: dict[Pair, Road] = field(default_factory=dict)
    converted: bool = False

    def region(self, cell: str) -> str:
        region = self.names(cell)
        if len(self.names.all) > limits.REGIONS:
            raise TableError(
                [self.grid.problem(f"more than the limit of {limits.REGIONS} regions")]
            )
        return region

    def distance(self, cell: str, numbers: Numbers, unit: Unit | None) -> Fraction:
        km = UNITS["km"]
        self.converted |= (split_unit(cell)[1] or unit or km) is not km
        try:
            return in_unit(cell, numbers, unit or km, km)
        except ValueError as error:
            raise ValueError(f"{error}; if it stands for no road, see --no-road") from None

    def refuse(self, cause: str, row: Row | None = None) -> None:
        self.problems.add(self.grid.problem(cause, row))

    def tell(self, text: str) -> None:
        self.reading.notify(f"{self.grid.name}: {text}")

    def question(self, bare: list[str]) -> None:
        """Refuse numbers that may not be what they seem. `bare` names what states no unit."""
        self.problems.check()
        if self.roads and "none" not in self.reading.no_road:
            self._question_sentinel()
            self._question_zeros()
            self.problems.check()
        lengths = [float(road.km) for road in self.roads.values()] or [0]
        hours = sum(road.minutes or 0 for road in self.roads.values()) / 60
        if bare and (max(lengths) > _LONGEST or median(lengths) > _LONG):
            flags = "--column-unit distance=m (or km)" + " --column-unit minutes=s" * (
                len(bare) > 1
            )
            self.refuse(
                f"no unit is stated for {' and '.join(bare)}, and a road of {max(lengths):,.0f} km "
                f"is unlikely; if these are metres{' and seconds' * (len(bare) > 1)}, give {flags}"
            )
        elif hours and sum(lengths) / hours > _FASTEST:
            self.tell(f"trucks would drive at {sum(lengths) / hours:,.0f} km/h; see --column-unit.")

    def _doubt(self, pair: Pair, why: str) -> None:
        road = self.roads[pair]
        self.refuse(
            f"{quoted(pair[0])} to {quoted(pair[1])} is {road.cell}, {why}. If that means no road, "
            f"give --no-road {road.cell}; if it is true, --no-road none",
            road.row,
        )

    def _question_sentinel(self) -> None:
        pair = max(self.roads, key=lambda pair: float(self.roads[pair].km))
        top = float(self.roads[pair].km)
        rest = max((km for r in self.roads.values() if (km := float(r.km)) < top), default=0)
        digits = "".join(filter(str.isdigit, self.roads[pair].cell)).rstrip("0")
        nines = len(digits) > 2 and not digits.strip("9")
        if (nines and top >= 999 and top > 1.2 * rest) or (top >= _LONG and top > 5 * rest > 0):
            self._doubt(pair, "far more than any other road")

    def _question_zeros(self) -> None:
        """Two sites with no distance between them are equally far from everywhere else."""
        if not (zeros := [pair for pair, road in self.roads.items() if not road.km]):
            return
        km, index = self._matrices()[0], {name: n for n, name in enumerate(self.names.all)}
        km = np.where(np.isinf(km), km.T, km)
        for pair in zeros:
            a, b = (index[end] for end in pair)
            others = np.isfinite(km[a] + km[b]) & (km[a] + km[b] > 0)
            others[[a, b]] = False
            ours, theirs = km[a, others], km[b, others]
            apart = abs(ours - theirs) > np.maximum(_NEAR, np.maximum(ours, theirs) / 50)
            if km[b, a] > _NEAR or 2 * apart.sum() > len(apart):
                self._doubt(pair, "but the rest of the map puts them apart")
                return

    def _matrices(self) -> tuple[Matrix, Matrix]:
        index = {name: number for number, name in enumerate(self.names.all)}
        km, minutes = np.full((len(index),) * 2, np.inf), np.zeros((len(index),) * 2)
        np.fill_diagonal(km, 0)
        for (a, b), road in self.roads.items():
            km[index[a], index[b]], minutes[index[a], index[b]] = road.km, road.minutes or 0
        return km, minutes

    def finish(self, *, may_mirror: bool) -> Map:
        regions, roads = self.names.all, self.roads
        if len(regions) < 2 or not roads:
            self.refuse("a map needs at least two regions, and a road")
        mentions = Counter(region for pair in roads for region in pair)
        for region in (r for r in regions if mentions[r] == 1 and 3 < len(regions) < len(roads)):
            if hint := suggestion(region, [r for r in regions if mentions[r] > 1], 0.8):
                self.refuse(f"{quoted(region)} is in one row only{hint}")
        self.problems.check()
        if may_mirror and not any((b, a) in roads for a, b in roads):
            roads |= {(b, a): road for (a, b), road in roads.items()}
            self.tell("each road is given one way only, and is mirrored for the way back.")
        scale, (km, minutes) = self._scale(), self._matrices()
        units = np.round(km * scale)
        if np.isinf(units).any():
            units, minutes = self._ways_round(units, minutes)
        islands = np.isfinite(units).argmax(axis=1)
        timed = all(road.minutes is not None for road in roads.values())
        return Map(
            regions=regions,
            distance_unit=decimal(Fraction(1, scale)),
            distances=np.where(np.isinf(units), 0, units).astype(np.int64).tolist(),
            minutes=minutes.astype(np.int64).tolist() if timed else None,
            islands=np.unique(islands, return_inverse=True)[1].tolist() if islands.any() else [],
        )

    def _scale(self) -> int:
        """Units to the km: enough to be exact, but few, since each digit costs the nodes gates."""
        common = math.lcm(*{road.km.denominator for road in self.roads.values()})
        scale: int = next((10**p for p in range(_PLACES) if 10**p % common == 0), 10**_PLACES)
        longest = max(float(road.km) for road in self.roads.values())
        if self.converted and longest * scale > limits.PRICED_DISTANCE:
            while scale > 1 and longest * scale > _CONVERTED_UNITS:
                scale //= 10
        if self.converted:
            self.tell(f"distances are converted to km, in steps of {decimal(Fraction(1, scale))}.")
        return scale

    def _ways_round(self, units: Matrix, minutes: Matrix) -> tuple[Matrix, Matrix]:
        """Floyd and Warshall. A road that is given stays, even where a way round is shorter."""
        best, time, names = units, minutes, [quoted(name) for name in self.names.all]
        for via in range(len(units)):
            length, taken = best[:, via, None] + best[via], time[:, via, None] + time[via]
            better = (length < best) | ((length == best) & (taken < time))
            best, time = np.where(better, length, best), np.where(better, taken, time)
        missing, joined = np.isinf(units), np.isfinite(best)
        for a, b in np.argwhere(~joined & joined.T)[:20]:
            self.refuse(f"no distance from {names[a]} to {names[b]}, though there is a way back")
        time = np.where(missing, time * joined, minutes)
        if time.max() > limits.MINUTES:
            self.refuse(f"a way round takes over {limits.MINUTES:,} minutes")
        self.problems.check()
        for pairs, what in (
            (missing & joined, "no direct road, so the shortest way round counts"),
            (~joined, "no road at all, so no truck goes"),
        ):
            for a, b in np.argwhere(pairs)[:1]:
                count = counted(int(pairs.sum()), "pair")
                self.tell(f"{what} for {count}, such as {names[a]} to {names[b]}.")
        return np.where(missing, best, units), time
