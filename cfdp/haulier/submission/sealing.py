"""Sharing, sealing and signing a submission, and reading one's own back."""

import time
import zlib
from dataclasses import dataclass
from pathlib import Path

from audit import limits
from audit.crypto import field, shamir
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity, context
from audit.encoding.documents import Format, parse, salt, sha256
from audit.errors import Error, InputError, as_input
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.parcels import Details, InputParcel, InputShares
from audit.formats.records import Admission
from audit.formats.submission import Body, Header, Submission
from audit.formats.transcript import Entry, Transcript
from audit.system import files
from audit.system.text import quoted, visible
from cfdp.circuit.submitted import Input
from cfdp.haulier.submission.rows import Encoded, Memo

_LEFT_OUT_BYTES = 1 << 16  # No header counts the orders that stay in one region.


def seal(
    haulier: Identity, network: Network, call: Call, encoded: Encoded, after: int = 0
) -> Submission:
    """`after` is the date of a submission that this one corrects; a clock may have been fast."""
    rows, nodes = encoded.input, len(network.nodes)
    check_caps(call, rows)
    shares = (shamir.split(array, nodes) for array in (rows.orders, rows.trucks, rows.details))
    inputs = [Input(rows.haulier, *arrays) for arrays in zip(*shares, strict=True)]
    return seal_shares(haulier, network, call, inputs, encoded.memo, after)


def check_caps(call: Call, rows: Input) -> None:
    if excess := call.settings.excess(len(rows.orders), len(rows.trucks)):
        raise InputError(f"the call allows a haulier {excess.cap}, and you have {excess.found:,}")


def seal_shares(
    haulier: Identity, network: Network, call: Call, inputs: list[Input], memo: Memo, after: int = 0
) -> Submission:
    """`inputs` has each node's shares."""
    card = haulier.card
    if card.identity not in (listed.identity for listed in call.hauliers):
        raise InputError(f"the call does not list {card.name} ({card.fingerprint})")
    # An older call may be with notaries who have not upgraded yet.
    format: Format = 2 if call.format < 3 else 3
    parcels = [_parcel(shares, format) for shares in inputs]
    room = Memo.most_bytes(call, len(inputs[0].orders), len(inputs[0].trucks)) + _LEFT_OUT_BYTES
    body = Body(
        format=format,
        parcels=[
            node.seal(parcel.encode(), context("input", call.digest, card.signing_key, index))
            for index, (node, parcel) in enumerate(zip(network.nodes, parcels, strict=True))
        ],
        memo=card.seal(_padded(memo, room), context("memo", call.digest)),
    ).encode()
    if len(body) > limits.SHARES_BYTES - limits.MIB:
        raise InputError("the submission would be over 200 MiB; submit fewer orders or details")
    header = Header(
        format=format,
        network=network.id,
        run=call.digest,
        created=max(time.time_ns() // 1000, after + 1),
        orders=len(inputs[0].orders),
        trucks=len(inputs[0].trucks),
        shares=[parcel.shares.digest for parcel in parcels],
        body=sha256(body),
    )
    return Submission(Envelope.sign(header, haulier), body)


def _padded(memo: Memo, room: int) -> bytes:
    """So that the size of a submission follows from the call and the header's counts alone."""
    deflated = zlib.compress(memo.encode())
    if len(deflated) > room:
        raise InputError(
            f"the ids of your trucks and of the {len(memo.left_out):,} orders that stay in one "
            "region do not fit a submission; such orders are never pooled, so take them out"
        )
    return deflated.ljust(room, b"\0")


def _parcel(shares: Input, format: Format) -> InputParcel:
    details = Details(format=format, salt=salt(), shares=field.to_bytes(shares.details))
    rows = InputShares(
        format=format,
        salt=salt(),
        orders=field.to_bytes(shares.orders),
        trucks=field.to_bytes(shares.trucks),
        details=details.digest,
    )
    return InputParcel(format=format, shares=rows, details=details)


@dataclass(frozen=True)
class Sent:
    """A submission, as the haulier who made it can read it."""

    haulier: Identity
    header: Header
    memo: Memo

    @classmethod
    def load(cls, path: Path, haulier: Identity) -> "Sent":
        with as_input(f"{visible(path)} is not an intact submission of {haulier.card.name}"):
            submission = Submission.decode(files.read(path, limits.SHARES_BYTES))
            header, _ = submission.header.open_single([haulier.card], Header)
            if sha256(submission.body) != header.body:
                raise InputError(f"{visible(path)}: the file is cut short or altered")
            body = parse(submission.body, Body)
            data = haulier.unseal(body.memo, context("memo", header.run))
            memo = parse(data if body.format == 1 else zlib.decompressobj().decompress(data), Memo)
        return cls(haulier, header, memo)

    def entry(self, transcript: Transcript) -> Entry:
        """Its place in the run, if the nodes admitted exactly this submission."""
        key = self.haulier.card.signing_key
        for entry in transcript.entries:
            if entry.card.signing_key == key:
                if entry.header != self.header:
                    label = quoted(transcript.call.label)
                    raise Error(
                        f"the run used another of your submissions for {label}; give that file "
                        "instead, or if that is not today's call, ask for today's"
                    )
                return entry
        index = transcript.call.haulier_index(key)
        reasons = [
            refusal.explain(transcript.network)
            for refusal in transcript.the(Admission).refusals
            if refusal.haulier == index
        ]
        why = "; ".join(dict.fromkeys(reasons)) or "it reached no node"
        raise Error(f"your submission was not admitted: {why}")
