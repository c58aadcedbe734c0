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
from cfdp.circuit.gates import Open, Opening, Random, Shared
from cfdp.circuit.output import Outcome
from cfdp.engine.base import Engine
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.notary.node.admission import Opened
from cfdp.notary.node.agreement import share
from cfdp.notary.node.holding import Holding, documents
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import Scribe, Signer

_SEED_ELEMENTS = 9


async def commit(
    peers: Peers,
    scribe: Signer,
    call: Call,
    admitted: list[Opened],
    outcome: Outcome,
    engine: Engine,
) -> Holding:
    await _sign_tally(scribe, call, outcome)
    # The start and the admission say what there is to commit to.
    so_far = scribe.opening()
    masks = await engine.run(_masks(documents(outcome)))
    about = {**scribe.about, "node": peers.committee[peers.index]}
    inputs = [entry.parcel.shares for entry in admitted]
    held = Holding.of(about, inputs, outcome, masks, lambda: peers.draw(32).hex())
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
    return held


async def deliver(notary: Notary, peers: Peers, scribe: Scribe, held: Holding) -> None:
    run = scribe.opening()
    parcels: list[tuple[Card, Document]] = [
        (entry.card, parcel) for entry, parcel in zip(run.entries, held.parcels, strict=True)
    ]
    if treasurer := run.call.treasurer:
        parcels.append((treasurer, AccountsParcel(accounts=held.evidence.accounts)))
    outputs = dict(_sealed(notary, scribe, card, parcel) for card, parcel in parcels)
    notary.store.keep(scribe.number, held.evidence.encode(), outputs)
    # A node that has signed the end cannot abort, so none signs before all have their outputs safe.
    if notary.network.has_spare:
        await scribe.sign(Stored)
    else:
        await peers.gather(b"")
        await scribe.sign(End)


async def _sign_tally(scribe: Signer, call: Call, outcome: Outcome) -> None:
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
