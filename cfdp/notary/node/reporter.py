"""The stages of a node's run, in a dispatcher's words. They follow from public counts alone."""

import time
from collections.abc import Callable

from cfdp.circuit.gates import RoundEnded, StageEnded
from cfdp.notary.node.progress import Progress, Step

_ADMISSION, _PLANNING = 0.04, 0.9  # of the nodes' time; the rest is for delivering
_PAUSE = 0.2  # seconds between two steps of one stage
_PLACING = "Placing orders"


class Reporter:
    """Turns a node's work into steps: each new stage at once, and else a few in a second."""

    def __init__(self, progress: Progress, clock: Callable[[], float] = time.monotonic) -> None:
        self._progress, self._clock = progress, clock
        self._stage, self._told = "", 0.0
        self._orders = self._loaded = 0

    def checking(self) -> None:
        self._tell(Step("Checking submissions", 0))

    def planning(self, orders: int) -> None:
        self._orders = orders
        self._planned(Step(_PLACING, 0))

    def hear(self, ended: RoundEnded | StageEnded) -> None:
        if isinstance(ended, RoundEnded):
            self._loaded += ended.loaded
            detail = f"{self._loaded:,} of {self._orders:,}"
            self._planned(Step(_PLACING, self._loaded / max(self._orders, 1), detail))
        elif not ended.phase:
            step = Step(_PLACING, ended.done / ended.total)
            if ended.counts:
                detail = "sweep {sweep} of {sweeps}".format_map(ended.counts)
                step = Step("Improving the tours", step.share, detail)
            self._planned(step)
        elif ended.done == ended.total:
            self.delivering()

    def delivering(self) -> None:
        self._planned(Step("Delivering the plans", 1))

    def _planned(self, step: Step) -> None:
        self._tell(step.within(_ADMISSION, _ADMISSION + _PLANNING))

    def _tell(self, step: Step) -> None:
        now = self._clock()
        if step.stage != self._stage or now - self._told >= _PAUSE:
            self._stage, self._told = step.stage, now
            self._progress(step)
