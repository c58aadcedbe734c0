"""Handing the opened counts to the transcript, with an estimate of the progress."""

from dataclasses import dataclass

import numpy as np

from audit.errors import Error
from cfdp.circuit.gadgets import small
from cfdp.circuit.gates import Open, Opening, Shared, StageEnded


@dataclass
class Log:
    """Progress is told as a number of `orders`. Each solve has an equal part of it."""

    orders: int
    solves: int
    sweeps: int
    prefix: str = ""
    _solved: int = 0
    _done: float = 0.0

    @property
    def sweep(self) -> float:
        """The work of a sweep, in orders inserted."""
        return self.orders / 4

    def begin_alone(self) -> None:
        self.prefix, self._solved, self._done = "alone-", 1, 0.0

    async def stage(self, phase: str, work: float = 0, **counts: int) -> None:
        self._done += work
        part = min(self._done / max(self.orders + self.sweeps * self.sweep, 1), 1)
        done = round(self.orders * (self._solved + part) / self.solves)
        await StageEnded(self.prefix + phase, counts, done, self.orders)

    async def count(self, phase: str, name: str, count: Shared, most: int, step: int = 1) -> int:
        """Open a count, rounded up to a multiple of `step` or to `most`, and record it."""
        count = count.reshape(1)
        if step > 1:
            count = await small.apply(lambda v: np.minimum(v + -v % step, most), count, most)
        # Safe to open: the transcript records it.
        [opened] = (await Open(Opening.COUNTS, count)).tolist()
        if opened > most:
            raise Error("a count was opened that cannot be")
        await self.stage(phase, opened * (name == "placed"), **{name: opened})
        return int(opened)
