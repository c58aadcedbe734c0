"""Admitting submissions: each node opens its parcels, and together they check the shares."""

from dataclasses import dataclass

from audit.crypto.keys import context
from audit.encoding.documents import Count, Model, parse
from audit.errors import Error
from audit.formats.call import Call
from audit.formats.parcels import InputParcel, InputShares
from audit.formats.records import ON_ARRIVAL, Admission, RefusalReason
from audit.formats.submission import Body
from cfdp.circuit.admission import admit
from cfdp.circuit.submitted import Input
from cfdp.engine.base import Engine
from cfdp.engine.peers import Peers
from cfdp.notary.node import inbox
from cfdp.notary.node.agreement import share
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import Scribe


@dataclass(frozen=True)
class Admitted:
    input: Input
    shares: InputShares


class _Unopened(Model):
    hauliers: list[Count]


async def admit_submissions(
    notary: Notary, peers: Peers, engine: Engine, scribe: Scribe, call: Call, held: dict[str, bytes]
) -> tuple[list[Admitted], Admission]:
    pooled, holders = await inbox.pool(peers, held)
    candidates, refusals = inbox.choose(pooled, call, notary.network)
    refusals = [
        r.model_copy(update={"nodes": [peers.committee[seat] for seat in holders[r.file]]})
        if r.reason in ON_ARRIVAL
        else r
        for r in refusals
    ]
    opened = {c.haulier: parcel for c in candidates if (parcel := _open(notary, call, c))}
    own = _Unopened(hauliers=[c.haulier for c in candidates if c.haulier not in opened])
    reports = dict(zip(peers.committee, await share(peers, own), strict=True))
    refused: dict[int, RefusalReason] = {
        haulier: "cannot-open" for report in reports.values() for haulier in report.hauliers
    }
    usable = [parcel.input for haulier, parcel in opened.items() if haulier not in refused]
    refused |= await engine.run(admit(call, usable))
    for candidate in candidates:
        if reason := refused.get(candidate.haulier):
            nodes = [n for n, report in reports.items() if candidate.haulier in report.hauliers]
            refusals.append(candidate.refused(reason, nodes))
    record = await scribe.sign(
        Admission,
        headers=[c.submission.header for c in candidates if c.haulier not in refused],
        refusals=sorted(refusals, key=lambda refusal: refusal.file),
    )
    return [parcel for haulier, parcel in opened.items() if haulier not in refused], record


def _open(notary: Notary, call: Call, candidate: inbox.Candidate) -> Admitted | None:
    """The context names the haulier, so nobody can submit another's parcels as its own."""
    node, header = notary.index, candidate.header
    info = context("input", call.digest, call.hauliers[candidate.haulier].signing_key, node)
    try:
        box = parse(candidate.submission.body, Body).parcels[node]
        parcel = parse(notary.identity.unseal(box, info), InputParcel)
        orders, trucks = parcel.shares.arrays(call, header.orders, header.trucks)
        details = parcel.details.array(call, header.orders)
    except (Error, IndexError, ValueError):
        return None
    if (parcel.shares.digest, parcel.details.digest) != (
        header.shares[node],
        parcel.shares.details,
    ):
        return None
    return Admitted(Input(candidate.haulier, orders, trucks, details), parcel.shares)
