"""Catching up on runs that are closed for good, from one peer whose word is not taken."""

import contextlib
import io
from collections.abc import Sequence

from audit.checks import Check
from audit.errors import require
from audit.formats.transcript import Transcript, authenticate
from cfdp.engine.failure import Failure
from cfdp.notary.node.agreement import Tell, adopt
from cfdp.notary.node.notary import Notary

_AT_ONCE = 20  # runs in memory


class Trail:
    """The runs after this node's last final one. A final run confirms all that it builds on."""

    def __init__(self, notary: Notary, last: int) -> None:
        """`last` is the peer's last run."""
        self._network, self._last = notary.network, last
        self._first = notary.last_final + 1
        self._previous = notary.head(self._first - 1)
        self._runs: list[Transcript] = []
        self.confirmed: list[Transcript] = []

    @property
    def wanted(self) -> int | None:
        number = self._first + len(self._runs)
        return number if number <= self._last and len(self.confirmed) < _AT_ONCE else None

    def add(self, data: bytes) -> None:
        run = authenticate(io.BytesIO(data.rstrip()), self._network)
        linked = (run.start.number, run.start.previous) == (self.wanted, self._previous)
        require(linked, Check.HISTORY_FORK, f"its run {self.wanted} is of another history")
        self._previous = run.head
        self._runs.append(run)
        if run.final:
            self.confirmed = list(self._runs)


def take(notary: Notary, runs: Sequence[Transcript], tell: Tell) -> list[Transcript]:
    """Adopt the confirmed runs that this node still lacks, and return them."""
    taken, known = [], notary.last_final
    with contextlib.suppress(Failure):  # They do not link up with the store.
        for run in runs:
            if run.start.number > known:
                adopt(notary, run.start.number, run, None, tell)
                taken.append(run)
    return taken
