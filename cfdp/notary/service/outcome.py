"""Why a call got no plan. The call's folder keeps it: the state on one line, and then the words."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from audit.formats.waiver import REASONS, Reason
from audit.system import files

_BYTES = 2_000
_EMPTY_WITHOUT_STATE = "no notary had a submission, so nothing was planned"  # as release 2 wrote it


@dataclass(frozen=True)
class Outcome:
    state: Literal["empty", "failed"]
    detail: str

    @classmethod
    def of(cls, reason: Reason) -> "Outcome":
        return cls("empty" if reason == "empty" else "failed", REASONS[reason])

    @classmethod
    def read(cls, folder: Path) -> "Outcome | None":
        if not (folder / "outcome").exists():
            return None
        text = files.read(folder / "outcome", _BYTES).decode(errors="replace")
        state, _, detail = text.rpartition("\n")
        empty = state == "empty" or text == _EMPTY_WITHOUT_STATE
        return cls("empty" if empty else "failed", detail)

    def write(self, folder: Path) -> None:
        files.write(folder / "outcome", f"{self.state}\n{self.detail}".encode(), replace=True)
