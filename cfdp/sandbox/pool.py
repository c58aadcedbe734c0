"""A local network of notaries, hauliers and auditors, each with its own folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from audit.crypto.keyfile import CARD_FILE, save_identity
from audit.crypto.keys import Card, Identity
from audit.errors import Error
from audit.formats.call import Call, Terms
from audit.formats.network import Network
from audit.formats.submission import SUFFIX
from audit.formats.transcript import Transcript
from audit.system import files
from audit.system.text import slug
from cfdp.freight import Instance
from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.opening import find_transcript, open_plan
from cfdp.haulier.submission.sealing import Sent, seal
from cfdp.organiser.calling import make_call
from cfdp.organiser.drafts import Drafts, draft
from cfdp.sandbox.cluster import Cluster, Cost

AUDITOR = "Auditor"


@dataclass(frozen=True)
class Run:
    """A finished run, as its hauliers opened it."""

    transcript: Transcript
    sent: dict[str, Sent]
    plans: dict[str, Plan]
    cost: Cost


class Pool:
    def __init__(
        self, cluster: Cluster, folder: Path, hauliers: Sequence[str], witnesses: int = 0
    ) -> None:
        self.cluster = cluster
        self.hauliers = {name: Identity.generate("haulier", name) for name in hauliers}
        # The number keeps two names apart that differ only in what a file name cannot hold.
        self.labels = {name: f"{n}-{slug(name)}" for n, name in enumerate(hauliers, 1)}
        self.homes = {name: folder / "hauliers" / label for name, label in self.labels.items()}
        for name, identity in self.hauliers.items():
            save_identity(identity, self.homes[name])
        auditor = Identity.generate("auditor", AUDITOR)
        save_identity(auditor, folder / "auditor")
        self.witnesses = {
            folder / "witnesses" / f"witness-{n}": Identity.generate("auditor", f"Witness {n}")
            for n in range(1, witnesses + 1)
        }
        for home, identity in self.witnesses.items():
            save_identity(identity, home)
        cluster.await_keys()
        notaries = [Card.load(home / CARD_FILE) for home in cluster.homes]
        others = (*self.hauliers.values(), auditor, *self.witnesses.values())
        self.network = Network.of([*notaries, *(identity.card for identity in others)])
        self.network_file = folder / "network.json"
        self.network.save(self.network_file)

    def call(self, terms: Terms, label: str) -> Call:
        """With a rate, the auditor is the treasurer."""
        treasurer = AUDITOR if terms.settings.rate else None
        witnesses = [identity.card.name for identity in self.witnesses.values()]
        return make_call(self.network, terms, label, treasurer=treasurer, witnesses=witnesses)

    def begin(
        self, call: Call, instance: Instance, folder: Path, arithmetic: str = "int64"
    ) -> None:
        """Each haulier submits its part of the instance, and the nodes start on the call."""
        self.submit(call, draft(call, instance, list(self.hauliers)), folder, arithmetic)

    def submit(self, call: Call, drafts: Drafts, folder: Path, arithmetic: str) -> None:
        call.save(folder / "call.json")
        for (name, identity), encoded in zip(self.hauliers.items(), drafts.parts, strict=True):
            submission = seal(identity, self.network, call, encoded)
            files.write(self._submission(folder, name), submission.encode())
        inbox, outbox = folder / "inbox", folder / "outbox"
        self.cluster.begin(self.network_file, folder / "call.json", inbox, outbox, arithmetic)

    def finish(self, call: Call, folder: Path) -> Run:
        """Wait for the nodes. Then each haulier opens and checks its plan."""
        cost = self.cluster.finish()
        outboxes = [folder / "outbox" / home.name for home in self.cluster.homes]
        transcript = find_transcript(outboxes[:1], self.network, call.digest)
        outboxes = [outboxes[node] for node in transcript.committee]
        sent, plans = {}, {}
        for name, identity in self.hauliers.items():
            sent[name] = Sent.load(self._submission(folder, name), identity)
            outputs = [outbox / "outputs" / identity.card.file_name for outbox in outboxes]
            plans[name] = open_plan(sent[name], transcript, outputs, _refuse)
        return Run(transcript, sent, plans, cost)

    def _submission(self, folder: Path, haulier: str) -> Path:
        return folder / "inbox" / f"{self.labels[haulier]}{SUFFIX}"


def _refuse(complaint: str) -> None:
    """A haulier may set a bad output aside. Among nodes of one machine, it is a fault."""
    raise Error(complaint)
