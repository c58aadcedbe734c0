"""How a call ends without a plan, for good.

A notary signs a waiver only if it is in no attempt at the call that can still finish, and it joins
none afterwards. The waivers of a majority hold that promise of an honest member of every committee.
So they prove that no plan exists or ever will, and need no place in the history.
"""

import contextlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from audit import limits
from audit.crypto.envelope import Envelope
from audit.encoding import canonical
from audit.encoding.documents import Document, Hex32
from audit.errors import CheckFailed
from audit.formats.network import Network
from audit.system import files

SUFFIX = ".waiver"
Reason = Literal["deadline", "attempts", "empty"]
REASONS: dict[Reason, str] = {
    "deadline": "no attempt had finished by the deadline",
    "attempts": "it has had all its attempts",
    "empty": "no notary had a submission, so nothing was planned",
}


class Waiver(Document):
    format: Literal[3] = 3
    kind: Literal["waiver"] = "waiver"
    network: Hex32
    run: Hex32
    reason: Reason


@dataclass(frozen=True)
class Waivers:
    """The valid ones for one call, by their signers."""

    network: Network
    signed: dict[int, Envelope]

    @classmethod
    def among(cls, envelopes: Iterable[Envelope], network: Network, run: str) -> Self:
        """Anybody may pass them on, so a bad one spoils no other."""
        signed = {}
        for envelope in envelopes:
            with contextlib.suppress(CheckFailed):
                waiver, node = envelope.open_single(network.nodes, Waiver)
                if (waiver.network, waiver.run) == (network.id, run):
                    signed[node] = envelope
        return cls(network, dict(sorted(signed.items())))

    @classmethod
    def read(cls, paths: Iterable[Path], network: Network, run: str) -> Self:
        envelopes = []
        for path in paths:
            with contextlib.suppress(CheckFailed):
                lines = canonical.unmarked(files.read(path, limits.MIB)).strip().splitlines()
                envelopes += [Envelope.decode(line) for line in lines]
        return cls.among(envelopes, network, run)

    def encode(self) -> bytes:
        """As a file holds them: one a line."""
        return b"".join(envelope.encode() + b"\n" for envelope in self.signed.values())

    @property
    def no_plan(self) -> bool:
        return len(self.signed) >= self.network.majority

    @property
    def reason(self) -> Reason:
        """The one that most of them give. There must be a waiver."""
        reasons = Counter(envelope.unverified(Waiver).reason for envelope in self.signed.values())
        return reasons.most_common(1)[0][0]
