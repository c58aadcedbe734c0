"""A node's view of a run on its way to a witness, and who may have one.

Whoever has t + 1 views reads everything. So a request needs more than (n + t) / 2 notaries, each of
whom countersigns one node for a witness and a call: two requests would share an honest signer.

A sealed view is a row of parts, each with its length in front: boxes of the node's tape, and last a
`View` that the node has signed.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Annotated, Literal

from pydantic import Field

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card, Identity, context
from audit.encoding.documents import Blob, Count, Document, Hex32, Model
from audit.errors import CheckFailed, require
from audit.formats.attestation import ViewRequest
from audit.formats.records import Refusal
from audit.formats.transcript import Transcript

_BOX = 4 * limits.MIB


class Submitted(Model):
    file: Hex32
    header: Envelope


class TapeHead(Document):
    """Where a node stood when the inboxes were pooled. `keys` go by their names in `links`."""

    format: Literal[3] = 3
    kind: Literal["tape-head"] = "tape-head"
    tag: Count
    heard: Hex32
    keys: dict[str, Blob]
    candidates: Annotated[list[Submitted], Field(max_length=limits.HAULIERS)]
    refusals: list[Refusal]


class View(Document):
    """`boxes` is the hash of all parts before it."""

    format: Literal[3] = 3
    kind: Literal["view"] = "view"
    request: Hex32
    boxes: Hex32


@dataclass(frozen=True)
class Asked:
    """A request that a witness of the run's call has signed, for a member of its committee."""

    run: Transcript
    signed: Envelope
    request: ViewRequest
    witness: Card
    countersigners: list[int]

    @classmethod
    def open(cls, signed: Envelope, run: Transcript) -> "Asked":
        check, request, nodes = Check.VIEW_SEALED, signed.unverified(ViewRequest), run.network.nodes
        named = [card for card in run.call.witnesses if card.signing_key == request.witness]
        require(named, check, "the call does not name this witness")
        signers = signed.signers([*nodes, *named])
        require(len(nodes) in signers, check, "its witness has not signed it")
        about = (request.network, request.run, request.attempt, request.head)
        ours = about == (run.start.network, run.start.run, run.start.attempt, run.head)
        require(ours and run.finished, check, "it is not about this finished run")
        run.seat(request.node, check)
        return cls(run, signed, request, named[0], sorted(set(signers) - {len(nodes)}))

    @property
    def lacking(self) -> int:
        """How many countersignatures it still needs."""
        network = self.run.network
        return max((len(network.nodes) + network.threshold) // 2 + 1 - len(self.countersigners), 0)

    @property
    def notary(self) -> Card:
        return self.run.network.nodes[self.request.node]

    def seal(self, tape: IO[bytes], notary: Identity) -> Iterator[bytes]:
        boxes = hashlib.sha256()
        for place, data in enumerate(iter(lambda: tape.read(_BOX), b"")):
            boxes.update(part := _framed(self.witness.seal(data, self._context(place))))
            yield part
        view = View(request=self.request.digest, boxes=boxes.hexdigest())
        yield _framed(Envelope.sign(view, notary).encode())

    def unseal(self, file: IO[bytes], witness: Identity) -> Iterator[bytes]:
        """It fails at once unless the file is, in every byte, the node's answer to this request.

        Whatever is wrong after that is the node's doing.
        """
        check, boxes, last, count = Check.VIEW_SEALED, hashlib.sha256(), b"", -1
        for part in _parts(file):
            boxes.update(_framed(last) if count >= 0 else b"")
            last, count = part, count + 1
        try:
            signed = Envelope.decode(last)
        except CheckFailed:
            raise CheckFailed(check, "it is cut short, or is no view") from None
        try:
            view, _ = signed.open_single([self.notary], View)
        except CheckFailed:
            raise CheckFailed(check, f"it is not signed by {self.notary.name}") from None
        detail = "it answers another request: of another witness, or for another run"
        require(view.request == self.request.digest, check, detail)
        require(view.boxes == boxes.hexdigest(), check, "it was altered after its notary signed it")
        file.seek(0)
        places = zip(range(count), _parts(file), strict=False)
        return (witness.unseal(part, self._context(place)) for place, part in places)

    def _context(self, place: int) -> bytes:
        return context("view", self.request.run, self.request.digest, place)


def _framed(part: bytes) -> bytes:
    return len(part).to_bytes(4, "big") + part


def _parts(file: IO[bytes]) -> Iterator[bytes]:
    while length := file.read(4):
        size = int.from_bytes(length, "big")
        require(size <= _BOX + 1_024, Check.VIEW_SEALED, "it is damaged, or is no view")
        require(len(part := file.read(size)) == size, Check.VIEW_SEALED, "it is cut short")
        yield part
