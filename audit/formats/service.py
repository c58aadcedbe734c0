"""What a notary's service and its clients tell each other. docs/service.md has the routes."""

from typing import Annotated, Literal

from pydantic import Field

from audit import limits
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card
from audit.encoding.documents import Count, Document, Hex32

SCHEME = "Cfdp"  # of the Authorization header
Text = Annotated[str, Field(max_length=2_000)]
State = Literal["open", "waiting", "running", "finished", "empty", "failed"]


class Ticket(Document):
    """A member signs one for each request, so that the service can judge it before its body.

    It is good at one notary alone, and only that notary sees it. So it needs no date, and a
    member's wrong clock does no harm.
    """

    format: Literal[2] = 2
    kind: Literal["ticket"] = "ticket"
    notary: Hex32  # its card's identity
    request: Text  # as in "PUT /v1/complaints"
    size: Count
    body: Hex32


class Health(Document):
    """`runs` counts the closed attempts, and `head` is the last one's. `time` is Unix time."""

    format: Literal[2] = 2
    kind: Literal["health"] = "health"
    version: Text
    network: Hex32
    time: Count
    runs: Count
    head: Hex32 | None
    upload_bytes: Count
    problems: Annotated[list[Text], Field(max_length=16)]


class Progress(Document):
    """How far a call has got. `number` is its run's, once it is finished."""

    format: Literal[2] = 2
    kind: Literal["progress"] = "progress"
    run: Hex32
    state: State
    number: Count | None
    detail: Text


class Standing(Document):
    """What a call without a plan hangs on. Only the `waivers` are more than the service's word."""

    format: Literal[3] = 3
    kind: Literal["standing"] = "standing"
    run: Hex32
    deadline: Annotated[int, Field(ge=0, lt=2**37)] | None
    overdue: bool
    waiting_for: Annotated[list[Count], Field(max_length=max(limits.NODES))]
    waivers: Annotated[list[Envelope], Field(max_length=max(limits.NODES))]


class Roster(Document):
    """The notaries, at the addresses that the service knows."""

    format: Literal[3] = 3
    kind: Literal["roster"] = "roster"
    nodes: Annotated[list[Card], Field(max_length=max(limits.NODES))]


class Lineage(Document):
    """The signed successions that led to the service's network, the oldest first."""

    format: Literal[2] = 2
    kind: Literal["lineage"] = "lineage"
    successions: list[Envelope]


class Problem(Document):
    """The body of every refusal. With the code `stale`, `held` is the header that counts."""

    format: Literal[2] = 2
    kind: Literal["problem"] = "problem"
    code: Annotated[str, Field(pattern=r"^[a-z-]{1,32}$")]
    detail: Text
    held: Envelope | None = None
