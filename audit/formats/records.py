"""The records of a transcript. Hauliers and nodes are named by their index, from 0."""

from typing import Annotated, Literal

from pydantic import Field

from audit import limits
from audit.crypto.envelope import Envelope
from audit.encoding.documents import Count, Document, Hex32, Model, Ordinal, added
from audit.formats.call import Call, Security

Word = Annotated[str, Field(pattern=r"^[a-z][a-z_-]{0,31}$")]
SecurityModel = Literal["active-honest-majority", "passive-honest-majority"]
MODELS: dict[Security, SecurityModel] = {
    "active": "active-honest-majority",
    "passive": "passive-honest-majority",
}
RefusalReason = Literal[
    "unreadable",
    "unknown-haulier",
    "bad-signature",
    "other-call",
    "damaged",
    "replaced",
    "too-many",
    "cannot-open",
    "inconsistent-shares",
    "malformed-fields",
]
REFUSALS: dict[RefusalReason, str] = {
    "unreadable": "the file is not a submission, or is cut short",
    "unknown-haulier": "it is not from a haulier of this call",
    "bad-signature": "its signature is not valid",
    "other-call": "it is meant for another call",
    "damaged": "the file is cut short or altered",
    "replaced": "a later submission replaced it",
    "too-many": "it would take the run past its limit on orders or trucks",
    "cannot-open": "a node could not open its shares, or they do not match the header",
    "inconsistent-shares": "its shares do not lie on one polynomial",
    "malformed-fields": "a field is malformed or out of range",
}

Cause = Literal[
    "disconnected", "silent", "inconsistent", "stopped", "storage", "restarted", "internal"
]
CAUSES: dict[Cause, str] = {
    "disconnected": "lost its connection",
    "silent": "did not answer in time",
    "inconsistent": "sent something that does not fit the run",
    "stopped": "was stopped by its notary",
    "storage": "could not write to its store",
    "restarted": "went down during the run",
    "internal": "met an internal error",
}


class Record(Document):
    """`previous` is the digest of the record before; for a start, the last run's head."""

    network: Hex32
    run: Hex32
    attempt: Ordinal
    sequence: Count
    previous: Hex32 | None


class Start(Record):
    """`number` is the place in the network's history, where aborted attempts count too."""

    kind: Literal["start"] = "start"
    number: Ordinal
    security: SecurityModel
    call: Call


class Refusal(Model):
    """`haulier` is whom the file claims to be from, if that can be read."""

    file: Hex32
    haulier: Count | None
    reason: RefusalReason


class Admission(Record):
    kind: Literal["admission"] = "admission"
    headers: Annotated[list[Envelope], Field(max_length=limits.HAULIERS)]
    refusals: list[Refusal]


class Round(Record):
    kind: Literal["round"] = "round"
    batch: Ordinal
    loaded: Count
    empty_drives: Count


class Stage(Record):
    """The counts that one step of `tours` opened. docs/tours.md names each phase's."""

    format: Literal[2] = 2
    kind: Literal["stage"] = "stage"
    phase: Word
    counts: Annotated[dict[Word, Count], Field(max_length=8)]


class Total(Model):
    orders: Count
    empty_drives: Count


class Tally(Record):
    """The slots are secretly shuffled; null marks an unassigned order."""

    kind: Literal["tally"] = "tally"
    order_slots: list[Count | None]
    drive_slots: list[Count]
    totals: list[Total]
    unassigned: Count
    distance: Count | None = added(None)  # With a rate, in the map's units.
    alone_distance: Count | None = added(None)


class Commitment(Model):
    """One node's: the root of its leaves, its shuffle, and each admitted haulier's output."""

    orders: Hex32
    shuffle: Hex32
    outputs: list[Hex32]


class Commitments(Record):
    kind: Literal["commitments"] = "commitments"
    nodes: list[Commitment]


class End(Record):
    kind: Literal["end"] = "end"


class Abort(Record):
    """Its signers' own account. `node` is the one at fault, as far as they can tell."""

    kind: Literal["abort"] = "abort"
    cause: Cause
    node: Count | None


RECORDS: tuple[type[Record], ...] = (Start, Admission, Round, Stage, Tally, Commitments, End, Abort)
