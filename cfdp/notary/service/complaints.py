"""The complaints that came in, each with its evidence. The decisions are in the store."""

from dataclasses import dataclass
from pathlib import Path

from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card
from audit.encoding.documents import sha256
from audit.errors import Error, InputError, as_input
from audit.formats.dispute import Complaint
from audit.system import files
from audit.system.text import quoted, visible
from cfdp.notary.node.disclosure import Case
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.store import StoreError
from cfdp.notary.service.journal import log
from cfdp.notary.service.refusal import Refusal
from cfdp.notary.service.setup import Folders

UNDECIDED = 20  # of one haulier
_LINE_BYTES = 65_536


@dataclass(frozen=True)
class Filed:
    """A complaint's file is named after its digest, in a folder named after its signer's key."""

    notary: Notary
    path: Path

    @property
    def evidence(self) -> Path:
        return self.path.with_suffix(".evidence")

    @property
    def signed(self) -> Envelope:
        with as_input(visible(self.path)):
            return Envelope.read(self.path)

    @property
    def case(self) -> Case:
        return Case.review(self.notary, self.signed)

    @property
    def decision(self) -> bytes | None:
        return self.notary.store.decision(self.signed.encode())


class Complaints:
    def __init__(self, notary: Notary) -> None:
        self._notary = notary
        self._folder = Folders(notary.store.home).complaints

    def all(self, signer: str = "*") -> list[Filed]:
        """The oldest first."""
        paths = sorted(self._folder.glob(f"{signer}/*.json"), key=lambda p: p.stat().st_mtime)
        return [Filed(self._notary, path) for path in paths]

    def pending(self, signer: str = "*") -> list[Filed]:
        return [filed for filed in self.all(signer) if filed.decision is None]

    def named(self, prefix: str) -> Filed:
        found = [filed for filed in self.all() if filed.path.stem.startswith(prefix.lower())]
        if len(found) != 1:
            how = "more than one complaint begins" if found else "no complaint begins"
            raise InputError(f"{how} with {quoted(prefix)}; see `cfdp node complaints`")
        return found[0]

    def of(self, haulier: Card, digest: str) -> Filed:
        return Filed(self._notary, self._folder / haulier.signing_key / f"{digest}.json")

    def keep(self, haulier: Card, data: bytes, most_bytes: int) -> None:
        """`data` is the signed complaint on one line, and then its evidence."""
        line, _, evidence = data.partition(b"\n")
        try:
            case = Case.review(self._notary, Envelope.decode(line[:_LINE_BYTES]))
        except StoreError:
            raise
        except Error as error:
            raise Refusal("invalid", str(error)) from None
        if case.dispute.complainant.card.identity != haulier.identity:
            raise Refusal("invalid", "it is another haulier's complaint")
        if sha256(evidence) != case.dispute.complaint.evidence:
            raise Refusal("invalid", "the evidence is not the one that the complaint names")
        filed = self.of(haulier, case.signed.digest)
        if filed.path.exists():
            return
        waiting = self.pending(haulier.signing_key)
        size = sum(other.evidence.stat().st_size for other in waiting if other.evidence.exists())
        if len(waiting) >= UNDECIDED or size + len(evidence) > most_bytes:
            raise Refusal("too-often", "wait until your earlier complaints are decided")
        files.write(filed.evidence, evidence, secret=True, replace=True)
        files.write(filed.path, case.signed.encode() + b"\n", secret=True)
        name = filed.path.stem[:12]
        log.warning(f"Complaint {name} of {haulier.name} awaits you: see `cfdp node complaints`")

    def erase(self, runs: set[str]) -> None:
        """Evidence may show an order, so it goes with the run's shares."""
        for filed in self.all():
            if filed.signed.unverified(Complaint).run in runs:
                filed.evidence.unlink(missing_ok=True)
