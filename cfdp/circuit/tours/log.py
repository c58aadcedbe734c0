"""Handing the opened counts to the transcript, with an estimate of the progress."""

from dataclasses import dataclass

import numpy as np

from audit.errors import Error
from cfdp.circuit.gadgets import small
from cfdp.circuit.gates import Open, Opening, Shared, StageEnded

_STEPS = 10_000  # of the whole progress
# A sweep takes about as long as placing this part of the orders, or so many on a small day.
_SWEEP_PART, _LEAST_SWEEP = 1 / 7, 6
_FIRST_TRY = 0.7  # The part of the passes that is over once each order was tried.
_MOST_TRIES = 4  # what the passes before the sweeps count as


@dataclass
class Log:
    """Work is counted in orders tried. Each solve has an equal part of the progress."""

    orders: int
    solves: int
    sweeps: int
    prefix: str = ""
    _solved: int = 0
    _tried: float = 0.0
    _swept: float = 0.0
    _sweep: int = 0  # the one under way, or 0 in a pass
    _ended: int = 0  # sweeps

    @property
    def sweep(self) -> float:
        """The work of a sweep."""
        return max(self.orders * _SWEEP_PART, _LEAST_SWEEP)

    def begin_alone(self) -> None:
        self.prefix, self._solved = "alone-", 1
        self._tried = self._swept = self._sweep = self._ended = 0

    async def advance(self, work: float) -> None:
        """Tell of progress, with no record and no exchange. `work` must follow from public sizes.

        Within `together` it would put its part a step behind the others, and so cost exchanges.
        """
        if self._sweep:
            self._tried = max(self._tried, _MOST_TRIES * self.orders)
            self._swept += work
        else:
            self._tried += work
        counts = {"sweep": self._sweep, "sweeps": self.sweeps} if self._sweep else {}
        await StageEnded("", counts, self._done(), _STEPS)

    async def stage(self, phase: str, **counts: int) -> None:
        self._ended += phase == "rebuild"
        self._sweep = min(self._ended + 1, self.sweeps) if phase in ("fleet", "rebuild") else 0
        await StageEnded(self.prefix + phase, counts, self._done(over=phase == "drives"), _STEPS)

    async def count(self, phase: str, name: str, count: Shared, most: int, step: int = 1) -> int:
        """Open a count, rounded up to a multiple of `step` or to `most`, and record it."""
        count = count.reshape(1)
        if step > 1:
            count = await small.apply(lambda v: np.minimum(v + -v % step, most), count, most)
        # Safe to open: the transcript records it.
        [opened] = (await Open(Opening.COUNTS, count)).tolist()
        if opened > most:
            raise Error("a count was opened that cannot be")
        await self.stage(phase, **{name: opened})
        return int(opened)

    def _done(self, *, over: bool = False) -> int:
        """Nobody knows beforehand how many orders are tried again, so the passes never fill up."""
        orders, sweeps = max(self.orders, 1), self.sweeps * self.sweep
        tries = self._tried / orders
        placing = _FIRST_TRY * tries if tries <= 1 else 1 - (1 - _FIRST_TRY) / tries
        part = 1 if over else (orders * placing + min(self._swept, sweeps)) / (orders + sweeps)
        return int(_STEPS * (self._solved + part) / self.solves)
