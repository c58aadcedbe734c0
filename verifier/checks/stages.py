"""The stages of a `tours` run must be ones that its public control flow can produce."""

from audit.checks import Check
from audit.errors import CheckFailed, require
from audit.formats.call import equal_parts
from audit.formats.records import Tally
from audit.formats.transcript import Transcript

_ROUND = 6


class _StopsEarly(Exception):
    """The records end before the solver does."""


def check_stages(transcript: Transcript) -> int | None:
    """The number of orders placed, or None if the stages stop before the solver's end."""
    follower, placed = _Follower(transcript), 0
    try:
        if transcript.trucks:
            placed = follower.solve(transcript.orders)
            drives = follower.one("drives", "empty_drives", 0, placed + transcript.trucks)
            if tally := transcript.find(Tally):
                same = len(tally.drive_slots) == drives
                require(same, Check.TALLY_SLOTS, f"there must be {drives} slots of empty drives")
            if transcript.call.settings.rate:
                follower.prefix = "alone-"
                follower.solve(placed)
    except _StopsEarly:
        return None
    follower.end()
    return placed


class _Follower:
    def __init__(self, transcript: Transcript) -> None:
        self.settings, self.trucks = transcript.call.settings, transcript.trucks
        self.prefix = ""
        self._stages, self._number = transcript.stages, 0

    def solve(self, orders: int) -> int:
        """Return how many of the orders are placed."""
        count = min(max(-(-orders // self.settings.batch_size), 1), self.trucks)
        fleets = _parts(self.trucks, count)
        left = [self._tier(size, fleets) for size in self._tiers(orders)]
        if self.settings.effort and sum(left) < orders:
            self.one("fleet", "working", 1, min(self.trucks, orders - sum(left)))
            for sweep in range(1, self.settings.effort + 1):
                self.one("rebuild", "sweep", sweep, sweep)
            left = [self._carefully(size, [self.trucks]) for size in left]
        return orders - sum(left)

    def one(self, phase: str, name: str, least: int, most: int) -> int:
        [count] = self._next(phase, name)
        self._require(least <= count <= most, f"has {name} {count}, not {least} to {most}")
        return count

    def end(self) -> None:
        if self._number < len(self._stages):
            detail = f"stage {self._number + 1} comes after the solver's end"
            raise CheckFailed(Check.ROUNDS_COUNTS, detail)

    def _tiers(self, orders: int) -> list[int]:
        if not self.settings.priorities:
            return [orders]
        sizes, before = list[int](), 0
        while sum(sizes) < orders:
            priority, size = self._next("priority", "priority", "orders")
            rising = before < priority <= self.settings.priorities + 1
            self._require(rising and 0 < size <= orders - sum(sizes), "has an impossible priority")
            sizes.append(size)
            before = priority
        return sizes

    def _tier(self, orders: int, fleets: list[int]) -> int:
        singles = 0
        for size, trucks in zip(_parts(orders, len(fleets)), fleets, strict=True):
            if size:
                in_one = min(32, self.settings.volume_units)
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
            placed, given_up = self._next("insert", "placed", "given_up")
            possible = 0 < placed + given_up <= min(loads, _ROUND) and placed <= trucks
            self._require(possible, f"places {placed} and gives up {given_up} of {loads} loads")
            loads, failed = loads - placed - given_up, failed + given_up
        return failed

    def _next(self, phase: str, *names: str) -> list[int]:
        if self._number == len(self._stages):
            raise _StopsEarly
        stage = self._stages[self._number]
        self._number += 1
        expected = stage.phase == self.prefix + phase and stage.counts.keys() == set(names)
        self._require(expected, f"must be {self.prefix}{phase}, with {' and '.join(names)}")
        return [stage.counts[name] for name in names]

    def _require(self, condition: bool, fault: str) -> None:
        require(condition, Check.ROUNDS_COUNTS, f"stage {self._number} {fault}")


def _parts(size: int, count: int) -> list[int]:
    return [part.stop - part.start for part in equal_parts(size, count)]
