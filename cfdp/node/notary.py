"""A notary: its keys, its network and its store."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity
from audit.formats.network import Network
from audit.formats.transcript import Transcript, authenticate, file_name
from audit.system import files
from cfdp.node.store import Store


@dataclass(frozen=True)
class Notary:
    identity: Identity
    network: Network
    store: Store

    @classmethod
    @contextlib.contextmanager
    def open(cls, home: Path, identity: Identity, network: Network) -> Iterator["Notary"]:
        network.node_index(identity.card)
        with Store(home, network.id, identity.card.identity) as store:
            yield cls(identity, network, store)

    @property
    def index(self) -> int:
        return self.network.node_index(self.identity.card)

    def head(self, number: int) -> str | None:
        lines = self.store.lines(number)
        return Envelope.decode(lines[-1]).digest if lines else None

    def transcript(self, number: int) -> Transcript:
        return authenticate(self.store.lines(number), self.network)

    def export(self, outbox: Path, first: int = 1) -> None:
        """Write the transcripts of closed attempts, and the outputs of finished ones."""
        for number in range(max(first, 1), self.store.latest() + 1):
            attempt = self.store.attempt(number)
            if attempt is None or attempt.state == "open":
                continue
            transcript = b"".join(line + b"\n" for line in self.store.lines(number))
            files.write(outbox / "transcripts" / file_name(number), transcript, replace=True)
            for name, envelope in self.store.outputs(number).items():
                files.write(outbox / "outputs" / name, envelope + b"\n", replace=True)
