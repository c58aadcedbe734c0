"""The network file: the one source of trusted keys."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations, pairwise
from pathlib import Path
from typing import Literal, Self

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card, Role
from audit.encoding.documents import Document, Format, added
from audit.errors import CheckFailed, InputError, as_input, require
from audit.formats.succession import Succession, network_id, open_succession
from audit.system.text import appearance, listed, quoted, visible


class Network(Document):
    """It is written in the oldest format that can hold it. The oldest succession comes first."""

    format: Format = 1
    kind: Literal["network"] = "network"
    nodes: list[Card]
    hauliers: list[Card]
    auditors: list[Card]
    successions: list[Envelope] = added([])

    @classmethod
    def of(cls, cards: Sequence[Card]) -> Self:
        """Nodes are numbered by name, so the same cards in any order make the same network."""
        nodes = sorted((c for c in cards if c.role == "notary"), key=lambda card: card.name)
        network = cls(
            format=_format(nodes, []),
            nodes=nodes,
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
                return self.with_nodes(succession.old, self.successions[:place])
        return self

    def succeeded(self, envelope: Envelope) -> "Network":
        """The network that a succession of this one's notaries leads to."""
        network = self.with_nodes(open_succession(envelope).new, [*self.successions, envelope])
        ours = network_id(network.lineage[-1].old) == self.id
        require(ours, Check.NETWORK_SUCCESSION, "the succession is of another network")
        network.check()
        return network

    def with_nodes(self, nodes: list[Card], successions: list[Envelope]) -> "Network":
        return Network(
            format=_format(nodes, successions),
            nodes=nodes,
            hauliers=self.hauliers,
            auditors=self.auditors,
            successions=successions,
        )

    @property
    def threshold(self) -> int:
        """t: the most nodes that together learn nothing."""
        return (len(self.nodes) - 1) // 2

    @property
    def quorum(self) -> int:
        """2t + 1: the size of a committee, and the signatures that a run's end needs."""
        return 2 * self.threshold + 1

    @property
    def majority(self) -> int:
        """So many nodes hold an honest member of every committee."""
        return len(self.nodes) - self.threshold

    @property
    def has_spare(self) -> bool:
        return len(self.nodes) > self.quorum

    @cached_property
    def committees(self) -> list[tuple[int, ...]]:
        """In the order in which they are tried: the last node sits out first."""
        return list(combinations(range(len(self.nodes)), self.quorum))

    def names(self, nodes: Iterable[int]) -> str:
        return listed([self.nodes[node].name for node in nodes])

    def node_index(self, card: Card) -> int:
        for index, node in enumerate(self.nodes):
            if node.identity == card.identity:
                return index
        raise InputError(f"{card.name} ({card.fingerprint}) is not a notary of this network")

    def check(self) -> None:
        require(
            len(self.nodes) in limits.NODES,
            Check.NETWORK_KEYS,
            f"a network needs 3 to 7 notaries, not {len(self.nodes)}",
        )
        detail = f"a network of format {self.format} has 3, 5 or 7 notaries, and no spare"
        require(self.format >= 3 or not self.has_spare, Check.NETWORK_KEYS, detail)
        for succession in self.lineage:
            check_members(succession.old, "notary", Check.NETWORK_SUCCESSION)
            check_keys_differ(succession.old, Check.NETWORK_SUCCESSION)
            require(self.format >= 3 or len(succession.old) % 2, Check.NETWORK_SUCCESSION, detail)
        # Without a run between them, nothing has finished between them.
        places = [(0, None), *((succession.runs, succession.head) for succession in self.lineage)]
        for (count, head), (later_runs, later_head) in pairwise(places):
            possible = later_head == head or (later_head and later_runs != count)
            require(
                possible,
                Check.NETWORK_SUCCESSION,
                f"no history has that head after run {later_runs}",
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


def _format(nodes: Sequence[Card], successions: Sequence[Envelope]) -> Format:
    sets = [nodes, *(envelope.unverified(Succession).old for envelope in successions)]
    return 3 if any(len(cards) % 2 == 0 for cards in sets) else 2 if successions else 1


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
