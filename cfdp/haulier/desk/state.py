"""What one running desk holds: the unlocked keys, and the tables that were dropped in."""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from audit.crypto.keyfile import KEY_FILE, KeyFile, load_identity
from audit.crypto.keys import Identity
from audit.errors import InputError
from audit.formats.network import Network
from audit.system.text import visible
from cfdp.haulier.client.folder import Home
from cfdp.haulier.client.member import Member

TABLES = ("orders", "trucks")


@dataclass
class Desk:
    """`scratch` is a private folder that goes when the desk stops."""

    home: Home
    scratch: Path
    identity: Identity | None = None
    offered: Network | None = None  # until its fingerprints are confirmed
    held: dict[str, str] = field(default_factory=dict)  # each table's own file name
    told: dict[str, list[str]] = field(default_factory=dict)  # warnings, of sending, by day
    examples: dict[str, Path] = field(default_factory=dict)  # a demonstration's tables

    @classmethod
    @contextlib.contextmanager
    def open(cls, home: Home) -> Iterator["Desk"]:
        home.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="desk-", dir=home.path) as scratch:
            desk = cls(home, Path(scratch).resolve())
            desk.try_keys()
            yield desk

    def try_keys(self) -> None:
        """Load them, if there are some and they need no passphrase."""
        if self.identity is None and self.home.has_keys:
            stored = KeyFile.load(self.home.path / KEY_FILE)
            if (role := stored.card.role) != "haulier":
                raise InputError(f"{visible(self.home.path)} is a {role}'s; a desk is a haulier's")
            if stored.salt is None:
                self.identity = load_identity(self.home.path, "haulier")

    @property
    def member(self) -> Member:
        assert self.identity
        return Member(self.home, self.identity)

    def table(self, name: str) -> Path | None:
        return self.scratch / name if name in self.held else None

    def clear_tables(self) -> None:
        self.held.clear()
        for name in TABLES:
            (self.scratch / name).unlink(missing_ok=True)

    def pause(self, left: float = 0) -> int:
        """Seconds until a waiting page looks again, if nothing is due for `left` seconds."""
        return 2 if self.examples else int(min(max(left, 5), 60))
