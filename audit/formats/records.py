"""The records of a transcript. Hauliers and nodes are named by their index, from 0."""

from itertools import combinations, permutations
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.encoding.documents import Blob, Count, Document, Hex32, Model, Name, Ordinal, added
from audit.errors import require
from audit.formats.call import Call, Security
from audit.formats.network import Network

RULES = 2  # the version of the rules of `tours` that runs of format 3 follow
TAGS = 2  # for each stored document; see audit.formats.tags
TAG_BYTES = 4 * TAGS

Word = Annotated[str, Field(pattern=r"^[a-z][a-z_-]{0,31}$")]
_ONLY_WORDS: dict[str, Any] = {"additionalProperties": False}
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
    "too-many": "it has more orders or trucks than the call allows or the run has room for",
    "cannot-open": "a node could not open its shares, or they do not match the header",
    "inconsistent-shares": "its shares do not lie on one polynomial",
    "malformed-fields": "a field is malformed or out of range",
}
# These say what a file was like when it arrived, which only the nodes that got it can know.
ON_ARRIVAL = ("unreadable", "unknown-haulier", "bad-signature", "other-call", "damaged")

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
    """`number` is the place in the network's history, where aborted attempts count too.

    Only a network with a spare names the `committee`: the nodes that compute.
    """

    kind: Literal["start"] = "start"
    number: Ordinal
    security: SecurityModel
    call: Call
    rules: Ordinal | None = added(None, 3)
    committee: Annotated[list[Count], Field(max_length=max(limits.NODES))] = added([], 3)
    release: Name | None = added(None, 3)  # of cfdp, which a witness must run too

    @model_validator(mode="after")
    def _names_its_rules(self) -> Self:
        if (self.release is None) == bool(self.call.witnesses):
            raise ValueError("release: a start names it if its call has witnesses, and only then")
        if (self.rules is None) != (named_rules(self.format, self.call) is None):
            raise ValueError("rules: a start names them if its strategy is tours, and only then")
        require(
            self.rules in (None, RULES),
            Check.FILE_VERSION,
            f"unknown version {self.rules} of the rules of tours; in format 3 this release knows "
            f"version {RULES}, so a newer release of cfdp may be needed",
        )
        return self

    @property
    def version_of_rules(self) -> int:
        """Of `tours`, also where the start names none; 0 for another strategy."""
        return self.rules or int(self.call.settings.strategy == "tours")


def named_rules(format: int, call: Call) -> int | None:
    """What a start of this call says of the rules. Format 2 names none, and means the first."""
    return RULES if format >= 3 and call.settings.strategy == "tours" else None


class Refusal(Model):
    """`haulier` is whom the file claims to be from, if that can be read.

    It rests on the word of `nodes`: those that got the file so, or that could not open it. One for
    too many rows has the file's `header` to show for it.
    """

    file: Hex32
    haulier: Count | None
    reason: RefusalReason
    nodes: Annotated[list[Count], Field(max_length=max(limits.NODES))] = added([])
    header: Envelope | None = added(None, 3)

    def explain(self, network: Network) -> str:
        text = REFUSALS[self.reason]
        if self.reason == "inconsistent-shares":
            return f"{text} (or one node lied about its share; the nodes cannot tell)"
        names = " and ".join(network.nodes[node].name for node in self.nodes)
        return f"{text} (on the word of {names})" if names else text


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

    format: Literal[2, 3] = 3
    kind: Literal["stage"] = "stage"
    phase: Word
    counts: Annotated[dict[Word, Count], Field(max_length=8, json_schema_extra=_ONLY_WORDS)]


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
    stakes: Count | None = added(None, 3)  # With own plans too; see audit.formats.settlement.


class Commitment(Model):
    """One node's: the roots of its leaves, its shuffle, and each admitted haulier's output."""

    orders: Hex32
    shuffle: Hex32
    outputs: list[Hex32]
    slots: Hex32 | None = added(None)
    accounts: list[Hex32] = added([])  # with a rate


class Commitments(Record):
    kind: Literal["commitments"] = "commitments"
    nodes: list[Commitment]


class NodeTags(Model):
    """One node's tags. Each part is a matrix with a row for each document of its kind."""

    orders: Blob
    slots: Blob
    outputs: Blob
    details: Blob
    accounts: Blob
    shuffle: Blob


class Tags(Record):
    """The nodes drew `seed` after they had signed the commitments."""

    format: Literal[2, 3] = 3
    kind: Literal["tags"] = "tags"
    seed: Hex32
    nodes: list[NodeTags]


class Links(Record):
    """Only with witnesses: a digest under each of `link_names`, to which views are held."""

    format: Literal[3] = 3
    kind: Literal["links"] = "links"
    digests: dict[str, Hex32]


def link_names(seats: int) -> list[str]:
    """For the frames from one seat to another, each pair's key, and each majority's."""
    everyone = list(map(str, range(seats)))
    return [
        *map(">".join, permutations(everyone, 2)),
        *map("=".join, combinations(everyone, 2)),
        *map("+".join, combinations(everyone, seats // 2 + 1)),
    ]


class Stored(Record):
    """Only with a spare. By signing it, each of the committee says that its outputs are on disk."""

    format: Literal[3] = 3
    kind: Literal["stored"] = "stored"


class End(Record):
    kind: Literal["end"] = "end"


class Abort(Record):
    """One node's account, even where more sign it. `node` is one that it saw fail at first hand."""

    kind: Literal["abort"] = "abort"
    cause: Cause
    node: Count | None


RECORDS: tuple[type[Record], ...] = (
    *(Start, Admission, Round, Stage, Tally),
    *(Commitments, Tags, Links, Stored, End, Abort),
)
