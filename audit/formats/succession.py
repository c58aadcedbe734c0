"""Replacing notaries: a majority of the old ones and all the new ones sign that history goes on."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card
from audit.encoding import canonical
from audit.encoding.documents import Count, Document, Hex32, sha256
from audit.errors import require, within

Nodes = Annotated[list[Card], Field(min_length=min(limits.NODES), max_length=max(limits.NODES))]


def network_id(nodes: Sequence[Card]) -> str:
    return sha256(canonical.encode(["cfdp network", *(node.identity for node in nodes)]))


class Succession(Document):
    """The `old` notaries' last run has the number `runs`. `head` is the last finished run's."""

    format: Literal[2] = 2
    kind: Literal["succession"] = "succession"
    old: Nodes
    new: Nodes
    runs: Count
    head: Hex32 | None

    @property
    def parties(self) -> list[Card]:
        return list({card.identity: card for card in (*self.old, *self.new)}.values())

    def lacking(self, envelope: Envelope) -> list[str]:
        """Whose signatures it still needs."""
        signed = {self.parties[index].identity for index in envelope.signers(self.parties)}
        names = [card.name for card in self.new if card.identity not in signed]
        coming = signed | {card.identity for card in self.new}
        others = [card.name for card in self.old if card.identity not in coming]
        short = len(self.old) // 2 + 1 - (len(self.old) - len(others))
        return names + [f"{short} of {', '.join(others)}"] * (short > 0)


def open_succession(envelope: Envelope) -> Succession:
    """It proves something only to a reader who trusts its old notaries, or its new ones."""
    with within("a succession", Check.NETWORK_SUCCESSION):
        succession = envelope.unverified(Succession)
        lacking = " and ".join(succession.lacking(envelope))
        require(not lacking, Check.NETWORK_SUCCESSION, f"it is not signed by {lacking}")
    return succession
