"""How far a run has come, and how long the rest may take."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

_LEAST_SECONDS, _LEAST_SHARE = 1.0, 0.02  # that an estimate is based on


@dataclass(frozen=True)
class Step:
    stage: str
    share: float  # of the whole, from 0 to 1
    detail: str = ""

    @property
    def title(self) -> str:
        return f"{self.stage} ({self.detail})" if self.detail else self.stage

    def line(self, left: str) -> str:
        return ", ".join(filter(None, (self.title, f"{int(100 * self.share)}%", left)))

    def within(self, begin: float, end: float) -> "Step":
        """The same step of a longer whole."""
        return replace(self, share=begin + (end - begin) * self.share)


Progress = Callable[[Step], None]


class Forecast:
    """Estimates the rest from the later half of what is done, so a slow start is soon forgotten."""

    def __init__(self) -> None:
        self._seen: deque[tuple[float, float]] = deque()

    def left(self, share: float, now: float) -> str:
        """Nothing while it is too early to tell."""
        self._seen.append((share, now))
        while len(self._seen) > 2 and self._seen[1][0] <= share / 2:
            self._seen.popleft()
        gained, taken = share - self._seen[0][0], now - self._seen[0][1]
        if gained < _LEAST_SHARE or taken < _LEAST_SECONDS or share >= 1:
            return ""
        return f"about {_roughly((1 - share) * taken / gained)} left"


def _roughly(seconds: float) -> str:
    if seconds >= 90:
        return f"{seconds / 60:,.0f} min"
    return f"{max(round(seconds), 1) if seconds < 15 else 5 * round(seconds / 5)} s"
