"""The sweeps that take loads out of related tours and insert them again."""

import itertools
from collections.abc import Sequence

from verifier.replay.numbers import coins, order_of, scaled, up
from verifier.replay.rules2.constants import SECOND, rounded
from verifier.replay.rules2.model import Entry, Load, Tour
from verifier.replay.rules2.packing import bundled
from verifier.replay.rules2.passes import Log
from verifier.replay.rules2.public import Rules
from verifier.replay.rules2.table import cut
from verifier.replay.rules2.timing import Times
from verifier.replay.rules2.trials import Group
from verifier.replay.rules2.ways import region_of, ways


def rebuild(
    rules: Rules, tours: list[Tour], waiting: list[Load], log: Log, *, alone: bool
) -> list[Load]:
    """It changes `tours`, and returns the orders that still wait."""
    orders = sum(len(tour.loads) for tour in tours) + len(waiting)
    entries: list[Entry] = [*tours, *waiting]
    phases, numbers = SECOND.phases(rules.settings.effort, orders), itertools.count(1)
    last = sum(count for _, count in phases)
    for on_loads, count in phases:
        loads = fewest = orders
        if on_loads:
            entries = bundled(rules, entries)
            found = sum(len(e.loads) if isinstance(e, Tour) else 1 for e in entries)
            log.stage("bundle", loads=(loads := rounded(found, SECOND.loads_step, orders)))
            fewest = loads - SECOND.loads_step + 1
            entries += [None] * 2 * (loads - found)
        phase = _Phase(rules, entries, loads, fewest, len(waiting), alone=alone, on_loads=on_loads)
        log.stage("fleet", working=phase.working)
        for number in itertools.islice(numbers, count):
            phase.sweep(number, last - number)
            log.stage("rebuild", sweep=number)
        entries = [e.dissolved() if isinstance(e, Tour) else e for e in phase.entries if e]
    tours[:] = [entry for entry in entries if isinstance(entry, Tour)]
    left = {entry for entry in entries if isinstance(entry, Load)}
    if waiting:
        log.stage("insert", placed=len(waiting) - len(left))
    return [order for order in waiting if order in left]


class _Phase:
    """The table has `loads`; or, for all that is public, the `fewest`. Some are `waiting`."""

    def __init__(
        self,
        rules: Rules,
        entries: list[Entry],
        loads: int,
        fewest: int,
        waiting: int,
        *,
        alone: bool,
        on_loads: bool,
    ) -> None:
        self.entries, self.alone, c = entries, alone, SECOND
        self.lengths = scaled(rules.table, c.length_scale)
        self.ways = ways(self.lengths)
        tours = [entry for entry in entries if isinstance(entry, Tour)]
        # A tour whose break lies within a load is left as it is.
        self.usable = {tour.truck for tour in tours if tour.able and Times(rules, tour).sound}
        at_work = sum(tour.truck in self.usable and bool(tour.stops) for tour in tours)
        self.working = working = rounded(at_work, c.trucks_step, len(tours))
        idle = max(c.least_idle, up(working, 3))
        rows = 2 * max(loads - waiting, 0) + min(len(tours), working + idle)
        self.groups = groups = max(1, min(working // c.working_a_group, rows // c.least_group))
        asked = min(waiting, max(c.least_waiting, 2 * groups))
        rows += 2 * asked
        self.size = min(up(rows, groups), (len(tours) + 2 * loads) // groups)
        present = max(fewest - waiting + asked, 1)
        most = present if groups == 1 else up(2 * present, 3 * groups)
        self.rules = Rules(rules.terms, rules.tick, short=on_loads and c.short(loads, working))
        usual = c.taken_of_many if groups >= c.many_groups else c.taken
        if groups == 1 and 2 * loads >= c.long_stops * working:
            usual = c.taken_of_long
        self.taken = min(c.taken_of_short if self.rules.short else usual, most, self.size // 2)
        self.trials = min(max(up(c.work, rows), c.least_trials + on_loads), c.most_trials)
        self.invited = {
            "idle": (max(len(tours) - working, idle), idle),
            "waiting": (waiting, asked),
        }

    def sweep(self, number: int, to_go: int) -> None:
        entries = self._sorted(number)
        warmth = min(max(to_go - SECOND.cold_sweeps, 0), SECOND.warm_sweeps)
        moved, fallen = set[int](), list[Entry]()
        for group, pieces in enumerate(list(cut(entries, self.groups, self.size))):
            parts = [
                entry
                if piece.whole and (entry := entries[piece.entry]) and self._takes_part(entry)
                else piece.rows
                for piece in pieces
            ]
            search = Group(self.rules, self.ways, parts, self.size, self.taken)
            names = (f"{group} {trial}" for trial in range(self.trials))
            if best := search.best(number, names, SECOND.allowance * warmth):
                for place, tour in best.tours.items():
                    entries[pieces[place].entry] = tour
                moved |= {pieces[place].entry for place in best.asked}
                fallen += best.fallen
        self.entries = [entry for index, entry in enumerate(entries) if index not in moved] + fallen

    def _takes_part(self, entry: Tour | Load) -> bool:
        return isinstance(entry, Load) or entry.truck in self.usable

    def _sorted(self, sweep: int) -> list[Entry]:
        """By the most remote of their regions as seen from a random one, then by the nearest."""
        c, entries = SECOND, self.entries
        centre, *noise = coins(sweep, "regions", len(self.rules.map.regions) + 1)
        away = zip(self.lengths[centre % len(noise)], noise, strict=True)
        rank = order_of(order_of([(d + 1) * (c.rank_base + n % c.rank_noise) for d, n in away]))
        invited = {
            purpose: set(order_of(coins(sweep, purpose, among))[:count])
            for purpose, (among, count) in self.invited.items()
        }
        ordinals = {purpose: itertools.count() for purpose in invited}
        keys: list[Sequence[int]] = []
        for entry, coin in zip(entries, coins(sweep, "ties", len(entries)), strict=True):
            key: Sequence[int] = (1, coin % c.ties)
            if entry and self._takes_part(entry):
                if isinstance(entry, Load):
                    purpose, owner, places = (
                        "waiting",
                        entry.owner,
                        [entry.origin, entry.destination],
                    )
                else:
                    purpose = "" if entry.stops else "idle"
                    owner, places = entry.truck.owner, entry.places[:-1]
                if not purpose or next(ordinals[purpose]) in invited[purpose]:
                    ranks = [rank[region_of(place)] for place in places]
                    key = (0, owner * self.alone, max(ranks), min(ranks), coin % c.ties)
            keys.append(key)
        return [entries[n] for n in sorted(range(len(keys)), key=lambda n: tuple(keys[n]))]
