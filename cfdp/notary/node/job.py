"""What a node is asked to do for one call, and how that can end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from audit.errors import Error
from audit.formats.call import Call
from cfdp.engine.peers import Deadlines
from cfdp.engine.secure import Arithmetic
from cfdp.notary.node.progress import Progress


@dataclass(frozen=True)
class Job:
    call: Call
    inbox: Path
    outbox: Path
    status: Callable[[str], None]
    progress: Progress
    arithmetic: Arithmetic = "int64"
    deadlines: Deadlines = field(default_factory=Deadlines)
    attempts: int | None = None  # the most in which the slots may be opened
    overdue: Callable[[], bool] = lambda: False  # whether the time for attempts to begin is over
    # These two hear of absent nodes, and of attempts that failed, in place of `status`.
    waiting: Callable[[str, Sequence[int]], None] | None = None
    failed: Callable[[str], None] | None = None

    def tell_waiting(self, text: str, nodes: Sequence[int]) -> None:
        self.waiting(text, nodes) if self.waiting else self.status(text)


class NoPlan(Error):
    """The node has waived the call."""


class NothingToPlan(Error):
    """No node had a submission. Nothing is on record, so the call is not used up."""

    def __init__(self) -> None:
        super().__init__(
            "no node's inbox has a submission for this call, so nothing was computed\n"
            "the call is not used up: start the nodes again once the submissions are in"
        )


@dataclass(frozen=True)
class Result:
    """`computed` is false if the call had finished before the node began."""

    number: int
    computed: bool
    exchanges: int = 0
    bytes_sent: int = 0
    phases: dict[str, int] = field(default_factory=dict)  # exchanges
