"""Testing a mean by betting, which stays valid however often one looks.

A run's share x lies in [0, 1]. If its expectation is at most m, then staking a part c of one's
wealth on x / m is at best a fair bet, and by Ville's inequality the wealth ever reaches 1 / a with
probability at most a. The wealth here is the mean over several fixed stakes. Betting on 1 - x tests
the other direction. See Waudby-Smith and Ramdas, "Estimating means of bounded random variables by
betting" (2024).
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Small stakes suit noisy shares, such as those of a few empty drives; large ones, steady shares.
STAKES = np.array([0.05, 0.3, 0.5, 0.7, 0.9, 0.99])
_HALVINGS = 14


def log_wealth(shares: Floats, bounds: Floats) -> Floats:
    """After each run, for the claim that no share's expectation is above its bound."""
    returns = np.divide(shares, bounds, out=np.full_like(shares, 1e100), where=bounds > 0)
    returns[(bounds == 0) & (shares == 0)] = 1
    by_stake = np.log1p(STAKES[:, None] * (returns - 1)).cumsum(axis=1)
    top = by_stake.max(axis=0)
    mixed: Floats = top + np.log(np.exp(by_stake - top).mean(axis=0))
    return mixed


def first_alarm(shares: Floats, bounds: Floats, level: float) -> int | None:
    """The index of the run at which the claim is first refuted."""
    crossed = np.flatnonzero(log_wealth(shares, bounds) >= -np.log(level))
    return int(crossed[0]) if len(crossed) else None


def lowest_gap(shares: Floats, expected: Floats, level: float) -> float:
    """A lower bound on d, if the expectations are `expected` + d. Wealth falls as d rises."""
    refuted, plausible = -float(expected.min()), float((shares - expected).mean())
    for _ in range(_HALVINGS):
        middle = (refuted + plausible) / 2
        if log_wealth(shares, expected + middle)[-1] >= -np.log(level):
            refuted = middle
        else:
            plausible = middle
    return refuted
