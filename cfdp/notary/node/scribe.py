"""Signing the transcript together, record by record.

Without a spare, a node never signs two versions of an attempt. Its signatures of the start and the
end are stored before they leave, and once it has signed the end it will not sign an abort. With a
spare, ballots close the attempt. No node signs a record that would make the transcript longer than
readers accept.
"""

from typing import Any, Protocol

from audit import VERSION, limits
from audit.crypto.envelope import Envelope, Signature, is_valid, signed_bytes
from audit.encoding.documents import Format
from audit.formats.bounds import steps_allowed
from audit.formats.call import Call
from audit.formats.records import (
    MODELS,
    RECORDS,
    Abort,
    Admission,
    End,
    Record,
    Round,
    Stage,
    Start,
    named_rules,
)
from audit.formats.transcript import R, Transcript, authenticate
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.notary.node.notary import Notary

_SPARE_BYTES = 4_096  # for the peers' signatures, and for an abort


class Signer(Protocol):
    """A node's scribe; or a witness's, which only compares."""

    about: dict[str, Any]

    async def sign(self, kind: type[R], **fields: Any) -> R: ...

    def opening(self) -> Transcript:
        """The run, at least up to its admission."""


class Scribe:
    def __init__(self, notary: Notary, peers: Peers, call: Call, number: int) -> None:
        self._notary, self._peers, self._call = notary, peers, call
        self.number = number
        earlier = [a for a in notary.store.attempts() if a.run == call.digest and a.number < number]
        self.about: dict[str, Any] = {
            "network": notary.network.id,
            "run": call.digest,
            "attempt": len(earlier) + 1,
        }
        self._sequence = 0
        self._previous = notary.head(number - 1)
        self._start: Start | None = None
        self._opening: Transcript | None = None
        self._steps, self._bytes = 0, limits.TRANSCRIPT_BYTES - _SPARE_BYTES  # that may still come

    async def start(self, format: Format = 3) -> None:
        """An older format is only for completing a start that was promised in it."""
        self._start = await self.sign(
            Start,
            format=format,
            number=self.number,
            security=MODELS["passive" if format == 1 else self._call.settings.security],
            call=self._call,
            rules=named_rules(format, self._call),
            committee=list(self._peers.committee) if self._notary.network.has_spare else [],
            release=VERSION if self._call.witnesses else None,
        )

    def opening(self) -> Transcript:
        lines, network = self._notary.store.lines(self.number)[:2], self._notary.network
        self._opening = self._opening or authenticate(lines, network, closed=False)
        return self._opening

    async def sign(self, kind: type[R], **fields: Any) -> R:
        """Each node builds the record itself; only digests and signatures travel."""
        notary, run = self._notary, self._call.digest
        record = kind(**self.about, sequence=self._sequence, previous=self._previous, **fields)
        own = Envelope.sign(record, notary.identity)
        self._check_room(record, own)
        if kind in (Start, End) and not notary.network.has_spare:
            notary.store.promise(self.number, run, own.encode(), end=kind is End)
        digest = bytes.fromhex(own.digest)
        message = signed_bytes(own.payloadType, own.payload)
        signatures = []
        for node, frame in enumerate(await self._peers.gather(digest + own.signatures[0].sig)):
            signature = Signature(keyid=self._peers.cards[node].signing_key, sig=frame[32:])
            if node != self._peers.index and not is_valid(signature, message):
                fault = "a bad signature of the" if frame[:32] == digest else "a different"
                # A third node may have told the two different things.
                detail = f"{fault} {record.kind} record"
                raise Failure("inconsistent", node, detail, seen=frame[:32] == digest)
            signatures.append(signature)
        line = own.with_signatures(signatures).encode()
        notary.store.append(
            self.number, run, self._sequence, line, "finished" if kind is End else "open"
        )
        self._sequence, self._previous = self._sequence + 1, own.digest
        self._bytes -= len(line) + 1
        return record

    def _check_room(self, record: Record, own: Envelope) -> None:
        if isinstance(record, Admission) and self._start:
            self._steps = steps_allowed(self._start, record)
        self._steps -= isinstance(record, Round | Stage)
        if self._steps < 0:
            raise Failure("inconsistent", None, "the planning takes more steps than it can have")
        if len(own.encode()) > self._bytes:
            detail = "the transcript would be past its limit; call fewer orders or larger batches"
            raise Failure("storage", None, detail)


def following(last: Envelope, kind: type[R], **fields: Any) -> R:
    """The record that continues a transcript."""
    record = last.unverified(*RECORDS)
    about = record.model_dump(include={"format", "network", "run", "attempt"})
    return kind(**about, sequence=record.sequence + 1, previous=last.digest, **fields)


def abort(notary: Notary, failure: Failure, *, even_if_stored: bool = False) -> bool:
    """Close the open attempt with this node's own abort, if there is one and it may.

    Once its outputs are stored a peer may have signed the end, and that peer signs no second one.
    """
    store, attempt = notary.store, notary.store.open_attempt()
    if attempt is None or attempt.promise or notary.network.has_spare:
        return False
    if store.has_shares(attempt.number) and not even_if_stored:
        return False
    last = Envelope.decode(store.lines(attempt.number)[-1])
    record = following(last, Abort, cause=failure.cause, node=failure.named)
    line = Envelope.sign(record, notary.identity).encode()
    store.append(attempt.number, attempt.run, record.sequence, line, "aborted")
    return True
