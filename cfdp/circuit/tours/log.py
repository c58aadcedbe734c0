"""Handing the opened counts to the transcript, with an estimate of the progress."""

from dataclasses import dataclass

from audit.errors import Error
from cfdp.circuit.gates import Open, Opening, Shared, StageEnded


@dataclass
class Log:
    """Progress is told as a number of `orders`. Each solve has an equal part of it."""

    orders: int
    solves: int
    effort: int
    prefix: str = ""
    _solved: int = 0
    _done: float = 0.0

    @property
    def sweep(self) -> float:
        """The work of a sweep, in orders inserted."""
        return self.orders / 8

    def begin_alone(self) -> None:
        self.prefix, self._solved, self._done = "alone-", 1, 0.0

    def skip(self, orders: int) -> None:
        """They travel in other orders' loads."""
        self._done += orders

    async def stage(self, phase: str, work: float = 0, **counts: int) -> None:
        self._done += work
        part = min(self._done / max(self.orders + self.effort * self.sweep, 1), 1)
        done = round(self.orders * (self._solved + part) / self.solves)
        await StageEnded(self.prefix + phase, counts, done, self.orders)

    async def count(self, phase: str, name: str, bits: Shared) -> int:
        """Open how many of the bits are set. That is safe, as the transcript records it."""
        [count] = (await Open(Opening.COUNTS, bits.sum().reshape(1))).tolist()
        if count > bits.size:
            raise Error("a count was opened that cannot be")
        await self.stage(phase, **{name: count})
        return int(count)
