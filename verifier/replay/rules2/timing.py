"""Whether a tour can be driven, to the minute, and what its orders' owners are told."""

import itertools
from collections.abc import Iterator

from verifier.replay.rules2.constants import SECOND
from verifier.replay.rules2.model import Tour, Truck
from verifier.replay.rules2.public import Rules, breaks


def limit_of(rules: Rules, truck: Truck) -> int | None:
    """With windows, nobody drives past the horizon."""
    if not (rules.limits and rules.windows):
        return truck.driving
    horizon = rules.settings.horizon
    return horizon if truck.driving is None else min(truck.driving, horizon)


class Times:
    """For each leg of a tour, without breaks: its minutes, first departure and last arrival."""

    def __init__(self, rules: Rules, tour: Tour) -> None:
        self.rules, self.truck, minutes = rules, tour.truck, rules.minutes
        self.windows = [stop.window for stop in tour.stops]
        self.ways = [minutes[a][b] for a, b in itertools.pairwise(tour.places)]
        self.driving, self.leave = sum(self.ways), self._departures(self.ways)
        self.by = [tour.truck.available_until]
        for window, way in zip(self.windows[::-1], self.ways[::-1], strict=False):
            self.by.append(min(window.closes, self.by[-1] - way - window.stay))
        self.by.reverse()

    @property
    def in_time(self) -> bool:
        """But for its breaks."""
        limit = limit_of(self.rules, self.truck)
        within = limit is None or self.driving <= limit
        return within and (not self.rules.windows or self._punctual(self.ways, self.leave))

    @property
    def sound(self) -> bool:
        if not self.in_time or not self.pause:
            return self.in_time
        stint, driven = SECOND.stint_minutes, list(itertools.accumulate(self.ways, initial=0))
        spans = list(itertools.pairwise(driven))
        slacks = (b - a - way for a, b, way in zip(self.leave, self.by, self.ways, strict=True))
        if self.driving <= 2 * stint:
            return any(
                before <= stint and self.driving - after <= stint and slack >= self.pause
                for (before, after), slack in zip(spans, slacks, strict=True)
            )
        ways = [after + breaks(after) - before - breaks(before) for before, after in spans]
        return self._punctual(ways, self._departures(ways))

    @property
    def pause(self) -> int:
        """Its minutes of break, where they matter."""
        return breaks(self.driving) if self.rules.windows and self.truck.driving is not None else 0

    def promises(self) -> Iterator[tuple[int, int]]:
        """For each stop, between which minutes its work begins."""
        settings, grid = self.rules.settings, SECOND.promise_minutes
        work = sum(self.ways[:-1]) + sum(window.stay for window in self.windows)
        clock = min(self.leave[-1] - work, self.by[0] - self.ways[0])
        for way, window in zip(self.ways, self.windows, strict=False):
            clock = max(clock + way, window.opens)
            first, last = (clock + settings.start // 60 + by for by in (-self.pause, self.pause))
            ends = (first - first % grid, last - last % grid + grid)
            low, high = (min(max(end - settings.start // 60, 0), settings.horizon) for end in ends)
            yield low, high
            clock += window.stay

    def _departures(self, ways: list[int]) -> list[int]:
        leave = [self.truck.available_from]
        for way, window in zip(ways, self.windows, strict=False):
            leave.append(max(leave[-1] + way, window.opens) + window.stay)
        return leave

    def _punctual(self, ways: list[int], leave: list[int]) -> bool:
        ends = [*(window.closes for window in self.windows), self.truck.available_until]
        return all(start + way <= end for start, way, end in zip(leave, ways, ends, strict=True))
