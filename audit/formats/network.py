"""The network file: the one source of trusted keys."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card, Role
from audit.encoding.documents import Document, added
from audit.errors import CheckFailed, InputError, as_input, require
from audit.formats.succession import Succession, network_id, open_succession
from audit.system.text import appearance, quoted, visible


class Network(Document):
    """It has format 2 only if it has successions, the oldest first."""

    format: Literal[1, 2] = 1
    kind: Literal["network"] = "network"
    nodes: list[Card]
    hauliers: list[Card]
    auditors: list[Card]
    successions: list[Envelope] = added([])

    @classmethod
    def of(cls, cards: Sequence[Card]) -> Self:
        """Nodes are numbered by name, so the same cards in any order make the same network."""
        network = cls(
            nodes=sorted((c for c in cards if c.role == "notary"), key=lambda card: card.name),
            hauliers=[card for card in cards if card.role == "haulier"],
            auditors=[card for card in cards if card.role == "auditor"],
        )
        network.check()
        network.check_appearances()
        return network

    @classmethod
    def trusted(cls, path: Path) -> Self:
        network = cls.load(path)
        with as_input(visible(path)):
            network.check()
        return network

    @cached_property
    def id(self) -> str:
        """It depends on the nodes alone, so that hauliers and auditors can join and leave."""
        return network_id(self.nodes)

    @cached_property
    def lineage(self) -> list[Succession]:
        return [open_succession(envelope) for envelope in self.successions]

    def at(self, number: int) -> "Network":
        """The network whose notaries sign the run with this number."""
        for place, succession in enumerate(self.lineage):
            if number <= succession.runs:
                return self._with(succession.old, self.successions[:place])
        return self

    def succeeded(self, envelope: Envelope) -> "Network":
        """The network that a succession of this one's notaries leads to."""
        network = self._with(open_succession(envelope).new, [*self.successions, envelope])
        ours = network_id(network.lineage[-1].old) == self.id
        require(ours, Check.NETWORK_SUCCESSION, "the succession is of another network")
        network.check()
        return network

    def _with(self, nodes: list[Card], successions: list[Envelope]) -> "Network":
        return Network(
            format=2 if successions else 1,
            nodes=nodes,
            hauliers=self.hauliers,
            auditors=self.auditors,
            successions=successions,
        )

    @property
    def threshold(self) -> int:
        """t: the most nodes that together learn nothing."""
        return (len(self.nodes) - 1) // 2

    def node_index(self, card: Card) -> int:
        for index, node in enumerate(self.nodes):
            if node.identity == card.identity:
                return index
        raise InputError(f"{card.name} ({card.fingerprint}) is not a notary of this network")

    def check(self) -> None:
        require(
            len(self.nodes) in limits.NODES,
            Check.NETWORK_KEYS,
            f"a network needs 3, 5 or 7 notaries, not {len(self.nodes)}",
        )
        groups: dict[Role, list[Card]] = {
            "notary": self.nodes,
            "haulier": self.hauliers,
            "auditor": self.auditors,
        }
        for role, cards in groups.items():
            check_members(cards, role, Check.NETWORK_KEYS)
        check_keys_differ([*self.nodes, *self.hauliers, *self.auditors], Check.NETWORK_KEYS)
        ids = [*(network_id(succession.old) for succession in self.lineage), self.id]
        runs = [succession.runs for succession in self.lineage]
        require(
            ids[1:] == [network_id(succession.new) for succession in self.lineage]
            and len(set(ids)) == len(ids)
            and runs == sorted(runs),
            Check.NETWORK_SUCCESSION,
            "the successions do not lead, one after the other, to these notaries",
        )

    def check_appearances(self) -> None:
        """For a new network, and for calls of format 2. Those of format 1 must still open."""
        for cards in (self.nodes, self.hauliers, self.auditors):
            twins = look_alikes(cards)
            require(not twins, Check.NETWORK_KEYS, f"in the network, {twins}")


def look_alikes(cards: Sequence[Card]) -> str | None:
    """Tell of the first two names that a reader cannot tell apart."""
    seen: dict[str, Card] = {}
    for card in cards:
        if (first := seen.setdefault(appearance(card.name), card)) is not card:
            both = f"{first.fingerprint} and {card.fingerprint}"
            return f"two names look alike: {quoted(appearance(card.name))}, for {both}"
    return None


def check_members(cards: Sequence[Card], role: Role, check: Check) -> None:
    """All have the role, and no two have one name."""
    names: set[str] = set()
    for card in cards:
        require(card.role == role, check, f"{quoted(card.name)} does not have the role {role}")
        require(card.name not in names, check, f"the name {quoted(card.name)} is listed twice")
        names.add(card.name)


def check_keys_differ(cards: Sequence[Card], check: Check) -> None:
    holders: dict[str, Card] = {}
    for card in cards:
        certificates = [card.certificate.hex()] if card.certificate else []
        for key in (card.signing_key, card.sealing_key, *certificates):
            if key in holders:
                names = f"{quoted(holders[key].name)} and {quoted(card.name)}"
                raise CheckFailed(check, f"{names} have the same key")
            holders[key] = card
