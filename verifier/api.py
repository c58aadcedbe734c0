"""The public Python API of the verifier. docs/api.md has an example.

Each function returns what the command prints with `--json`, and raises if a check fails.
"""

import os
from pathlib import Path
from typing import Any

from audit.errors import CheckFailed, Error, InputError
from verifier.audits import Inquiry, audit_dispute, audit_history
from verifier.verdict import Verdict

__all__ = ["CheckFailed", "Error", "InputError", "verify_dispute", "verify_transcripts"]

_Path = str | os.PathLike[str]


def verify_transcripts(
    *paths: _Path,
    network: _Path,
    head: str | None = None,
    alpha: float = 0.05,
    tolerance: float = 0.0,
    attestations: _Path | None = None,
) -> dict[str, Any]:
    """A fairness alarm is no failed check: see `["fairness"]["alarm"]`."""
    inquiry = Inquiry(head, alpha, tolerance, None if attestations is None else Path(attestations))
    audit = audit_history([Path(path) for path in paths], Path(network), inquiry)
    return _passed(audit.verdict)


def verify_dispute(reveal: _Path, *, transcript: _Path, network: _Path) -> dict[str, Any]:
    return _passed(audit_dispute(Path(reveal), Path(transcript), Path(network)))


def _passed(verdict: Verdict) -> dict[str, Any]:
    if verdict.failure:
        raise verdict.failure
    return verdict.to_json()
