"""Checking a reveal against a verified transcript.

1. The owner or the carrier of an order of this run signed the complaint.
2. Each answer is signed by a different node, for this complaint.
3. More than t answers are the leaves that their nodes committed to and tagged. The rest are named.
4. Those shares lie on one polynomial of degree t.
5. The order is one that the call allows, its slot in the tally names the same carrier, and its
   owner submitted orders.
"""

from typing import Any

from audit.checks import Check
from audit.crypto import shamir
from audit.crypto.field import Array
from audit.encoding.quantities import amount
from audit.errors import CheckFailed, require, within
from audit.formats.call import Call
from audit.formats.dispute import Dispute, Reveal
from audit.formats.layout import fact_names, facts_width, order_layout, unpack_text
from audit.formats.records import Tally
from audit.formats.transcript import Transcript
from verifier.about import day_of, notaries_of


def check_reveal(reveal: Reveal, transcript: Transcript) -> dict[str, Any]:
    network = transcript.network
    dispute = Dispute.open(reveal.complaint, transcript)
    newer = dispute.complaint.format > reveal.format
    require(
        not newer, Check.DISPUTE_RUN, f"a reveal of format {reveal.format} holds a newer complaint"
    )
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
        "label": transcript.call.label,
        "day": day_of(transcript),
        "notaries": notaries_of(transcript),
        **_order(leaf, dispute),
        "filed_by": dispute.complaint.role,
        "reason": dispute.complaint.reason,
        "overweight": _is_overweight(leaf, dispute),
        "evidence": dispute.complaint.evidence,
        "answered": [network.nodes[node].name for node in shares],
        "broke_commitment": [network.nodes[node].name for node in broken],
    }


def _is_overweight(leaf: Array, dispute: Dispute) -> bool:
    """It is no fault: a truck that states no limit takes any weight."""
    call = dispute.transcript.call
    carried = dispute.complaint.role == "carrier" or leaf[-2]
    return bool(carried and leaf[fact_names(call).index("weight")] > call.settings.weight_units)


def _order(leaf: Array, dispute: Dispute) -> dict[str, Any]:
    call = dispute.transcript.call
    owner, carrier = _parties(leaf[facts_width(call) :].tolist(), dispute)
    facts = dict(zip(fact_names(call), leaf.tolist(), strict=False))
    _check_facts(facts, call)
    settings = call.settings
    for fits, what in (
        (facts["volume"] <= settings.volume_units, "that volume"),
        (call.map.joins(facts["origin"], facts["destination"]), "an order without a road"),
    ):
        require(fits or carrier is None, Check.DISPUTE_TALLY, f"no truck can have carried {what}")
    return shown_order(leaf, call, owner, carrier)


def shown_order(leaf: Array, call: Call, owner: int, carrier: int | None) -> dict[str, Any]:
    facts, settings = dict(zip(fact_names(call), leaf.tolist(), strict=False)), call.settings
    known = facts["volume"] <= settings.volume_units
    return {
        "order": unpack_text(leaf[len(facts) : facts_width(call)]),
        "origin": call.map.regions[facts["origin"]],
        "destination": call.map.regions[facts["destination"]],
        "volume": amount(facts["volume"], settings.volume_unit) if known else None,
        "carrier": None if carrier is None else call.hauliers[carrier].name,
        "carrier_fingerprint": None if carrier is None else call.hauliers[carrier].fingerprint,
        "owner": call.hauliers[owner].name,
        "owner_fingerprint": call.hauliers[owner].fingerprint,
    }


def _parties(after_facts: list[int], dispute: Dispute) -> tuple[int, int | None]:
    """The owner and the carrier. The complaint proves one, and the leaf names the other."""
    transcript, complainant = dispute.transcript, dispute.complainant.haulier
    if dispute.complaint.role == "carrier":
        owner = after_facts[0] - 1
        submitted = any(entry.haulier == owner and entry.orders for entry in transcript.entries)
        require(submitted, Check.DISPUTE_TALLY, "the order's owner submitted no order")
        return owner, complainant
    carrier_plus_one, slot = after_facts
    carrier = carrier_plus_one - 1 if carrier_plus_one else None
    agrees = transcript.the(Tally).order_slots[slot : slot + 1] == [carrier]
    require(agrees, Check.DISPUTE_TALLY, "the order's slot in the tally has another carrier")
    return complainant, carrier


def _check_facts(facts: dict[str, int], call: Call) -> None:
    """A fact that the call does not use has no column, and is zero."""
    ranges = {column.name: (column.low, column.high) for column in order_layout(call).columns}
    for name, value in facts.items():
        low, high = ranges.get(name, (0, 0))
        require(low <= value <= high, Check.DISPUTE_TALLY, f"the call allows no such {name}")
    travels = facts["origin"] != facts["destination"] or call.settings.own_plans
    require(travels, Check.DISPUTE_TALLY, "the order stays within one region")
