"""The result of an audit: which checks passed, and what that does and does not prove."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from audit.checks import Check
from audit.errors import CheckFailed

Subject = Literal["transcript", "dispute", "replay"]
Status = Literal["passed", "failed", "not completed"]

_NOT_HONESTY = "It does not prove that the nodes computed honestly; only a replay shows that."
MEANING: dict[Subject, tuple[str, str]] = {
    "transcript": (
        "This proves what the nodes of your network file agreed on, and that it adds up.",
        _NOT_HONESTY,
    ),
    "dispute": (
        "This proves whom the nodes committed to as the carrier of this order.",
        f"It does not prove that the complaint is justified. {_NOT_HONESTY}",
    ),
    "replay": (
        "This proves that the plans follow from the hauliers' signed inputs and the shuffle.",
        "It does not prove that the shuffle was random, or that no node looked at the data. "
        "The releases show you this run's orders and trucks; keep them confidential.",
    ),
}


@dataclass
class Verdict:
    """An audit stops at the first failure. The checks that it did not finish claim nothing."""

    subject: Subject
    checks: list[Check]
    passed: set[Check] = field(default_factory=set)
    failure: CheckFailed | None = None
    alarm: bool = False
    findings: dict[str, Any] = field(default_factory=dict)

    @contextlib.contextmanager
    def auditing(self) -> Iterator[None]:
        try:
            yield
        except CheckFailed as failure:
            self.failure = failure

    def mark_passed(self, *groups: str) -> None:
        self.passed.update(Check.of(*groups))

    @property
    def ok(self) -> bool:
        return self.failure is None and self.passed.issuperset(self.checks)

    @property
    def status(self) -> int:
        """The command's exit status."""
        return (3 if self.alarm else 0) if self.ok else 1

    def state(self, check: Check) -> Status:
        if self.failure and self.failure.check is check:
            return "failed"
        return "passed" if check in self.passed else "not completed"

    def to_json(self) -> dict[str, Any]:
        proves, limit = MEANING[self.subject]
        failure = self.failure and {"id": self.failure.check.id, "detail": self.failure.detail}
        return {
            "format": 1,
            "kind": f"{self.subject}-verdict",
            "ok": self.ok,
            "status": self.status,
            "failure": failure,
            "checks": [{"id": c.id, "status": self.state(c), "rule": c.rule} for c in self.checks],
            **self.findings,
            "proves": proves if self.ok else None,
            "does_not_prove": limit,
        }
