"""The stages of the first rules, as docs/rules-1.md lists them."""

from audit.formats.call import equal_parts
from verifier.checks.flows.follower import Follower
from verifier.replay.rules1.constants import FIRST


class FirstRules(Follower):
    def solve(self, orders: int) -> int:
        """Return how many of the orders are placed."""
        self.loads = 0
        count = min(max(-(-orders // self.settings.batch_size), 1), self.trucks)
        fleets = _parts(self.trucks, count)
        left = [self._tier(size, fleets) for size in self._tiers(orders)]
        if self.settings.effort and sum(left) < orders:
            self.one("fleet", "working", 1, min(self.trucks, self.loads))
            for sweep in range(1, self.settings.effort + 1):
                self.one("rebuild", "sweep", sweep, sweep)
            left = [self._carefully(size, [self.trucks]) for size in left]
        for (priority, most), waiting in zip(self.tiers.items(), left, strict=False):
            self.tiers[priority] = (
                most if self.prefix else range(most[-1] - waiting, len(most) - waiting)
            )
        return orders - sum(left)

    def _tiers(self, orders: int) -> list[int]:
        if not self.settings.priorities:
            return [orders]
        sizes, before = list[int](), 0
        while sum(sizes) < orders:
            priority, size = self.take("priority", "priority", "orders")
            rising = before < priority <= self.settings.priorities + 1
            self.expect(rising and 0 < size <= orders - sum(sizes), "has an impossible priority")
            self.tier(priority, size)
            sizes.append(size)
            before = priority
        return sizes

    def _tier(self, orders: int, fleets: list[int]) -> int:
        singles = 0
        for size, trucks in zip(_parts(orders, len(fleets)), fleets, strict=True):
            if size:
                in_one = min(FIRST.chunk, self.settings.volume_units)
                loads = self.one("pack", "loads", -(-size // in_one), size)
                if failed := self._insert(loads, trucks):
                    least = max(failed, size - (loads - failed) * in_one)
                    singles += self.one("dissolve", "orders", least, size - loads + failed)
        return self._carefully(singles, fleets)

    def _carefully(self, orders: int, fleets: list[int]) -> int:
        for trucks in fleets * (1 + (self.settings.windows and self.settings.driving_limits)):
            orders = self._insert(orders, trucks)
        return orders

    def _insert(self, loads: int, trucks: int) -> int:
        """Return how many are given up."""
        failed = 0
        while loads:
            placed, given_up = self.take("insert", "placed", "given_up")
            possible = 0 < placed + given_up <= min(loads, FIRST.round) and placed <= trucks
            self.expect(possible, f"places {placed} and gives up {given_up} of {loads} loads")
            self.loads += placed
            loads, failed = loads - placed - given_up, failed + given_up
        return failed


def _parts(size: int, count: int) -> list[int]:
    return [part.stop - part.start for part in equal_parts(size, count)]
