"""The documents of a dispute, and the rules that both a notary and a verifier apply to them."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from audit import limits
from audit.checks import Check
from audit.crypto import field, merkle
from audit.crypto.envelope import Envelope
from audit.crypto.field import Array
from audit.encoding.documents import Blob, Count, Document, Hex32, Ordinal, parse
from audit.errors import CheckFailed, require, within
from audit.formats.evidence import FromNode, Leaf
from audit.formats.layout import facts_width
from audit.formats.records import Commitments
from audit.formats.transcript import Entry, Transcript

Reason = Annotated[str, Field(min_length=1, max_length=limits.REASON_CHARACTERS)]


class Complaint(Document):
    """Signed by the owner. `order` is the run's number for it; `evidence` is a file's hash."""

    kind: Literal["complaint"] = "complaint"
    network: Hex32
    run: Hex32
    attempt: Ordinal
    order: Count
    reason: Reason
    evidence: Hex32


class Answer(Document):
    """Signed by a node: its leaf for the disputed order, with the proof of inclusion."""

    kind: Literal["answer"] = "answer"
    complaint: Hex32
    leaf: Blob
    proof: Annotated[list[Hex32], Field(max_length=32)]


class Decision(FromNode):
    """Signed by a node: an answer sealed to the owner, or else the reason for refusing one."""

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
    """A complaint that the owner of an order of a finished run has signed."""

    transcript: Transcript
    complaint: Complaint
    owner: Entry

    @classmethod
    def open(cls, envelope: Envelope, transcript: Transcript) -> "Dispute":
        start = transcript.start
        with within("the complaint"):
            with within("its signature", Check.DISPUTE_OWNER):
                signers = envelope.signers(transcript.call.hauliers)
            complaint = envelope.unverified(Complaint)
            about = (complaint.network, complaint.run, complaint.attempt)
            ours = about == (start.network, start.run, start.attempt)
            require(ours, Check.DISPUTE_RUN, "it is about another run")
            require(transcript.finished, Check.DISPUTE_RUN, "its run was aborted")
            owners = [entry for entry in transcript.entries if complaint.order in entry.orders]
            require(owners, Check.DISPUTE_RUN, f"the run has no order {complaint.order}")
            by_owner = signers == [owners[0].haulier]
            require(by_owner, Check.DISPUTE_OWNER, "it is not signed by the order's owner alone")
        return cls(transcript, complaint, owners[0])

    def open_answer(self, envelope: Envelope) -> tuple[Answer, int]:
        answer, node = envelope.open_single(self.transcript.network.nodes, Answer)
        ours = answer.complaint == self.complaint.digest
        require(ours, Check.DISPUTE_ANSWERS, "it answers another complaint")
        return answer, node

    def shares(self, answer: Answer, node: int) -> Array:
        """The node's shares, if the answer is the very leaf that it committed to."""
        transcript, complaint = self.transcript, self.complaint
        reached = merkle.root_from_proof(
            merkle.leaf_hash(answer.leaf),
            complaint.order,
            transcript.orders,
            [bytes.fromhex(sibling) for sibling in answer.proof],
        )
        committed = bytes.fromhex(transcript.the(Commitments).nodes[node].orders)
        require(reached == committed, Check.DISPUTE_PROOFS, "it does not match its commitment")
        leaf = parse(answer.leaf, Leaf)
        require(
            (leaf.network, leaf.run, leaf.attempt, leaf.order, leaf.node)
            == (complaint.network, complaint.run, complaint.attempt, complaint.order, node),
            Check.DISPUTE_PROOFS,
            "its leaf is of another run, order or node",
        )
        try:
            shares: Array = field.from_bytes(leaf.shares, 1, facts_width(transcript.call) + 2)[0]
        except ValueError as error:
            raise CheckFailed(Check.DISPUTE_PROOFS, str(error)) from None
        return shares
