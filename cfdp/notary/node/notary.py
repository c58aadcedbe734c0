"""A notary: its keys, its network and its store."""

import contextlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card, Identity
from audit.errors import InputError
from audit.formats.network import Network
from audit.formats.records import Start
from audit.formats.succession import network_id
from audit.formats.transcript import Transcript, authenticate, file_name
from audit.formats.waiver import SUFFIX, Waivers
from audit.system import files
from cfdp.notary.node.store import Store


@dataclass(frozen=True)
class Notary:
    identity: Identity
    network: Network
    store: Store

    @classmethod
    @contextlib.contextmanager
    def open(cls, home: Path, identity: Identity, network: Network) -> Iterator["Notary"]:
        network.node_index(identity.card)
        former = {network_id(succession.old): succession.runs for succession in network.lineage}
        with Store(home, network.id, identity.card.identity, former) as store:
            yield cls(identity, network, store)

    @property
    def index(self) -> int:
        return self.network.node_index(self.identity.card)

    def head(self, number: int) -> str | None:
        line = self.store.last_line(number)
        return Envelope.decode(line).digest if line else None

    def index_at(self, number: int) -> int | None:
        """Its place among the nodes of that run. A succession may have changed it."""
        nodes = [card.identity for card in self.network.at(number).nodes]
        own = self.identity.card.identity
        return nodes.index(own) if own in nodes else None

    def sat_in(self, number: int) -> bool:
        """Whether it was one of those who computed that run."""
        line = self.store.first_line(number)
        signers = (
            [signature.keyid for signature in Envelope.decode(line).signatures] if line else []
        )
        return self.identity.card.signing_key in signers

    @property
    def last_final(self) -> int:
        """The number of the last run that no other version can replace."""
        for attempt in reversed(self.store.attempts()):
            decided = attempt.state == "aborted" and self.network.at(attempt.number).has_spare
            if decided or attempt.state == "finished":
                return attempt.number
        return 0

    def waivers(self, run: str) -> Waivers:
        return Waivers.among(map(Envelope.decode, self.store.waivers(run)), self.network, run)

    def take_waivers(self, run: str, envelopes: Iterable[Envelope]) -> None:
        known = self.store.waivers(run)
        fresh = (envelope for envelope in envelopes if envelope.encode() not in known)
        for node, envelope in Waivers.among(fresh, self.network, run).signed.items():
            self.store.add_waiver(run, self.network.nodes[node].identity, envelope.encode())

    def check_lineage(self) -> None:
        """A network file that was made anew from cards has forgotten its successions."""
        line = self.store.first_line(1)
        if line and Envelope.decode(line).unverified(Start).network != self.network.at(1).id:
            raise InputError(
                "the network file lacks the succession that your history went through; "
                "make it with `cfdp network --update`"
            )

    def former_hauliers(self) -> list[Card]:
        """Those of finished runs whom the network file no longer lists."""
        listed: dict[str, object] = {}
        for attempt in self.store.attempts():
            if attempt.state == "finished" and (line := self.store.first_line(attempt.number)):
                # Checking a large map for each run would take minutes.
                cards = json.loads(Envelope.decode(line).payload)["call"]["hauliers"]
                listed |= {card["signing_key"]: card for card in cards}
        present = {card.signing_key for card in (*self.network.hauliers, *self.network.auditors)}
        return [Card.from_json(card) for key, card in listed.items() if key not in present]

    def transcript(self, number: int) -> Transcript:
        return authenticate(self.store.lines(number), self.network)

    def export_waivers(self, outbox: Path, run: str) -> None:
        if data := self.waivers(run).encode():
            files.write(outbox / "waivers" / f"{run[:16]}{SUFFIX}", data, replace=True)

    def export(self, outbox: Path, first: int = 1) -> None:
        """Write the transcripts of closed attempts, and the outputs of finished ones."""
        for number in range(max(first, 1), self.store.latest() + 1):
            attempt = self.store.attempt(number)
            if attempt is None or attempt.state == "open":
                continue
            for name, envelope in self.store.outputs(number).items():
                files.write(outbox / "outputs" / name, envelope + b"\n", replace=True)
            # It comes last, so that a run whose transcript is there is there whole.
            transcript = b"".join(line + b"\n" for line in self.store.lines(number))
            files.write(outbox / "transcripts" / file_name(number), transcript, replace=True)
