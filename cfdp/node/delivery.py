"""Closing a run: the tally, the commitments, and the sealed outputs."""

from collections import Counter

from audit.crypto import field
from audit.crypto.envelope import Envelope
from audit.crypto.keys import context
from audit.encoding.documents import salt
from audit.formats.call import Call
from audit.formats.evidence import Evidence, Output, ShuffleShares
from audit.formats.parcels import Details, OutputParcel, OutputShares
from audit.formats.records import Commitments, End, Tally, Total
from cfdp.circuit.output import HaulierShares, Outcome
from cfdp.engine.base import Engine
from cfdp.engine.peers import Peers
from cfdp.node.admission import Admitted
from cfdp.node.agreement import share
from cfdp.node.notary import Notary
from cfdp.node.scribe import Scribe


async def deliver(
    notary: Notary,
    peers: Peers,
    scribe: Scribe,
    call: Call,
    admitted: list[Admitted],
    outcome: Outcome,
    engine: Engine | None = None,
) -> None:
    hauliers = [entry.input.haulier for entry in admitted]
    orders, drives = Counter(outcome.order_slots), Counter(outcome.drive_slots)
    await scribe.sign(
        Tally,
        order_slots=outcome.order_slots,
        drive_slots=outcome.drive_slots,
        totals=[Total(orders=orders[h], empty_drives=drives[h]) for h in range(len(call.hauliers))],
        unassigned=orders[None],
    )
    parcels = [_parcel(shares) for shares in outcome.outputs]
    evidence = Evidence(
        **scribe.about,
        node=notary.index,
        inputs=[entry.shares for entry in admitted],
        shuffle=ShuffleShares(
            salt=salt(),
            orders=field.to_bytes(outcome.order_sequence),
            trucks=field.to_bytes(outcome.truck_sequence),
        ),
        leaf_salts=[salt() for _ in outcome.leaves],
        leaf_shares=[field.to_bytes(leaf) for leaf in outcome.leaves],
        outputs=[parcel.shares for parcel in parcels],
    )
    await scribe.sign(Commitments, nodes=await share(peers, evidence.commitment()))
    outputs = {}
    for haulier, parcel in zip(hauliers, parcels, strict=True):
        card = call.hauliers[haulier]
        info = context("output", call.digest, scribe.about["attempt"], notary.index)
        sealed = card.seal(parcel.encode(), info)
        output = Output(
            **scribe.about, node=notary.index, recipient=card.signing_key, sealed=sealed
        )
        name = f"{card.file_name}/{scribe.number:06}-node{notary.index + 1}.output"
        outputs[name] = Envelope.sign(output, notary.identity).encode()
    notary.store.keep(scribe.number, evidence.encode(), outputs)
    # A node that has signed the end cannot abort, so none signs before all have their outputs safe.
    await peers.gather(b"")
    await scribe.sign(End)


def _parcel(shares: HaulierShares) -> OutputParcel:
    details = Details.salted(shares.details)
    output = OutputShares(
        salt=salt(),
        carried=field.to_bytes(shares.carried),
        drives=field.to_bytes(shares.drives),
        owned=field.to_bytes(shares.owned),
        details=details.digest,
    )
    return OutputParcel(shares=output, details=details)
