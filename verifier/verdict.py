"""The result of an audit: which checks passed, and what that does and does not prove."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from audit.checks import Check
from audit.errors import CheckFailed, InputError
from audit.formats.records import SecurityModel

Subject = Literal["transcript", "dispute", "replay", "receipt"]
Status = Literal["passed", "failed", "not completed"]

_PROVES: dict[Subject, str] = {
    "transcript": "This proves what the nodes of your network file agreed on, and that it adds up.",
    "dispute": "This proves whom the nodes committed to as this order's owner and carrier.",
    "replay": "This proves that the plans follow from the hauliers' signed inputs and the shuffle.",
    "receipt": "This proves what the nodes put on record about the receipt's haulier.",
}
_MODEL = {
    "active-honest-majority": "The security model was active: as long as a majority of the "
    "notaries was honest, no node could falsify the planning or learn a secret.",
    "passive-honest-majority": "The security model was passive: it trusts every node to follow "
    "the protocol.",
    "mixed": "Some runs had the active security model, which holds against a cheating minority of "
    "the notaries, and some the passive one, which trusts every node to follow the protocol.",
}
_NOT_HONESTY = (
    "It does not prove that the nodes computed honestly; only witnesses or a replay show that."
)
_NOT_MAJORITY = (
    "It does not prove that a majority was honest. Notaries that collude can sign a biased "
    "result; only witnesses or a replay show that."
)
_NOT_SECRECY = (
    "It does not prove that the shuffle was random, or that no node looked at the data. "
    "The releases open this run's orders and trucks, and --html lists the orders; keep both "
    "confidential."
)
_WITNESSED = (
    "This proves that every plan follows from the hauliers' signed inputs, even if all notaries "
    "colluded: a witness of your network file ran each node again, and saw no order."
)
_NOT_EVEN_THEN = (
    "It rests on those witnesses. It does not prove that nobody read the orders, shut a haulier "
    "out, or tried several shuffles."
)


@dataclass
class Verdict:
    """An audit stops at the first failure. The checks that it did not finish claim nothing."""

    subject: Subject
    checks: list[Check]
    passed: set[Check] = field(default_factory=set)
    failure: CheckFailed | None = None
    alarm: bool = False
    findings: dict[str, Any] = field(default_factory=dict)
    models: set[SecurityModel] = field(default_factory=set)  # of the verified runs

    @contextlib.contextmanager
    def auditing(self) -> Iterator[None]:
        try:
            yield
        except CheckFailed as failure:
            self.failure = failure

    def include(self, check: Check) -> None:
        """For a check that only some inputs call for."""
        self.checks = [other for other in Check if other is check or other in self.checks]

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

    @property
    def security(self) -> str | None:
        return "mixed" if len(self.models) > 1 else next(iter(self.models), None)

    @property
    def meaning(self) -> tuple[str, str]:
        """What it proves if it is ok, and what it does not."""
        if (seen := self.findings.get("witnessing")) and not seen["unseen_in_one_run"]:
            return _WITNESSED, _NOT_EVEN_THEN
        proves = f"{_PROVES[self.subject]} {_MODEL.get(self.security or '', '')}".strip()
        limit = _NOT_MAJORITY if self.security == "active-honest-majority" else _NOT_HONESTY
        if self.subject == "dispute":
            limit = f"It does not prove that the complaint is justified. {limit}"
        return proves, _NOT_SECRECY if self.subject == "replay" else limit

    def to_json(self) -> dict[str, Any]:
        proves, limit = self.meaning
        failure = self.failure and {"id": self.failure.check.id, "detail": self.failure.detail}
        return {
            "format": 1,
            "kind": f"{self.subject}-verdict",
            "ok": self.ok,
            "status": self.status,
            "failure": failure,
            "checks": [{"id": c.id, "status": self.state(c), "rule": c.rule} for c in self.checks],
            "security": self.security,
            **self.findings,
            "proves": proves if self.ok else None,
            "does_not_prove": limit,
        }


def unusable(subject: Subject, error: InputError) -> dict[str, Any]:
    """The verdict, as JSON, of an audit that could not use its input."""
    failure = {"id": error.check and error.check.id, "detail": str(error)}
    return Verdict(subject, []).to_json() | {
        "ok": False,
        "status": 2,
        "failure": failure,
        "proves": None,
    }
