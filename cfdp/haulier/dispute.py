"""The owner's two steps in a dispute: filing the complaint, and combining the answers."""

from pathlib import Path

from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity, context
from audit.errors import Error, InputError, require
from audit.formats.dispute import Complaint, Decision, Dispute, Reveal
from audit.formats.transcript import Transcript
from audit.system import files
from audit.system.text import quoted, visible
from cfdp.freight import Notify
from cfdp.haulier.sealing import Sent


def file_complaint(
    sent: Sent, transcript: Transcript, order: str, reason: str, evidence: Path
) -> Envelope:
    entry, start = sent.entry(transcript), transcript.start
    if order in sent.memo.left_out:
        raise InputError(f"order {quoted(order)} stays in one region, so it was never in the run")
    if order not in sent.memo.orders:
        raise InputError(f"your submission has no order {quoted(order)}; only its owner can file")
    complaint = Complaint(
        format=start.format,
        network=start.network,
        run=start.run,
        attempt=start.attempt,
        order=entry.orders[sent.memo.orders.index(order)],
        reason=reason,
        evidence=files.digest(evidence),
    )
    return Envelope.sign(complaint, sent.haulier)


def combine(
    owner: Identity, signed: Envelope, transcript: Transcript, paths: list[Path], notify: Notify
) -> Reveal:
    """An answer that breaks its commitment stays in the reveal, as proof against its notary."""
    dispute, network = Dispute.open(signed, transcript), transcript.network
    if dispute.owner.card.signing_key != owner.card.signing_key:
        raise InputError(f"the answers are sealed to {dispute.owner.card.name}, the order's owner")
    answers: dict[int, Envelope] = {}
    good: set[int] = set()
    for path in paths:
        place = visible(path)
        try:
            decision, node = Envelope.read(path).open_single(network.nodes, Decision)
            place = f"{place}, from {network.nodes[node].name}"
            ours = decision.complaint == dispute.complaint.digest
            require(ours, Check.DISPUTE_ANSWERS, "it decides another complaint")
            if decision.sealed is None:
                notify(f"{place}: refused, because: {decision.refusal}")
            elif node not in good:
                info = context("answer", decision.run, decision.complaint, node)
                envelope = Envelope.decode(owner.unseal(decision.sealed, info))
                answer, signer = dispute.open_answer(envelope)
                require(signer == node, Check.DISPUTE_ANSWERS, "it holds another node's answer")
                answers[node] = envelope
                dispute.shares(answer, node)
                good.add(node)
        except InputError:
            raise
        except Error as error:
            notify(f"{place}: not usable: {error}")
    if len(good) <= network.threshold:
        raise Error(
            f"a reveal needs {network.threshold + 1} good answers, and there are {len(good)}"
        )
    return Reveal(
        format=transcript.start.format,
        complaint=signed,
        answers=[answers[node] for node in sorted(answers)],
    )
