"""Closing a run: the tally, the commitments, their tags, and the sealed outputs."""

import contextlib
from collections import Counter
from collections.abc import Iterator

from audit.crypto import field
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card, context
from audit.encoding.documents import Document, sha256
from audit.errors import CheckFailed
from audit.formats.call import Call
from audit.formats.commitments import check_commitments, check_tags
from audit.formats.evidence import Output
from audit.formats.parcels import AccountsParcel
from audit.formats.records import TAGS, Commitments, End, Stored, Tags, Tally, Total
from audit.formats.transcript import authenticate
from cfdp.circuit.gates import Open, Opening, Random, Shared
from cfdp.circuit.output import Outcome
from cfdp.engine.base import Engine
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.notary.node.admission import Admitted
from cfdp.notary.node.agreement import share
from cfdp.notary.node.holding import Holding, documents
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import Scribe

_SEED_ELEMENTS = 9


async def deliver(
    notary: Notary,
    peers: Peers,
    scribe: Scribe,
    call: Call,
    admitted: list[Admitted],
    outcome: Outcome,
    engine: Engine,
) -> None:
    await _sign_tally(scribe, call, outcome)
    # The start and the admission say what there is to commit to.
    so_far = authenticate(notary.store.lines(scribe.number)[:2], notary.network, closed=False)
    masks = await engine.run(_masks(documents(outcome)))
    about = {**scribe.about, "node": notary.index}
    held = Holding.of(about, [entry.shares for entry in admitted], outcome, masks)
    commitments = await share(peers, held.evidence.commitment())
    with _among_peers():
        check_commitments(commitments, so_far)
    await scribe.sign(Commitments, nodes=commitments)
    # Only now that every node has signed the commitments may anybody learn the seed.
    seed = await engine.run(_seed())
    # Safe to publish: each tag has a mask of its own, so its sharing is uniform.
    tags = await share(peers, held.tags(seed))
    with _among_peers():
        check_tags(tags, so_far)
    await scribe.sign(Tags, seed=seed, nodes=tags)
    parcels: list[tuple[Card, Document]] = [
        (call.hauliers[entry.input.haulier], parcel)
        for entry, parcel in zip(admitted, held.parcels, strict=True)
    ]
    if call.treasurer:
        parcels.append((call.treasurer, AccountsParcel(accounts=held.evidence.accounts)))
    outputs = dict(_sealed(notary, scribe, card, parcel) for card, parcel in parcels)
    notary.store.keep(scribe.number, held.evidence.encode(), outputs)
    # A node that has signed the end cannot abort, so none signs before all have their outputs safe.
    if notary.network.has_spare:
        await scribe.sign(Stored)
    else:
        await peers.gather(b"")
        await scribe.sign(End)


async def _sign_tally(scribe: Scribe, call: Call, outcome: Outcome) -> None:
    orders, drives = Counter(outcome.order_slots), Counter(outcome.drive_slots)
    await scribe.sign(
        Tally,
        order_slots=outcome.order_slots,
        drive_slots=outcome.drive_slots,
        totals=[Total(orders=orders[h], empty_drives=drives[h]) for h in range(len(call.hauliers))],
        unassigned=orders[None],
        **dict(zip(("distance", "alone_distance", "stakes"), outcome.totals or (), strict=False)),
    )


async def _masks(count: int) -> Shared:
    return (await Random(count * TAGS)).reshape(count, TAGS)


async def _seed() -> str:
    return sha256(field.to_bytes(await Open(Opening.COINS, await Random(_SEED_ELEMENTS))))


@contextlib.contextmanager
def _among_peers() -> Iterator[None]:
    """A node signs nothing that a verifier would refuse. Who lied cannot be told."""
    try:
        yield
    except CheckFailed as failure:
        raise Failure("inconsistent", None, failure.detail) from None


def _sealed(notary: Notary, scribe: Scribe, card: Card, parcel: Document) -> tuple[str, bytes]:
    """The name of an output's file, and its bytes."""
    about, node = scribe.about, notary.index
    sealed = card.seal(parcel.encode(), context("output", about["run"], about["attempt"], node))
    output = Output(**about, node=node, recipient=card.signing_key, sealed=sealed)
    name = f"{card.file_name}/{scribe.number:06}-node{node + 1}.output"
    return name, Envelope.sign(output, notary.identity).encode()
