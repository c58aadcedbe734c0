"""A submission: a line with the haulier's signed header, and a line with what it sealed."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from audit import limits
from audit.crypto.envelope import Envelope
from audit.encoding import canonical
from audit.encoding.documents import Blob, Count, Document, Hex32

SUFFIX = ".submission"
HEADER_BYTES = 16_384


class Header(Document):
    """The public part. Of one haulier's headers for a call, the latest `created` counts.

    It is in microseconds, and a correction's is above the earlier file's whatever the clock says.
    """

    kind: Literal["header"] = "header"
    network: Hex32
    run: Hex32
    created: Count
    orders: Annotated[int, Field(ge=0, le=limits.ORDERS)]
    trucks: Annotated[int, Field(ge=0, le=limits.TRUCKS)]
    shares: list[Hex32]
    body: Hex32


class Body(Document):
    """A parcel sealed to each node, and a memo that the haulier sealed to itself."""

    kind: Literal["body"] = "body"
    parcels: list[Blob]
    memo: Blob


@dataclass(frozen=True)
class Submission:
    """Neither part is verified yet. The header survives if the file is cut short."""

    header: Envelope
    body: bytes

    @classmethod
    def decode(cls, data: bytes) -> "Submission":
        first, _, rest = canonical.unmarked(data).partition(b"\n")
        return cls(Envelope.decode(first[:HEADER_BYTES]), rest.strip())

    def encode(self) -> bytes:
        return self.header.encode() + b"\n" + self.body + b"\n"
