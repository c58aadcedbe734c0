"""All that a haulier keeps of one call:

call.json, network.json              what it sealed for, and to whom
sent/NNNN.submission                 each submission, stored before it leaves
sent/NNNN-own-plan.json              what the haulier would drive alone with that freight
receipts/NNNN-nodeN.json             the notaries' receipts for it
transcript.jsonl, outputs/           the result, as the notaries signed it
plan.json, plan.xlsx, plan.html      the plan, once it is opened and checked
no-plan.waiver                       or the proof that there is none; the exports are the own plan's
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from audit.crypto.envelope import Envelope
from audit.errors import as_input
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.receipt import Receipt
from audit.formats.submission import HEADER_BYTES, SUFFIX, Header, Submission
from audit.system import files
from audit.system.text import visible
from cfdp.haulier.plan import Plan


def _number(path: Path) -> int:
    digits = path.stem.partition("-")[0]
    return int(digits) if digits.isdecimal() else 0


def numbered(folder: Path, holding: str = "") -> list[Path]:
    """The numbered entries in their order. A folder counts once it is `holding` that file."""
    found = (path for path in folder.glob("*") if _number(path) and (path / holding).exists())
    return sorted(found, key=lambda path: (_number(path), path.name))


def next_number(folder: Path) -> str:
    return f"{max(map(_number, folder.glob('*')), default=0) + 1:04}"


@dataclass(frozen=True)
class Kept:
    """A submission in the home folder."""

    day: "Day"
    path: Path

    @cached_property
    def header(self) -> Header:
        with as_input(visible(self.path)):
            line = files.first_line(self.path, HEADER_BYTES)
            return Submission.decode(line).header.unverified(Header)

    @property
    def own_plan_file(self) -> Path:
        return self.path.with_name(f"{self.path.stem}-own-plan.json")

    def receipt_file(self, node: int) -> Path:
        return self.day.path / "receipts" / f"{self.path.stem}-node{node + 1}.json"

    def receipts(self) -> dict[int, Receipt]:
        found = {}
        for node, card in enumerate(self.day.network.nodes):
            if (path := self.receipt_file(node)).exists():
                with as_input(visible(path)):
                    found[node], _ = Envelope.read(path).open_single([card], Receipt)
        return found


@dataclass(frozen=True)
class Day:
    path: Path

    @property
    def name(self) -> str:
        return self.path.name

    @cached_property
    def call(self) -> Call:
        return Call.load(self.path / "call.json")

    @cached_property
    def network(self) -> Network:
        return Network.trusted(self.network_file)

    @property
    def network_file(self) -> Path:
        return self.path / "network.json"

    @property
    def transcript_file(self) -> Path:
        return self.path / "transcript.jsonl"

    @property
    def waivers_file(self) -> Path:
        return self.path / "no-plan.waiver"

    @property
    def given_up(self) -> bool:
        return self.waivers_file.exists()

    @property
    def planned(self) -> bool:
        return (self.path / "plan.json").exists()

    def submissions(self) -> list[Kept]:
        """The latest last."""
        return [Kept(self, path) for path in numbered(self.path / "sent") if path.suffix == SUFFIX]

    def receipted(self) -> Kept | None:
        """The latest submission that a notary has signed for."""
        return next((kept for kept in reversed(self.submissions()) if kept.receipts()), None)

    @property
    def last_created(self) -> int:
        """A correction must be dated after this, whatever the clock says."""
        return max((kept.header.created for kept in self.submissions()), default=0)

    def keep(self, submission: bytes, own: Plan) -> Kept:
        kept = Kept(self, self.path / "sent" / f"{next_number(self.path / 'sent')}{SUFFIX}")
        own.save(kept.own_plan_file, secret=True)
        files.write(kept.path, submission, secret=True)
        return kept
