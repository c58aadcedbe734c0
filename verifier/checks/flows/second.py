"""The stages of the second rules, as docs/tours.md lists them."""

import itertools

from verifier.checks.flows.follower import Follower
from verifier.replay.numbers import up
from verifier.replay.rules2.constants import SECOND, Pass, rounded


class SecondRules(Follower):
    def solve(self, orders: int) -> int:
        """Return how many of the orders are placed."""
        settings, passes = self.settings, SECOND.passes_of(self.settings)
        entering, left, least = 0, 0, int(not settings.own_plans)
        while self.comes("tier"):
            tier, size = self.take("tier", "tier", "orders")
            rising = least <= tier <= settings.priorities + 1
            self.expect(rising and 0 < size <= orders - entering, "has an impossible tier")
            self.tier(tier, size)
            waiting = self._passes(passes, size)
            if not tier and self.one("start", "own", int(waiting > 0), 1):
                waiting = 0
            entering, left, least = entering + size, left + waiting, tier + 1
        if settings.effort and left < entering:
            self._sweeps(entering)
            if left:
                left -= self.one("insert", "placed", 0, left)
                left = self._passes([how for how in passes if not how.packed], left)
        self.loads = entering - left  # Any order may end up travelling by itself.
        return entering - left

    def _passes(self, passes: list[Pass], waiting: int) -> int:
        for how in passes:
            if how.packed:
                self._loads("pack", waiting)
            waiting -= self.one("insert", "placed", 0, waiting)
        return waiting

    def _sweeps(self, orders: int) -> None:
        numbers = itertools.count(1)
        for on_loads, count in SECOND.phases(self.settings.effort, orders):
            if on_loads:
                self._loads("bundle", orders)
            most = rounded(orders, SECOND.trucks_step, self.trucks)
            self._size("fleet", "working", 0, most, SECOND.trucks_step, self.trucks)
            for number in itertools.islice(numbers, count):
                self.one("rebuild", "sweep", number, number)

    def _loads(self, phase: str, orders: int) -> None:
        least = up(orders, min(SECOND.chunk, self.settings.volume_units))
        self._size(phase, "loads", least, orders, SECOND.loads_step, orders)

    def _size(self, phase: str, name: str, least: int, most: int, step: int, cap: int) -> None:
        count = self.one(phase, name, least, most)
        self.expect(count == rounded(count, step, cap), f"has {name} {count}, which is not rounded")
