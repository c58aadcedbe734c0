"""The treasurer's copies of what the notaries' services hold: a folder for each notary.

One notary could pass a finished run off as aborted, so each one's history is kept.
"""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

from audit.checks import Check
from audit.crypto.keys import Identity
from audit.errors import Error, require, within
from audit.formats.network import Network
from audit.formats.transcript import Transcript, authenticate, file_name
from audit.remote.client import Client, Refused
from audit.remote.notaries import ask_all
from audit.system import files
from cfdp.freight import Notify


def fetch_histories(network: Network, folder: Path, notify: Notify) -> None:
    def fetch(client: Client) -> None:
        for number in range(1, client.health().runs + 1):
            path = folder / client.notary.file_name / file_name(number)
            if not path.exists():
                data = client.transcript(number)
                with within(f"run {number} from {client.notary.name}"):
                    start = authenticate(io.BytesIO(data.rstrip()), network).start
                    require(start.number == number, Check.CHAIN_RUN, "it is another run")
                files.write(path, data)

    _from_a_majority(network, fetch, notify)
    folder.mkdir(parents=True, exist_ok=True)  # There may have been no run yet.


def fetch_accounts(
    treasurer: Identity, network: Network, runs: Sequence[Transcript], folder: Path, notify: Notify
) -> None:
    """They are checked when they are opened. Those that a notary has erased since are kept."""

    def fetch(client: Client) -> None:
        for number in (run.start.number for run in runs):
            try:
                data = client.output(treasurer, number)
            except Refused as refusal:
                if refusal.code != "not-found":
                    raise
            else:
                path = folder / client.notary.file_name / f"{number:06}.output"
                files.write(path, data, replace=True)

    _from_a_majority(network, fetch, notify)


def _from_a_majority(network: Network, fetch: Callable[[Client], None], notify: Notify) -> None:
    """With fewer, the latest runs could be missing from the sums, and nobody would know."""
    answers = ask_all(network, fetch)
    lines = [str(error) for error in answers.errors.values()]
    if len(answers.good) < network.majority:
        raise Error("\n".join(["no majority of the notaries answers", *lines]))
    for line in lines:
        notify(f"Warning: {line}. The others suffice.")
