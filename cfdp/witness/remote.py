"""Witnessing through the notaries' services."""

import contextlib
import io
import tempfile
from pathlib import Path

from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.errors import CheckFailed, Error, InputError, require
from audit.formats.attestation import Attestation
from audit.formats.network import Network
from audit.formats.transcript import Transcript, authenticate
from audit.formats.views import Asked
from audit.remote.client import Client, Refused
from audit.remote.notaries import ask_all
from cfdp.notary.node.progress import Progress
from cfdp.witness.attesting import Witness, attestation


def find_run(network: Network, number: int | None) -> Transcript:
    """That run; or else the latest finished one that any notary shows."""

    def fetch(client: Client) -> Transcript:
        for wanted in [number] if number else range(client.health().runs, 0, -1):
            run = authenticate(io.BytesIO(client.transcript(wanted).rstrip()), network)
            require(run.start.number == wanted, Check.CHAIN_RUN, "it shows another run")
            if run.finished or number:
                return run
        raise Error(f"{client.notary.name} has no finished run")

    answers = ask_all(network, fetch)
    if not answers.good:
        raise Error("\n".join(["no notary shows that run", *map(str, answers.errors.values())]))
    return max(answers.good.values(), key=lambda run: (run.finished, run.start.number))


def attest(witness: Witness, asked: Asked, network: Network, progress: Progress) -> Attestation:
    """`network` has today's addresses. A request that goes unanswered is a finding too."""
    today = {card.identity: card for card in network.nodes}
    cards = [today.get(card.identity, card) for card in asked.run.network.nodes]
    network = asked.run.network.model_copy(update={"nodes": cards})
    answers = ask_all(network, lambda client: client.countersign(witness.identity, asked.signed))
    for error in answers.errors.values():
        _raise_if_second(error, asked)
    signatures = [*asked.signed.signatures, *answers.good.values()]
    asked = Asked.open(asked.signed.with_signatures(signatures), asked.run)
    if asked.lacking:
        why = "; ".join(map(str, answers.errors.values()))
        return attestation(asked, "withheld", f"no countersignature: {why}", tuple(answers.errors))
    node = asked.request.node
    with tempfile.TemporaryDirectory(prefix="view-", dir=witness.home) as folder:
        view = Path(folder, "view")
        try:
            with Client(cards[node]) as client, view.open("wb") as file:
                client.view(witness.identity, asked.signed, file)
            return witness.examine(asked, view, progress)
        except InputError:  # The witness's own disk.
            raise
        except Error as error:
            why = str(error).replace(f"{view}: ", "")
            return attestation(asked, "withheld", f"no usable view: {why}", (node,))


def _raise_if_second(error: Error, asked: Asked) -> None:
    """Only the witness's own signature excuses a notary."""
    if isinstance(error, Refused) and isinstance(error.held, Envelope):
        with contextlib.suppress(CheckFailed):
            first = Asked.open(error.held, asked.run)
            if first.witness == asked.witness and first.request.node != asked.request.node:
                raise Error(f"you have asked for the view of {first.notary.name}; {error}")
