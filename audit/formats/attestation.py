"""What a witness signs: its request for one node's view of a run, and what it found there."""

from typing import Annotated, Literal

from pydantic import Field

from audit import limits
from audit.encoding.documents import Count, Document, Hex32, Ordinal

Outcome = Literal["passed", "failed", "withheld"]


class AboutView(Document):
    """`head` is the finished run's. `random` says that nobody could know whose view it would be."""

    format: Literal[3] = 3
    network: Hex32
    run: Hex32
    attempt: Ordinal
    head: Hex32
    node: Count
    random: bool


class ViewRequest(AboutView):
    """The witness signs it, and then the notaries."""

    kind: Literal["view-request"] = "view-request"
    witness: Hex32  # its signing key


class Attestation(AboutView):
    """`withheld_by` are the notaries that gave no countersignature, or no usable view."""

    kind: Literal["attestation"] = "attestation"
    outcome: Outcome
    finding: Annotated[str, Field(max_length=limits.REASON_CHARACTERS)]
    withheld_by: Annotated[list[Count], Field(max_length=max(limits.NODES))]
    made: Annotated[int, Field(ge=0, lt=2**37)]
