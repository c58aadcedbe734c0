"""The sweeps that take loads out of related tours and insert them again."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from verifier.replay.numbers import coins, order_of, scaled, up
from verifier.replay.rules1.constants import FIRST, Search
from verifier.replay.rules1.model import Tour
from verifier.replay.rules1.places import Route, Rules, best_place


class Rebuilding:
    def __init__(self, rules: Rules, tours: list[Tour], search: Search) -> None:
        self.rules, self.tours = rules, tours
        self.working = working = sum(bool(tour.stops) for tour in tours)
        stops = sum(len(tour.stops) for tour in tours)
        wanted = max(FIRST.least_idle, up(working, FIRST.working_per_idle))
        self.idle = min(len(tours) - working, wanted)
        rows = stops + working + self.idle
        self.groups = max(1, (2 * working + search.group) // (2 * search.group))
        self.size = min(up(rows, self.groups), (stops + len(tours)) // self.groups)
        most = stops // 2 if self.groups == 1 else up(stops, FIRST.stops_per_taken * self.groups)
        self.taken = min(search.taken, most)
        self.trials = min(FIRST.most_trials, max(FIRST.least_trials, search.work // rows))
        self.fine = scaled(rules.map.distances, FIRST.length_scale)
        self.frozen = {t.truck for t in tours if not (t.able and Route(rules, t).sound)}

    def sweep(self, number: int) -> None:
        self._sort(number)
        lenient = max(self.rules.settings.effort - number - FIRST.strict_sweeps, 0)
        allowance = FIRST.length_weight * min(lenient, FIRST.most_allowance)
        for group, rows in enumerate(self._groups()):
            inside = [tour for tour, place in rows if place == 0 and self._whole(tour, rows)]
            tours = [tour for tour in inside if tour.truck not in self.frozen]
            trials = [
                self._trial(tours, rows, number, f"{group} {t}", t) for t in range(self.trials)
            ]
            best = min(filter(None, trials), key=self._score, default=None)
            if best and self._score(best) <= self._score(tours) + allowance:
                for tour, better in zip(tours, best, strict=True):
                    tour.stops = better.stops

    def _sort(self, sweep: int) -> None:
        """By the most remote of their regions, as seen from a random one."""
        distances = self.fine
        centre, *noise = coins(sweep, "regions", len(distances) + 1)
        away = distances[centre % len(distances)]
        stretches = (FIRST.noise + n % FIRST.noise for n in noise)
        by_rank = order_of([(d + 1) * by for d, by in zip(away, stretches, strict=True)])
        rank = {region: place for place, region in enumerate(by_rank)}
        invited = set(order_of(coins(sweep, "idle", len(self.tours) - self.working))[: self.idle])
        ordinals, keys = itertools.count(), list[tuple[int, ...]]()
        for tour, coin in zip(self.tours, coins(sweep, "ties", len(self.tours)), strict=True):
            left_out = not tour.stops and next(ordinals) not in invited
            remotest = max(rank[region] for region in tour.regions)
            owner = tour.truck.owner * self.rules.alone
            keys.append((1,) if left_out else (0, owner, remotest, coin % FIRST.ties))
        self.tours[:] = [self.tours[n] for n in sorted(range(len(keys)), key=keys.__getitem__)]

    def _groups(self) -> Iterator[list[tuple[Tour, int]]]:
        rows = [(tour, place) for tour in self.tours for place in range(len(tour.stops) + 1)]
        return (rows[n * self.size : (n + 1) * self.size] for n in range(self.groups))

    @staticmethod
    def _whole(tour: Tour, rows: list[tuple[Tour, int]]) -> bool:
        return any(other is tour and place == len(tour.stops) for other, place in rows)

    def _trial(
        self, tours: list[Tour], rows: list[tuple[Tour, int]], sweep: int, name: str, trial: int
    ) -> list[Tour] | None:
        size, drawn = self.size, coins(sweep, f"trial {name}", self.size + self.taken)
        along = [(drawn[0] + step) % size for step in range(size)]
        trucks = {tour.truck for tour in tours}
        seen = [rows[row] for row in (along if trial % 2 else order_of(drawn[:size]))]
        stops = [tour.stops[place - 1] for tour, place in seen if place and tour.truck in trucks]
        loads = [stop.load for stop in stops if stop.pickup][: self.taken]
        if len(loads) < self.taken:
            return None
        ruined = [replace(t, stops=[s for s in t.stops if s.load not in loads]) for t in tours]
        routes = [Route(self.rules, tour) for tour in ruined]
        if not all(route.sound for route in routes):
            return None
        for turn in order_of(drawn[size:]):
            place = best_place(routes, loads[turn])
            if place is None:
                return None
            place.route.insert(place, loads[turn])
        return ruined

    def _score(self, tours: list[Tour]) -> int:
        """The distance; and a little for each truck at work, the more the larger it is."""
        units = self.rules.settings.volume_units + 1
        sizes = sum(FIRST.truck_sizes * t.truck.capacity // units for t in tours if t.stops)
        return FIRST.length_weight * sum(tour.length(self.fine) for tour in tours) + sizes
