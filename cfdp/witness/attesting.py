"""A witness's way from a finished run to its attestation, whichever way the papers travel."""

import secrets
import time
from dataclasses import dataclass
from pathlib import Path

from audit import VERSION
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity
from audit.errors import Error, InputError, as_input, within
from audit.formats.attestation import Attestation, Outcome, ViewRequest
from audit.formats.commitments import check_closing
from audit.formats.transcript import Transcript
from audit.formats.views import Asked
from audit.system import files
from audit.system.text import quoted, visible
from cfdp.notary.node.progress import Progress
from cfdp.witness.checking import check_view


@dataclass(frozen=True)
class Witness:
    home: Path
    identity: Identity

    def ask(self, run: Transcript, node: int | None = None, *, random: bool = False) -> Asked:
        """Without a `node`, for one at random. The choice is kept, as there is only one."""
        self._check(run)
        path = self.home / "requests" / f"{run.start.run[:16]}.request"
        if not path.exists():
            request = ViewRequest(
                **run.start.model_dump(include={"network", "run", "attempt"}),
                head=run.head,
                node=secrets.choice(run.committee) if node is None else node,
                random=random or node is None,
                witness=self.identity.card.signing_key,
            )
            files.write(path, Envelope.sign(request, self.identity).encode() + b"\n", secret=True)
        with as_input(visible(path)):
            asked = Asked.open(Envelope.read(path), run)
        if node not in (None, asked.request.node):
            raise Error(
                f"you have asked for the view of {asked.notary.name}, and get no second one"
            )
        return asked

    def examine(self, asked: Asked, view: Path, progress: Progress) -> Attestation:
        """A file that the node did not make so raises CheckFailed, and proves nothing."""
        with within(visible(view)), files.opened(view) as (file, _):
            tape = asked.unseal(file, self.identity)
            fault = check_view(asked.run, asked.request.node, tape, progress)
        return attestation(asked, "failed" if fault else "passed", fault or "")

    def publish(self, asked: Asked, found: Attestation, out: Path) -> Path:
        """Its name has the outcome, so that no later one replaces a failure."""
        about = f"{asked.run.start.number:06}-node{found.node + 1}-{self.identity.card.file_name}"
        path = out / f"{about}-{found.outcome}.json"
        files.write(path, Envelope.sign(found, self.identity).encode() + b"\n", replace=True)
        return path

    def _check(self, run: Transcript) -> None:
        run.check_call_and_headers()
        check_closing(run)
        number, card = run.start.number, self.identity.card
        if not run.finished:
            raise InputError(f"run {number} was aborted, and has no views")
        if card.identity not in (witness.identity for witness in run.call.witnesses):
            raise InputError(f"the call of run {number} does not name {card.name} as a witness")
        if run.start.release != VERSION:
            made = quoted(run.start.release)
            raise InputError(f"run {number} was made by release {made} of cfdp; install that one")


def attestation(
    asked: Asked, outcome: Outcome, finding: str, withheld_by: tuple[int, ...] = ()
) -> Attestation:
    return Attestation(
        **asked.request.model_dump(exclude={"kind", "witness"}),
        outcome=outcome,
        finding=finding[:2_000],
        withheld_by=sorted(withheld_by),
        made=int(time.time()),
    )


def node_named(run: Transcript, name: str, *, member: bool = True) -> int:
    nodes = run.committee if member else range(len(run.network.nodes))
    for node in nodes:
        if run.network.nodes[node].name == name:
            return node
    raise InputError(f"{quoted(name)} is none of {run.network.names(nodes)}")
