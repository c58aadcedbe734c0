"""Fetching the history from every notary's service, and auditing all copies together."""

import contextlib
import io
from collections.abc import Mapping
from pathlib import Path

from audit.checks import Check
from audit.encoding.documents import sha256
from audit.errors import CheckFailed, Error, InputError, require, within
from audit.formats.network import Network
from audit.formats.transcript import Transcript, authenticate, file_name, read_transcript
from audit.remote.client import Client
from audit.remote.notaries import ask_all, follow
from audit.system import files
from audit.system.text import visible
from verifier.audits import HistoryAudit, Inquiry, conclude_history, history_verdict, trusted
from verifier.checks.notaries import check_agreement


def audit_notaries(network_file: Path, out: Path, inquiry: Inquiry) -> HistoryAudit:
    """Each notary's copies stay in a folder of its own, as evidence."""
    verdict = history_verdict(inquiry, "notaries")
    with verdict.auditing():
        known = trusted(network_file, verdict)
        network, warnings = follow(known), []
        if network.id == known.id and network != known:
            warnings.append("A notary has moved; the others told its new address.")
        if network.id != known.id:
            network.save(path := out / f"network-{network.id[:12]}.json", replace=True)
            verdict.include(Check.NETWORK_SUCCESSION)
            names = ", ".join(card.name for card in network.nodes)
            warnings.append(f"By a signed succession the notaries are {names}. Use {path}.")
        shown, errors = _fetch_all(network, out)
        reasons = "; ".join(map(str, errors.values()))
        detail = f"only {len(shown)} of {len(network.nodes)} notaries showed a history: {reasons}"
        require(len(shown) >= network.majority, Check.NOTARIES_ANSWER, detail)
        warnings += [f"Not compared: {error}." for error in errors.values()]
        warnings += check_agreement(shown, network)
        verdict.mark_passed("notaries")
        copies = {
            f"run {run.start.number} from {network.nodes[node].name}": run
            for node, runs in shown.items()
            for run in runs
        }
        if not copies:
            raise InputError("the notaries have no run yet")
        audit = conclude_history(verdict, _distinct(copies), inquiry)
        verdict.findings["warnings"] = warnings + verdict.findings["warnings"]
        verdict.findings["notaries"] = [
            {"name": card.name, "runs": len(shown[node]) if node in shown else None}
            for node, card in enumerate(network.nodes)
        ]
        return audit
    return HistoryAudit(verdict)


def _distinct(copies: Mapping[str, Transcript]) -> dict[str, Transcript]:
    return dict({run.head: (place, run) for place, run in copies.items()}.values())


def _fetch_all(network: Network, out: Path) -> tuple[dict[int, list[Transcript]], dict[int, Error]]:
    shown: dict[str, list[Transcript]] = {card.identity: [] for card in network.nodes}
    read: dict[str, Transcript] = {}  # Most copies are the same bytes, and are verified once.

    def fetch(client: Client) -> list[Transcript] | CheckFailed:
        card = client.notary
        runs, last = shown[card.identity], client.health().runs
        if not runs:
            runs += _kept(out / card.file_name, network, read)[: max(last - 1, 0)]
        while len(runs) < last:
            number = len(runs) + 1
            path, data = out / card.file_name / file_name(number), client.transcript(number)
            digest = sha256(data)
            try:
                with within(card.name):
                    _keep(path, data, network)
                    read[digest] = read.get(digest) or read_transcript(path, network)
            except CheckFailed as failure:
                return failure
            runs.append(read[digest])
            if runs[-1].start.number != number:  # Or a notary could go on for ever.
                break
        return runs

    answers = ask_all(network, fetch)
    lengths = [len(runs) for runs in answers.good.values() if isinstance(runs, list)]
    if len(set(lengths)) > 1:  # Runs may have closed between two answers.
        answers = ask_all(network, fetch)
    histories = {}
    for node, answer in answers.good.items():
        if isinstance(answer, CheckFailed):
            raise answer
        histories[node] = answer
    for error in answers.errors.values():
        if isinstance(error, InputError):  # The auditor's own disk, and no notary's fault.
            raise error
    return histories, answers.errors


def _kept(folder: Path, network: Network, read: dict[str, Transcript]) -> list[Transcript]:
    """The runs of an earlier fetch that need not come again.

    The last final one is fetched anew, and its head pins all that came before.
    """
    runs: list[Transcript] = []
    with contextlib.suppress(CheckFailed):
        while (path := folder / file_name(len(runs) + 1)).exists():
            digest = files.digest(path)
            run = read[digest] = read.get(digest) or read_transcript(path, network)
            previous = runs[-1].head if runs else None
            if (run.start.number, run.start.previous) != (len(runs) + 1, previous):
                break
            runs.append(run)
    return runs[: max((place for place, run in enumerate(runs) if run.final), default=0)]


def _keep(path: Path, data: bytes, network: Network) -> None:
    """An earlier fetch is evidence: a finished run in it is never overwritten."""
    if path.exists():
        if files.digest(path) == sha256(data):
            return
        try:
            earlier = read_transcript(path, network)
        except CheckFailed:
            earlier = None
        if earlier and earlier.final:
            with contextlib.suppress(CheckFailed):  # With a spare, other nodes may sign the close.
                if authenticate(io.BytesIO(data.rstrip()), network).head == earlier.head:
                    return
            files.write(other := path.with_suffix(".changed"), data, replace=True)
            detail = f"it showed {path} before, and now shows {other}"
            raise CheckFailed(Check.NOTARIES_AGREE, visible(detail))
    files.write(path, data, replace=True)
