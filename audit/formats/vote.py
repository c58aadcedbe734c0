"""A notary's votes on how a run is closed, where the network has a spare."""

from typing import Annotated, Literal

from pydantic import Field

from audit.encoding.documents import Blob, Document, Hex32, Ordinal

Step = Literal["enter", "propose", "back", "accept"]


class Vote(Document):
    """All who vote alike sign the same bytes.

    `close` is the payload of the end or the abort. It is empty in a wish to `enter` the ballot.
    """

    format: Literal[3] = 3
    kind: Literal["vote"] = "vote"
    network: Hex32
    number: Ordinal
    ballot: Annotated[int, Field(ge=0, lt=2**31)]
    step: Step
    close: Blob
