"""Finding the submissions of a call: what reached one node reaches all, and all choose alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from audit import limits
from audit.encoding.documents import Hex32, Model, sha256
from audit.errors import CheckFailed, InputError
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.records import Refusal, RefusalReason
from audit.formats.submission import HEADER_BYTES, Header, Submission
from audit.system import files
from audit.system.text import visible
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.notary.node.agreement import share


@dataclass(frozen=True)
class Candidate:
    """A submission with a valid header for this call."""

    file: str
    haulier: int
    header: Header
    submission: Submission

    @property
    def intact(self) -> bool:
        return sha256(self.submission.body) == self.header.body

    @property
    def rank(self) -> tuple[int, str, bool, str]:
        """Of one haulier's files, the highest counts."""
        return self.header.created, self.header.digest, self.intact, self.file

    def is_past_a_cap(self, call: Call) -> bool:
        return call.settings.excess(self.header.orders, self.header.trucks) is not None

    def refused(self, reason: RefusalReason, nodes: Sequence[int] = ()) -> Refusal:
        header = self.submission.header if reason == "too-many" else None
        return Refusal(
            file=self.file, haulier=self.haulier, reason=reason, nodes=list(nodes), header=header
        )


class _Holdings(Model):
    files: list[Hex32]


class _Presence(Model):
    submitted: bool


def list_inbox(inbox: Path) -> list[Path]:
    try:
        paths = [p for p in inbox.iterdir() if p.is_file() and not p.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{visible(inbox)}: cannot read the inbox: {error.strerror}") from None
    if len(paths) > limits.INBOX_FILES:
        raise InputError(f"{visible(inbox)}: an inbox holds at most {limits.INBOX_FILES} files")
    return paths


def read_inbox(inbox: Path, call: Call, network: Network) -> dict[str, bytes]:
    """The files by their hash. Without a valid header, the first line is all that counts."""
    held = {}
    for path in list_inbox(inbox):
        digest = files.digest(path)
        held[digest] = files.first_line(path, HEADER_BYTES)
        verdict = examine(digest, held[digest], call, network)
        if isinstance(verdict, Candidate) and path.stat().st_size <= limits.SHARES_BYTES:
            held[digest] = files.read(path, limits.SHARES_BYTES)
        elif verdict == Refusal(file=digest, haulier=None, reason="unreadable"):
            held[digest] = b""  # It may be a table sent by mistake, and must not reach the peers.
    return held


async def anybody_submitted(peers: Peers, held: dict[str, bytes], call: Call) -> bool:
    """Whether any node holds a file with a valid header for this call."""
    verdicts = (examine(digest, data, call, peers.network) for digest, data in held.items())
    own = _Presence(submitted=any(isinstance(verdict, Candidate) for verdict in verdicts))
    return any(presence.submitted for presence in await share(peers, own))


async def pool(
    peers: Peers, held: dict[str, bytes]
) -> tuple[dict[str, bytes], dict[str, list[int]]]:
    """The files of all inboxes, and the seats on whose word each is as it is.

    The holders pass a file on in turn until a copy has its hash, so none of them can spoil a file
    that another holds too. If no copy has it, as with a mere first line, the first one counts.
    """
    holdings = [set(h.files) for h in await share(peers, _Holdings(files=sorted(held)))]
    if too_many := [node for node, own in enumerate(holdings) if len(own) > limits.INBOX_FILES]:
        raise Failure("inconsistent", too_many[0], "it holds more files than an inbox may")
    pooled = dict(held)
    holders = {
        digest: [node for node, holding in enumerate(holdings) if digest in holding]
        for digest in sorted(set.union(*holdings))
    }
    for digest in sorted(holders.keys() - set.intersection(*holdings)):
        for turn, source in enumerate(holders[digest]):
            copy = (await peers.gather(held[digest] if source == peers.index else b""))[source]
            whole = sha256(copy) == digest
            if whole or not turn:
                pooled[digest] = copy
            if whole:
                break
        else:
            del holders[digest][1:]
    return pooled, holders


def choose(
    pooled: dict[str, bytes], call: Call, network: Network
) -> tuple[list[Candidate], list[Refusal]]:
    """Each haulier's latest submission. If that is damaged, an earlier one does not come back."""
    verdicts = [examine(digest, data, call, network) for digest, data in pooled.items()]
    refusals = [verdict for verdict in verdicts if isinstance(verdict, Refusal)]
    candidates = [verdict for verdict in verdicts if isinstance(verdict, Candidate)]
    candidates.sort(key=lambda candidate: candidate.rank)
    latest = {candidate.haulier: candidate for candidate in candidates}
    chosen = []
    for candidate in candidates:
        final = latest[candidate.haulier]
        if not candidate.intact:
            refusals.append(candidate.refused("damaged"))
        elif candidate is final and candidate.is_past_a_cap(call):
            refusals.append(candidate.refused("too-many"))
        elif candidate is final:
            chosen.append(candidate)
        elif candidate.header != final.header:
            refusals.append(candidate.refused("replaced"))
    for rows, most in (("orders", limits.ORDERS), ("trucks", limits.TRUCKS)):
        chosen.sort(key=lambda c: (getattr(c.header, rows), c.header.digest))
        while sum(getattr(c.header, rows) for c in chosen) > most:
            refusals.append(chosen.pop().refused("too-many"))
    return sorted(chosen, key=lambda candidate: candidate.haulier), refusals


def examine(digest: str, data: bytes, call: Call, network: Network) -> Candidate | Refusal:
    haulier: int | None = None
    reason: RefusalReason = "unreadable"
    try:
        submission = Submission.decode(data)
        claimed = [call.haulier_index(s.keyid) for s in submission.header.signatures]
        haulier = claimed[0] if claimed else None
        reason = "unknown-haulier" if haulier is None else "bad-signature"
        submission.header.signers(call.hauliers)
        reason = "unreadable"
        header = submission.header.unverified(Header)
        sound = len(claimed) == 1 and len(header.shares) == len(network.nodes)
        if (header.network, header.run) != (network.id, call.digest):
            reason = "other-call"
        elif haulier is not None and sound and call.takes(header.format):
            return Candidate(digest, haulier, header, submission)
    except CheckFailed:
        pass
    return Refusal(file=digest, haulier=haulier, reason=reason)
