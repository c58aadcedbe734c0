"""The two ways in which a notary parts with shares. Both are recorded before they happen."""

import time
from dataclasses import dataclass

from audit.crypto import merkle
from audit.crypto.envelope import Envelope
from audit.crypto.keys import context
from audit.encoding.documents import parse
from audit.errors import CheckFailed, Error, InputError
from audit.formats.dispute import Answer, Complaint, Decision, Dispute
from audit.formats.evidence import Evidence, Release
from audit.system.text import quoted
from cfdp.notary.node.notary import Notary

_ABOUT = {"format", "network", "run", "attempt"}


@dataclass(frozen=True)
class Case:
    """A complaint that this notary has checked against its own transcript."""

    notary: Notary
    signed: Envelope
    dispute: Dispute

    @classmethod
    def review(cls, notary: Notary, signed: Envelope) -> "Case":
        number = notary.store.finished(signed.unverified(Complaint).run)
        if number is None:
            raise Error("the complaint is about a run that this node has not finished")
        if notary.index_at(number) is None:
            raise Error("the complaint is about a run from before this notary joined")
        if not notary.sat_in(number):
            raise Error("this notary sat that run out; the complaint is for its committee")
        return cls(notary, signed, Dispute.open(signed, notary.transcript(number)))

    @property
    def node(self) -> int:
        node = self.notary.index_at(self.dispute.transcript.start.number)
        assert node is not None
        return node

    @property
    def decision(self) -> Decision | None:
        signed = self.notary.store.decision(self.signed.encode())
        return Envelope.decode(signed).unverified(Decision) if signed else None

    def answer(self) -> Envelope:
        notary, complaint = self.notary, self.dispute.complaint
        evidence = _evidence(notary, self.dispute.transcript.start.number)
        leaves = evidence.leaves() if complaint.role == "owner" else evidence.slot_leaves()
        proof = merkle.prove([leaf.hashed for leaf in leaves], complaint.index)
        answer = Answer(
            format=complaint.format,
            complaint=complaint.digest,
            leaf=leaves[complaint.index].encode(),
            proof=[sibling.hex() for sibling in proof],
        )
        info = context("answer", complaint.run, complaint.digest, self.node)
        signed = Envelope.sign(answer, notary.identity).encode()
        return self._decide("answered", self.dispute.complainant.card.seal(signed, info), None)

    def refuse(self, reason: str) -> Envelope:
        if (earlier := self.decision) and earlier.sealed is not None:
            raise InputError("an answer cannot be taken back: its signer may have it already")
        return self._decide(f"refused ({reason})", None, reason)

    def _decide(self, outcome: str, sealed: bytes | None, refusal: str | None) -> Envelope:
        notary, complaint = self.notary, self.dispute.complaint
        decision = Decision(
            **complaint.model_dump(include=_ABOUT),
            node=self.node,
            complaint=complaint.digest,
            decided=int(time.time()),
            sealed=sealed,
            refusal=refusal,
        )
        signed = Envelope.sign(decision, notary.identity)
        who = f"{self.dispute.complainant.card.name}, as {complaint.role}"
        summary = f"complaint {complaint.digest[:12]} of {who}: {outcome}"
        number = self.dispute.transcript.start.number
        notary.store.record_disclosure(number, summary, self.signed.encode(), signed.encode())
        return signed


def release(notary: Notary, number: int, auditor: str) -> Envelope:
    """Seal this node's evidence of one run to an auditor of the network file."""
    cards = {card.name: card for card in notary.network.auditors}
    if auditor not in cards:
        known = ", ".join(cards) or "none"
        raise InputError(f"the network file has no auditor {quoted(auditor)}; it has: {known}")
    card, evidence = cards[auditor], _evidence(notary, number)
    if card.signing_key in (
        witness.signing_key for witness in notary.transcript(number).call.witnesses
    ):
        raise Error(
            f"{card.name} is a witness of this call, and with a view and one release would see "
            "everything; release it to an auditor who is none"
        )
    info = context("release", evidence.run, evidence.attempt, evidence.node)
    document = Release(
        **evidence.model_dump(include={*_ABOUT, "node"}),
        recipient=card.signing_key,
        sealed=card.seal(evidence.encode(), info),
    )
    summary = f"released to {card.name} ({card.fingerprint})"
    notary.store.record_disclosure(number, summary, card.encode(), b"")
    return Envelope.sign(document, notary.identity)


def _evidence(notary: Notary, number: int) -> Evidence:
    """Checked first: a notary that signed for damaged shares would be named as a cheat."""
    attempt = notary.store.attempt(number)
    if attempt is None or attempt.state != "finished":
        raise InputError(f"this node has no finished run {number}; see `cfdp node status`")
    stored, node = notary.store.evidence(number), notary.index_at(number)
    if node is None:
        raise Error(f"run {number} is from before this notary joined, so it has no shares of it")
    if not notary.sat_in(number):
        raise Error(f"this notary sat run {number} out, so it has no shares of it")
    if stored is None:
        raise Error(
            f"this node no longer holds shares of run {number}: they were erased, or lost in a "
            "restore from a backup. The rest of its committee can do without it"
        )
    try:
        evidence = parse(stored, Evidence)
        evidence.check(notary.transcript(number), node)
    except CheckFailed as failure:
        raise Error(
            f"the store's copy of run {number} is damaged ({failure.detail}), so nothing was "
            "signed; restore the store from a backup, or leave this to the other notaries"
        ) from None
    return evidence
