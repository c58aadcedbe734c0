"""The trials of one group in a sweep."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from audit import limits
from verifier.replay.numbers import coins, order_of, stream, up
from verifier.replay.rules2.constants import SECOND
from verifier.replay.rules2.model import Load, Tour
from verifier.replay.rules2.places import Route, best_place
from verifier.replay.rules2.public import Rules
from verifier.replay.rules2.timing import Times
from verifier.replay.rules2.ways import Ways


@dataclass(frozen=True)
class Trial:
    """The `tours` that changed and the waiting orders that were `asked`, by their places in the
    group; and the orders among those that found no place."""

    tours: dict[int, Tour]
    asked: list[int]
    fallen: list[Load]
    longer: int  # its score less the group's


class Group:
    """`parts` are tours, waiting orders, and numbers for so many rows that take no part."""

    def __init__(
        self, rules: Rules, lengths: Ways, parts: list[Tour | Load | int], size: int, taken: int
    ) -> None:
        self.rules, self.lengths, self.parts, self.size, self.taken = (
            rules,
            lengths,
            parts,
            size,
            taken,
        )
        most = up(rules.settings.horizon or limits.MINUTES, rules.tick)
        self.tolerance = min(size + 2, most + 2, SECOND.tolerance) * (rules.tick > 1)
        self.pickups: list[tuple[int, Load] | None] = []  # for each row
        self.tables: tuple[list[Route | int], ...] = ([], [])  # bold, and careful
        for place, part in enumerate(parts):
            if isinstance(part, Tour):
                self.pickups += [None, *((place, s.load) if s.pickup else None for s in part.stops)]
                for careful, table in enumerate(self.tables):
                    table.append(Route.of(rules, part, careful=bool(careful)))
            else:
                self.pickups += [None] * part if isinstance(part, int) else [(place, part), None]
                for table in self.tables:
                    table.append(part if isinstance(part, int) else 2)

    def best(self, sweep: int, names: Iterable[str], allowance: int) -> Trial | None:
        """The better of the best bold trial and the best careful one, if it is sound and gains.

        The best is the first that places the most waiting orders and scores least.
        """

        def rank(trial: Trial) -> tuple[int, int]:
            return len(trial.fallen) - len(trial.asked), trial.longer

        heats: tuple[list[Trial], ...] = ([], [])
        for kind, name in enumerate(names):
            heats[kind % 4 < 3].extend(filter(None, [self._trial(sweep, name, kind)]))
        finalists = [min(heat, key=rank) for heat in heats if heat]
        sound = (t for t in finalists if all(Times(self.rules, x).sound for x in t.tours.values()))
        best = min(sound, key=rank, default=None)
        return best if best and rank(best) <= (0, allowance) else None

    def _trial(self, sweep: int, name: str, kind: int) -> Trial | None:
        rules, size, careful = self.rules, self.size, kind % 4 < 3
        drawn = coins(sweep, f"trial {name}", size + self.taken)
        rows = (
            order_of(drawn[:size])
            if kind % 6 == 2
            else ((drawn[0] + n) % size for n in range(size))
        )
        taken = [pickup for row in rows if (pickup := self.pickups[row])][: self.taken]
        if len(taken) < self.taken:
            return None
        table, out, asked = list(self.tables[careful]), {load for _, load in taken}, []
        for place in {place for place, _ in taken}:
            if isinstance(part := self.parts[place], Tour):
                tour = replace(part, stops=tuple(s for s in part.stops if s.load not in out))
                table[place] = Route.of(rules, tour, careful=careful)
            else:
                table[place] = 0
                asked.append(place)
        if any(isinstance(route, Route) and route.late > self.tolerance for route in table):
            return None
        ranks = [
            (kind % 4 > 1 and place in asked, -self._bulk(load) - coin % (SECOND.bulk_noise + 1))
            for (place, load), coin in zip(taken, drawn[size:], strict=True)
        ]
        noise, fallen = stream(sweep, f"noise {name}", self.taken * size), []
        ripple = SECOND.ripple if rules.short else None
        for turn, number in enumerate(sorted(range(len(taken)), key=ranks.__getitem__)):
            origin, load = taken[number]
            own = noise[turn * size : (turn + 1) * size]
            if found := best_place(rules, table, load, rows=size, noise=own, roomy=kind % 8 < 7):
                route = table[found.route]
                assert isinstance(route, Route)
                table[found.route] = route.with_load(load, found.pickup, found.drop, ripple)
            elif origin in asked:
                fallen.append(load)
            else:
                return None
        tours, longer = {}, 0
        for place, (route, part) in enumerate(zip(table, self.parts, strict=True)):
            if isinstance(route, Route) and isinstance(part, Tour) and route.tour is not part:
                tours[place] = route.tour
                longer += self._score(route.tour) - self._score(part)
        steps, rest = divmod(longer, SECOND.score_step)
        steps = min(max(steps, -SECOND.score_steps), SECOND.score_steps)
        return Trial(tours, asked, fallen, SECOND.score_step * steps + rest)

    def _bulk(self, load: Load) -> int:
        cost, c = self.rules.costs[load.origin][load.destination], SECOND
        units = self.rules.settings.volume_units + 1
        return c.bulk_of_volume * load.volume // units + c.bulk_of_road * cost // c.cost_scale

    def _score(self, tour: Tour) -> int:
        """The length; and a little for a truck at work, the more the larger it is."""
        scale = SECOND.size_scale
        size = scale * tour.truck.capacity // (self.rules.settings.volume_units + 1)
        return scale * tour.length(self.lengths) + size * bool(tour.stops)
