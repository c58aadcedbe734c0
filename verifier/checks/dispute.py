"""Checking a reveal against a verified transcript.

1. The owner of an order of this run signed the complaint.
2. Each answer is signed by a different node, for this complaint.
3. More than t answers are the leaves that their nodes committed to. The other nodes are named.
4. Those shares lie on one polynomial of degree t.
5. The order is one that the call allows, and its slot in the tally names the same carrier.
"""

from typing import Any

from audit.checks import Check
from audit.crypto import shamir
from audit.crypto.field import Array
from audit.encoding.quantities import amount
from audit.errors import CheckFailed, require, within
from audit.formats.dispute import Dispute, Reveal
from audit.formats.layout import fact_names, order_layout, unpack_text
from audit.formats.records import Tally
from audit.formats.transcript import Transcript


def check_reveal(reveal: Reveal, transcript: Transcript) -> dict[str, Any]:
    network = transcript.network
    dispute = Dispute.open(reveal.complaint, transcript)
    shares: dict[int, Array] = {}
    broken: dict[int, str] = {}
    for place, envelope in enumerate(reveal.answers, 1):
        with within(f"answer {place}"):
            answer, node = dispute.open_answer(envelope)
        name = network.nodes[node].name
        require(node not in shares | broken, Check.DISPUTE_ANSWERS, f"{name} answers twice")
        try:
            shares[node] = dispute.shares(answer, node)
        except CheckFailed as failure:
            broken[node] = f"the answer of {name}: {failure.detail}"
    lacking = f"{len(shares)} good answers, and {network.threshold + 1} are needed"
    require(
        len(shares) > network.threshold,
        Check.DISPUTE_PROOFS,
        "; ".join([lacking, *broken.values()]),
    )
    try:
        leaf = shamir.reconstruct(shares, network.threshold)
    except shamir.Inconsistent as error:
        raise CheckFailed(Check.DISPUTE_POLYNOMIAL, str(error)) from None
    return {
        "run": transcript.start.number,
        **_order(leaf, transcript),
        "owner": dispute.owner.card.name,
        "reason": dispute.complaint.reason,
        "evidence": dispute.complaint.evidence,
        "answered": [network.nodes[node].name for node in shares],
        "broke_commitment": [network.nodes[node].name for node in broken],
    }


def _order(leaf: Array, transcript: Transcript) -> dict[str, Any]:
    call, slots = transcript.call, transcript.the(Tally).order_slots
    facts = dict(zip(fact_names(call), leaf.tolist(), strict=False))
    in_range = (
        c.low <= facts[c.name] <= c.high for c in order_layout(call).columns if c.name in facts
    )
    require(all(in_range), Check.DISPUTE_TALLY, "the shares do not make an order of this call")
    carrier_plus_one, slot = leaf[-2:].tolist()
    carrier = carrier_plus_one - 1 if carrier_plus_one else None
    agrees = slot < len(slots) and slots[slot] == carrier
    require(agrees, Check.DISPUTE_TALLY, "the order's slot in the tally has another carrier")
    settings = call.settings
    known = facts["volume"] <= settings.volume_units
    return {
        "order": unpack_text(leaf[len(facts) : -2]),
        "origin": call.map.regions[facts["origin"]],
        "destination": call.map.regions[facts["destination"]],
        "volume": amount(facts["volume"], settings.volume_unit) if known else None,
        "carrier": None if carrier is None else call.hauliers[carrier].name,
        "carrier_fingerprint": None if carrier is None else call.hauliers[carrier].fingerprint,
    }
