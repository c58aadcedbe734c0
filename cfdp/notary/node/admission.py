"""Admitting submissions: each node opens its parcels, and together they check the shares."""

from dataclasses import dataclass

from audit.crypto.keys import context
from audit.encoding.documents import Count, Model, parse
from audit.errors import Error
from audit.formats.call import Call
from audit.formats.parcels import InputParcel
from audit.formats.records import ON_ARRIVAL, Admission, Refusal, RefusalReason
from audit.formats.submission import Body
from cfdp.circuit.admission import admit
from cfdp.circuit.submitted import Input
from cfdp.engine.base import Engine
from cfdp.engine.peers import Peers
from cfdp.notary.node import inbox
from cfdp.notary.node.agreement import share
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import Signer


@dataclass(frozen=True)
class Opened:
    input: Input
    parcel: InputParcel


@dataclass(frozen=True)
class Received:
    """What the pooled inboxes give one node. `opened` is by haulier."""

    candidates: list[inbox.Candidate]
    refusals: list[Refusal]
    opened: dict[int, Opened]


class _Unopened(Model):
    hauliers: list[Count]


async def receive(notary: Notary, peers: Peers, call: Call, held: dict[str, bytes]) -> Received:
    pooled, holders = await inbox.pool(peers, held)
    candidates, refusals = inbox.choose(pooled, call, notary.network)
    refusals = [
        r.model_copy(update={"nodes": [peers.committee[seat] for seat in holders[r.file]]})
        if r.reason in ON_ARRIVAL
        else r
        for r in refusals
    ]
    opened = {c.haulier: parcel for c in candidates if (parcel := _open(notary, call, c))}
    return Received(candidates, refusals, opened)


async def admit_submissions(
    peers: Peers, engine: Engine, scribe: Signer, call: Call, received: Received
) -> tuple[list[Opened], Admission]:
    candidates, opened, refusals = received.candidates, received.opened, list(received.refusals)
    own = _Unopened(hauliers=[c.haulier for c in candidates if c.haulier not in opened])
    reports = dict(zip(peers.committee, await share(peers, own), strict=True))
    refused: dict[int, RefusalReason] = {
        haulier: "cannot-open" for report in reports.values() for haulier in report.hauliers
    }
    usable = [parcel.input for haulier, parcel in opened.items() if haulier not in refused]
    headers = "".join(candidate.header.digest for candidate in candidates).encode()
    refused |= await engine.run(admit(call, usable, headers))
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


def read_parcel(call: Call, candidate: inbox.Candidate, node: int, data: bytes) -> Opened | None:
    """None, unless it holds the very shares that the haulier signed for this node."""
    header = candidate.header
    try:
        parcel = parse(data, InputParcel)
        orders, trucks = parcel.shares.arrays(call, header.orders, header.trucks)
        details = parcel.details.array(call, header.orders)
    except (Error, ValueError):
        return None
    if (parcel.shares.digest, parcel.details.digest) != (
        header.shares[node],
        parcel.shares.details,
    ):
        return None
    return Opened(Input(candidate.haulier, orders, trucks, details), parcel)


def _open(notary: Notary, call: Call, candidate: inbox.Candidate) -> Opened | None:
    """The context names the haulier, so nobody can submit another's parcels as its own."""
    node = notary.index
    info = context("input", call.digest, call.hauliers[candidate.haulier].signing_key, node)
    try:
        data = notary.identity.unseal(parse(candidate.submission.body, Body).parcels[node], info)
    except (Error, IndexError):
        return None
    return read_parcel(call, candidate, node, data)
