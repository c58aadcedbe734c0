"""The sweeps that take loads out of related tours and insert them again."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from verifier.replay.rules1.model import Tour, coins, order_of, scaled, up
from verifier.replay.rules1.places import Route, Rules, best_place


class Rebuilding:
    def __init__(self, rules: Rules, tours: list[Tour], *, thorough: bool) -> None:
        in_a_group, taken, work = (6, 8, 3600) if thorough else (5, 6, 2400)
        self.rules, self.tours = rules, tours
        self.working = working = sum(bool(tour.stops) for tour in tours)
        stops = sum(len(tour.stops) for tour in tours)
        self.idle = min(len(tours) - working, max(4, up(working, 2)))
        rows = stops + working + self.idle
        self.groups = max(1, (2 * working + in_a_group) // (2 * in_a_group))
        self.size = min(up(rows, self.groups), (stops + len(tours)) // self.groups)
        self.taken = min(taken, stops // 2 if self.groups == 1 else up(stops, 3 * self.groups))
        self.trials = min(16, max(3, work // rows))
        self.fine = scaled(rules.map.distances, 255)
        self.frozen = {t.truck for t in tours if not (t.able and Route(rules, t).sound)}

    def sweep(self, number: int) -> None:
        self._sort(number)
        remaining = self.rules.settings.effort - number
        allowance = 4 * min(max(remaining - 32, 0), 32)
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
        by_rank = order_of([(d + 1) * (1024 + n % 1024) for d, n in zip(away, noise, strict=True)])
        rank = {region: place for place, region in enumerate(by_rank)}
        invited = set(order_of(coins(sweep, "idle", len(self.tours) - self.working))[: self.idle])
        ordinals, keys = itertools.count(), list[tuple[int, ...]]()
        for tour, coin in zip(self.tours, coins(sweep, "ties", len(self.tours)), strict=True):
            left_out = not tour.stops and next(ordinals) not in invited
            remotest = max(rank[region] for region in tour.regions)
            owner = tour.truck.owner * self.rules.alone
            keys.append((1,) if left_out else (0, owner, remotest, coin % 8))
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
        sizes = sum(4 * tour.truck.capacity // units for tour in tours if tour.stops)
        return 4 * sum(tour.length(self.fine) for tour in tours) + sizes
