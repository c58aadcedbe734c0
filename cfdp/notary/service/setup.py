"""What a service is started with, and where it keeps its files."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from audit import limits
from audit.crypto.keys import Identity
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp.notary.node.notary import Notary


@dataclass(frozen=True)
class Folders:
    home: Path

    @property
    def root(self) -> Path:
        return self.home / "service"

    @property
    def outbox(self) -> Path:
        return self.root / "outbox"

    @property
    def complaints(self) -> Path:
        return self.root / "complaints"

    @property
    def programme(self) -> Path:
        return self.root / "programme.json"

    def call(self, run: str) -> Path:
        return self.root / "calls" / run

    def inbox(self, run: str) -> Path:
        return self.call(run) / "inbox"


@dataclass(frozen=True)
class Setup:
    """`call` is that of the start: it has a cut-off, and may repeat. Times are in seconds."""

    home: Path
    identity: Identity
    network: Network
    call: Call
    listen: str | None = None
    listen_https: str | None = None
    attempts: int = 3
    patience: float = 6 * 3600
    timeout: float = 60
    upload_bytes: int = 32 * limits.MIB
    keep_views: float = 7 * 86_400

    @property
    def folders(self) -> Folders:
        return Folders(self.home)

    @property
    def node_address(self) -> str:
        own = self.network.nodes[self.network.node_index(self.identity.card)]
        return self.listen or own.address or ""

    @property
    def https_address(self) -> str:
        host, _, port = self.node_address.rpartition(":")
        return self.listen_https or f"{host}:{int(port) + 1}"

    def notary(self) -> AbstractContextManager[Notary]:
        """A connection to the store, for the thread that asks."""
        return Notary.open(self.home, self.identity, self.network)
