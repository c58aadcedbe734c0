"""The calls that a notary's service makes, through its changes of members, map and settings."""

from itertools import zip_longest
from math import inf
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from audit import limits
from audit.encoding.documents import Count, Document, Hex32, Model
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.schedule import around


class Term(Model):
    """`call` may repeat. It gives the cut-offs after `since`, up to the next term's `since`."""

    since: Count
    call: Call


class Programme(Document):
    """`replaced` has the digests of the calls and network files that a change has outdated."""

    LIMIT: ClassVar[int] = 16 * limits.DOCUMENT_BYTES

    format: Literal[3] = 3
    kind: Literal["programme"] = "programme"
    network: Network
    terms: Annotated[list[Term], Field(min_length=1)]
    replaced: list[Hex32]

    def around(self, now: float) -> tuple[Call | None, Call | None]:
        """The last call whose cut-off has come, and the one that is open."""
        closed = current = None
        for term, following in zip_longest(self.terms, self.terms[1:]):
            until = following.since if following else inf
            last, coming = (
                around(term.call, min(now, until))[0],
                around(term.call, max(now, term.since))[1],
            )
            if last and (last.cutoff or 0) > term.since:
                closed = last
            if coming and not current and (coming.cutoff or 0) <= until:
                current = coming
        return closed, current
