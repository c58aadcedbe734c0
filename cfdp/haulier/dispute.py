"""A complainant's two steps in a dispute: filing the complaint, and combining the answers."""

from pathlib import Path

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity, context
from audit.errors import Error, InputError, require
from audit.formats.dispute import Complaint, Decision, Dispute, Reveal
from audit.formats.records import Tally
from audit.formats.transcript import Transcript
from audit.system import files
from audit.system.text import quoted, visible
from cfdp.freight import Notify
from cfdp.haulier.submission.sealing import Sent


def file_complaint(
    sent: Sent, transcript: Transcript, order: str | int, reason: str, evidence: Path
) -> Envelope:
    """An owner names its order by the id, and a carrier by the number of the slot."""
    start = transcript.start
    complaint = Complaint(
        format=start.format,
        network=start.network,
        run=start.run,
        attempt=start.attempt,
        order=_owned(sent, transcript, order) if isinstance(order, str) else None,
        slot=None if isinstance(order, str) else _carried(sent, transcript, order),
        reason=reason,
        evidence=files.digest(evidence),
    )
    return Envelope.sign(complaint, sent.haulier)


def _owned(sent: Sent, transcript: Transcript, order: str) -> int:
    entry = sent.entry(transcript)
    if order in sent.memo.left_out:
        raise InputError(f"order {quoted(order)} stays in one region, so it was never in the run")
    if order not in sent.memo.orders:
        raise InputError(
            f"your submission has no order {quoted(order)}; only its owner can file by the id. "
            "If you carried it, give the slot that your plan shows for it"
        )
    return entry.orders[sent.memo.orders.index(order)]


def _carried(sent: Sent, transcript: Transcript, slot: int) -> int:
    if transcript.start.format == 1:
        raise InputError("the run has format 1, in which only an order's owner can file")
    if transcript.the(Tally).order_slots[slot : slot + 1] != [sent.entry(transcript).haulier]:
        raise InputError(f"you carried no order in slot {slot}; your plan shows each load's slot")
    return slot


def combine(
    haulier: Identity, signed: Envelope, transcript: Transcript, paths: list[Path], notify: Notify
) -> Reveal:
    """An answer that breaks its commitment stays in the reveal, as proof against its notary."""
    dispute, network = Dispute.open(signed, transcript), transcript.network
    card = dispute.complainant.card
    if card.signing_key != haulier.card.signing_key:
        role = dispute.complaint.role
        raise InputError(f"the answers are sealed to {card.name}, the order's {role}")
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
                envelope = Envelope.decode(haulier.unseal(decision.sealed, info))
                # A bad answer goes into the reveal as proof, but must not burst it.
                short = len(envelope.encode()) <= limits.ANSWER_BYTES
                require(short, Check.DISPUTE_ANSWERS, "its answer is too long to be one")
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
