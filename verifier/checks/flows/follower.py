"""Reading a run's stages one by one."""

from audit.checks import Check
from audit.errors import CheckFailed, require
from audit.formats.transcript import Transcript


class StopsEarly(Exception):
    """The records end before the solver does."""


class Follower:
    def __init__(self, transcript: Transcript) -> None:
        self.settings, self.trucks = transcript.call.settings, transcript.trucks
        self.prefix = ""
        self.loads = 0  # The most that the orders placed so far can travel in.
        self.tiers: dict[int, range] = {}  # How many orders of each the pool may have placed.
        self._stages, self._number = transcript.stages, 0

    def one(self, phase: str, name: str, least: int, most: int) -> int:
        [count] = self.take(phase, name)
        self.expect(least <= count <= most, f"has {name} {count}, not {least} to {most}")
        return count

    def tier(self, number: int, size: int) -> None:
        """The solve alone has just the orders that the pool has placed."""
        if self.prefix:
            self.expect(size in self.tiers.get(number, ()), "has other orders than the pool placed")
        else:
            self.tiers[number] = range(size + 1)

    def end(self) -> None:
        if self._number < len(self._stages):
            detail = f"stage {self._number + 1} comes after the solver's end"
            raise CheckFailed(Check.ROUNDS_COUNTS, detail)

    def comes(self, phase: str) -> bool:
        """Whether the next stage is of this phase."""
        coming = self._stages[self._number : self._number + 1]
        return any(stage.phase == self.prefix + phase for stage in coming)

    def take(self, phase: str, *names: str) -> list[int]:
        if self._number == len(self._stages):
            raise StopsEarly
        stage = self._stages[self._number]
        self._number += 1
        expected = stage.phase == self.prefix + phase and stage.counts.keys() == set(names)
        self.expect(expected, f"must be {self.prefix}{phase}, with {' and '.join(names)}")
        return [stage.counts[name] for name in names]

    def expect(self, condition: bool, fault: str) -> None:
        require(condition, Check.ROUNDS_COUNTS, f"stage {self._number} {fault}")
