"""The documents of a dispute, and the rules that both a notary and a verifier apply to them."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from audit import limits
from audit.checks import Check
from audit.crypto import field, merkle
from audit.crypto.envelope import Envelope
from audit.crypto.field import Array
from audit.encoding.documents import Blob, Count, Document, Hex32, Ordinal, added, parse
from audit.errors import CheckFailed, require, within
from audit.formats.evidence import FromNode, Leaf, SlotLeaf
from audit.formats.layout import facts_width
from audit.formats.records import Tally
from audit.formats.tags import Part, Tagged, has_tags
from audit.formats.transcript import Entry, Transcript

Reason = Annotated[str, Field(min_length=1, max_length=limits.REASON_CHARACTERS)]


class Complaint(Document):
    """An owner names its `order` by the run's number, and a carrier its `slot` in the tally.

    `evidence` is a file's hash.
    """

    kind: Literal["complaint"] = "complaint"
    network: Hex32
    run: Hex32
    attempt: Ordinal
    order: Count | None
    reason: Reason
    evidence: Hex32
    slot: Count | None = added(None)

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        if (self.order is None) == (self.slot is None):
            raise ValueError("a complaint names either an order or a slot")
        return self

    @property
    def role(self) -> Literal["owner", "carrier"]:
        return "owner" if self.slot is None else "carrier"

    @property
    def index(self) -> int:
        """The place of the disputed leaf in its tree."""
        return self.order or self.slot or 0


class Answer(Document):
    """Signed by a node: its leaf for the disputed order, with the proof of inclusion."""

    kind: Literal["answer"] = "answer"
    complaint: Hex32
    leaf: Blob
    proof: Annotated[list[Hex32], Field(max_length=32)]


class Decision(FromNode):
    """Signed by a node: an answer sealed to the complainant, or the reason for refusing one."""

    kind: Literal["decision"] = "decision"
    complaint: Hex32
    decided: Count
    sealed: Blob | None
    refusal: Reason | None


class Reveal(Document):
    kind: Literal["reveal"] = "reveal"
    complaint: Envelope
    answers: Annotated[list[Envelope], Field(max_length=max(limits.NODES))]


@dataclass(frozen=True)
class Dispute:
    """A complaint that the owner or the carrier of an order of a finished run has signed."""

    transcript: Transcript
    complaint: Complaint
    complainant: Entry

    @classmethod
    def open(cls, envelope: Envelope, transcript: Transcript) -> "Dispute":
        start = transcript.start
        with within("the complaint"):
            with within("its signature", Check.DISPUTE_OWNER):
                signers = envelope.signers(transcript.call.hauliers)
            complaint = envelope.unverified(Complaint)
            about = (complaint.format, complaint.network, complaint.run, complaint.attempt)
            ours = about == (start.format, start.network, start.run, start.attempt)
            require(ours, Check.DISPUTE_RUN, "it is about another run")
            require(transcript.finished, Check.DISPUTE_RUN, "its run was aborted")
            index, noun = complaint.index, "order" if complaint.role == "owner" else "slot"
            require(index < transcript.orders, Check.DISPUTE_RUN, f"the run has no {noun} {index}")
            if complaint.role == "owner":
                entitled = [entry for entry in transcript.entries if index in entry.orders]
            else:
                carrier = transcript.the(Tally).order_slots[index : index + 1]
                entitled = [entry for entry in transcript.entries if entry.haulier in carrier]
            require(
                signers == [entry.haulier for entry in entitled],
                Check.DISPUTE_OWNER,
                f"it is not signed by the order's {complaint.role} alone",
            )
        return cls(transcript, complaint, entitled[0])

    def open_answer(self, envelope: Envelope) -> tuple[Answer, int]:
        answer, node = envelope.open_single(self.transcript.network.nodes, Answer)
        ours = answer.complaint == self.complaint.digest
        require(ours, Check.DISPUTE_ANSWERS, "it answers another complaint")
        return answer, node

    def shares(self, answer: Answer, node: int) -> Array:
        """The node's shares, if the answer is the very leaf that it committed to, and is right."""
        transcript, complaint, index = self.transcript, self.complaint, self.complaint.index
        by_owner = complaint.role == "owner"
        part: Part = "orders" if by_owner else "slots"
        proof = [bytes.fromhex(sibling) for sibling in answer.proof]
        root = merkle.root_from_proof(
            merkle.leaf_hash(answer.leaf), index, transcript.orders, proof
        )
        committed = getattr(transcript.commitment(node, Check.DISPUTE_PROOFS), part)
        matches = root is not None and root.hex() == committed
        require(matches, Check.DISPUTE_PROOFS, "it does not match its commitment")
        with within("its leaf", Check.DISPUTE_PROOFS):
            leaf = parse(answer.leaf, Leaf) if by_owner else parse(answer.leaf, SlotLeaf)
        place = leaf.order if isinstance(leaf, Leaf) else leaf.slot
        require(
            (leaf.format, leaf.network, leaf.run, leaf.attempt, place, leaf.node)
            == (complaint.format, complaint.network, complaint.run, complaint.attempt, index, node),
            Check.DISPUTE_PROOFS,
            "its leaf is of another run, order or node",
        )
        width = facts_width(transcript.call) + (2 if by_owner else 1)
        try:
            shares: Array = field.from_bytes(leaf.shares, 1, width)[0]
        except ValueError as error:
            raise CheckFailed(Check.DISPUTE_PROOFS, str(error)) from None
        tagged = has_tags(transcript, node, part, index, [Tagged(leaf.shares, leaf.masks)])
        require(tagged, Check.DISPUTE_PROOFS, "its shares are wrong: they lack their tags")
        return shares
