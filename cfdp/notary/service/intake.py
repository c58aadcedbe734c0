"""A call's inbox: one file for each haulier until the cut-off, and a receipt once it is on disk.

`keep` and `close` run in one thread, in the order in which they were asked for. So whatever had
arrived by the cut-off is in the inbox when the run reads it, and nothing else gets a receipt.
"""

import contextlib
from pathlib import Path

from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card
from audit.encoding.documents import sha256
from audit.errors import CheckFailed
from audit.formats.call import Call
from audit.formats.receipt import Receipt
from audit.formats.records import REFUSALS
from audit.formats.schedule import moment_text
from audit.formats.submission import HEADER_BYTES, SUFFIX, Header, Submission
from audit.system import files
from audit.system.text import counted, quoted
from cfdp.notary.node.inbox import Candidate, examine
from cfdp.notary.service.journal import log
from cfdp.notary.service.refusal import Refusal
from cfdp.notary.service.setup import Setup


class Intake:
    def __init__(self, setup: Setup, call: Call) -> None:
        self._setup, self.call = setup, call
        self.folder = setup.folders.call(call.digest)
        self.inbox = setup.folders.inbox(call.digest)

    def open(self) -> None:
        if not (self.folder / "call.json").exists():
            self.call.save(self.folder / "call.json")
        self.inbox.mkdir(exist_ok=True)

    def close(self) -> None:
        """For good, even if the clock is set back."""
        self.open()
        if not (self.folder / "closed").exists():
            files.write(self.folder / "closed", b"")

    def check_open(self, now: float) -> None:
        cutoff = self.call.cutoff or 0
        if now >= cutoff or (self.folder / "closed").exists():
            raise Refusal(
                "late",
                f"too late: the cut-off of {quoted(self.call.label)} was at "
                f"{moment_text(self.call, cutoff)}. What you sent before then still counts",
            )

    def keep(self, haulier: Card, data: bytes, arrived: float) -> Envelope:
        self.check_open(arrived)
        candidate = self._examine(haulier, data)
        header, path = candidate.header, self.inbox / f"{haulier.signing_key}{SUFFIX}"
        held = _held(path)
        if held and held.digest != header.digest and _created(held) >= header.created:
            raise Refusal("stale", "it holds a later submission of yours", held)
        self.open()
        files.write(path, data, replace=True)
        receipt = Receipt(
            network=header.network,
            run=header.run,
            haulier=haulier.signing_key,
            submission=candidate.file,
            header=header.digest,
            created=header.created,
            received=int(arrived),
        )
        rows = f"{counted(header.orders, 'order')}, {counted(header.trucks, 'truck')}"
        log.info(f"Receipt for {haulier.name}: file {candidate.file[:12]}, {rows}")
        return Envelope.sign(receipt, self._setup.identity)

    def _examine(self, haulier: Card, data: bytes) -> Candidate:
        verdict = examine(sha256(data), data, self.call, self._setup.network)
        if not isinstance(verdict, Candidate):
            raise Refusal("invalid", REFUSALS[verdict.reason])
        if self.call.hauliers[verdict.haulier].identity != haulier.identity:
            raise Refusal("invalid", "it is another haulier's submission")
        if not verdict.intact:
            raise Refusal("invalid", REFUSALS["damaged"])
        # With a padded header a haulier could get a receipt for a file that the run cannot read.
        if data != verdict.submission.encode():
            raise Refusal("invalid", "the file is not byte for byte as cfdp wrote it")
        if verdict.is_past_a_cap(self.call):
            raise Refusal("invalid", REFUSALS["too-many"])
        return verdict


def _held(path: Path) -> Envelope | None:
    """The header of the file that is there, unless the disk has spoilt it."""
    with contextlib.suppress(CheckFailed):
        if path.exists():
            envelope = Submission.decode(files.first_line(path, HEADER_BYTES)).header
            _created(envelope)
            return envelope
    return None


def _created(header: Envelope) -> int:
    return header.unverified(Header).created
