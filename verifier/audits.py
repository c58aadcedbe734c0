"""The audits, from files to a verdict. The checks themselves do no I/O.

What needs numpy is imported where it is used: that takes longer than checking a run.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity
from audit.encoding.documents import sha256
from audit.errors import CheckFailed, InputError, within
from audit.formats.network import Network
from audit.formats.transcript import Transcript, peek, read_transcript
from audit.system import files
from audit.system.text import visible
from verifier.checks import history
from verifier.checks.arithmetic import check_arithmetic
from verifier.fairness.assessment import assess
from verifier.findings import committees, history_warnings, name_warnings, summary
from verifier.verdict import Subject, Verdict

if TYPE_CHECKING:
    from verifier.fairness.monitor import Monitor

_RECORDS = ("file", "signature", "chain")
_ARITHMETIC = ("start", "admission", "rounds", "tally", "commitments")


@dataclass(frozen=True)
class HistoryAudit:
    """There are runs only if every check passed, and a monitor only if several finished."""

    verdict: Verdict
    runs: Sequence[Transcript] = ()
    monitor: "Monitor | None" = None


def audit_history(
    paths: list[Path], network: Path, head: str | None, alpha: float, tolerance: float
) -> HistoryAudit:
    check_rates(alpha, tolerance)
    found = files.expand(paths, "*.jsonl")
    if not found:
        raise InputError(visible(f"no transcript (*.jsonl) in {', '.join(map(str, paths))}"))
    verdict = history_verdict(head)
    with verdict.auditing():
        return conclude_history(verdict, _read(found, network, verdict), head, alpha, tolerance)
    return HistoryAudit(verdict)


def check_rates(alpha: float, tolerance: float) -> None:
    if not (0 < alpha < 1 and 0 <= tolerance < 1):
        raise InputError("--alpha must be above 0 and --tolerance at least 0; both below 1")


def history_verdict(head: str | None, *groups: str) -> Verdict:
    verdict = _verdict("transcript", "history", *groups)
    if head is None:
        verdict.checks.remove(Check.HISTORY_HEAD)
    return verdict


def conclude_history(
    verdict: Verdict, read: dict[str, Transcript], head: str | None, alpha: float, tolerance: float
) -> HistoryAudit:
    """`read` has authenticated transcripts, each under the name of its place."""
    copies = _added_up(read, verdict)
    runs = history.chain(copies, head)
    history.check_successions(runs)
    verdict.mark_passed("history")
    fairness, monitor = assess(runs, alpha, tolerance)
    verdict.alarm = fairness["alarm"]
    # Only a majority that acts together could hide later runs from an audit of all notaries.
    to_the_end = head is not None or Check.NOTARIES_AGREE in verdict.passed
    verdict.findings = {
        "network": runs[-1].network.id,
        "head": runs[-1].head,
        "runs": [summary(run) for run in runs],
        "warnings": history_warnings(runs, copies, to_the_end=to_the_end),
        "committees": committees(runs),
        "fairness": fairness,
    }
    return HistoryAudit(verdict, runs, monitor)


def audit_receipt(receipt: Path, transcript: Path, network: Path) -> Verdict:
    from audit.formats.receipt import Receipt, check_receipt

    verdict = _verdict("receipt", "receipt")
    with verdict.auditing():
        with within(visible(receipt)):
            signed = Envelope.read(receipt)
            about = signed.unverified(Receipt)
        if transcript.is_dir():
            starts = filter(None, map(peek, files.expand([transcript], "*.jsonl")))
            attempts = {(start.run, start.attempt) for start in starts if start.run == about.run}
            transcript = _find(transcript, sorted(attempts, reverse=True))
        [run] = _verified([transcript], network, verdict)
        try:
            outcome, account = check_receipt(signed, run)
        except CheckFailed as failure:
            verdict.passed |= {Check.RECEIPT_RUN} - {failure.check}
            raise
        verdict.mark_passed("receipt")
        finding = {"run": run.start.number, "outcome": outcome, "account": account}
        verdict.findings = {"receipt": finding, "warnings": name_warnings([run])}
    return verdict


def audit_dispute(reveal: Path, transcript: Path, network: Path) -> Verdict:
    from audit.formats.dispute import Complaint, Reveal
    from verifier.checks.dispute import check_reveal

    verdict = _verdict("dispute", "dispute")
    with verdict.auditing():
        if transcript.is_dir():
            with within(visible(reveal)):
                about = Reveal.read(reveal).complaint.unverified(Complaint)
            transcript = _find(transcript, [(about.run, about.attempt)])
        [run] = _verified([transcript], network, verdict)
        with within(visible(reveal)):
            dispute = check_reveal(Reveal.read(reveal), run)
        warnings = name_warnings([run]) + _untagged(run, len(dispute["answered"]), "answers")
        verdict.findings = {"dispute": dispute, "warnings": warnings}
        verdict.mark_passed("dispute")
    return verdict


def audit_replay(paths: list[Path], auditor: Identity, transcript: Path, network: Path) -> Verdict:
    from verifier.replay.comparison import replay
    from verifier.replay.releases import attempts, open_releases, reconstruct

    verdict = _verdict("replay", "replay")
    with verdict.auditing():
        releases = {visible(path): _release(path) for path in paths}
        if transcript.is_dir():
            transcript = _find(transcript, attempts(releases.values()))
        [run] = _verified([transcript], network, verdict)
        released = open_releases(releases, auditor, run)
        replay(reconstruct(released, run), run)
        verdict.mark_passed("replay")
        names = [card.name for card in run.network.nodes]
        verdict.findings = {
            "replay": {
                **summary(run),
                "released_by": [names[node] for node in sorted(released.shares)],
                "broke_commitment": [names[node] for node in sorted(released.broke)],
                "set_aside": [{"id": f.check.id, "detail": f.detail} for f in released.set_aside],
            },
            "warnings": name_warnings([run]) + _untagged(run, len(released.shares), "releases"),
        }
    return verdict


def audit_run(transcript: Path, network: Path) -> tuple[Verdict, Transcript | None]:
    verdict = _verdict("transcript")
    with verdict.auditing():
        [run] = _verified([transcript], network, verdict)
        verdict.findings = {"warnings": name_warnings([run])}
        return verdict, run
    return verdict, None


def _verdict(subject: Subject, *groups: str) -> Verdict:
    return Verdict(subject, [Check.NETWORK_KEYS, *Check.of(*_RECORDS, *_ARITHMETIC, *groups)])


def _find(folder: Path, wanted: Sequence[tuple[str, int]]) -> Path:
    """The transcript of the first of these attempts that has one; of copies, the longest."""
    paths = sorted(files.expand([folder], "*.jsonl"), key=lambda path: path.stat().st_size)
    found = {(start.run, start.attempt): path for path in paths if (start := peek(path))}
    for attempt in wanted:
        if attempt in found:
            return found[attempt]
    raise InputError(f"{visible(folder)}: it holds no transcript of the run in question")


def _untagged(run: Transcript, good: int, what: str) -> list[str]:
    if run.start.format > 1 or good == len(run.network.nodes):
        return []
    return [f"The run has format 1, without tags: only all nodes' {what} show every wrong share."]


def _release(path: Path) -> Envelope | CheckFailed:
    try:
        return Envelope.read(path, limits.RELEASE_BYTES)
    except CheckFailed as failure:
        return failure


def _distinct(paths: list[Path]) -> list[Path]:
    """Several notaries' copies of a run are usually the same bytes, and are verified once."""
    by_content = {}
    for path in paths:
        with within(visible(path)):
            by_content[sha256(files.read(path, limits.TRANSCRIPT_BYTES))] = path
    return list(by_content.values())


def trusted(network_file: Path, verdict: Verdict) -> Network:
    network = Network.load(network_file)
    if network.successions:
        verdict.include(Check.NETWORK_SUCCESSION)
    with within(visible(network_file)):
        network.check()
    verdict.mark_passed("network")
    return network


def _verified(paths: list[Path], network_file: Path, verdict: Verdict) -> list[Transcript]:
    return _added_up(_read(paths, network_file, verdict), verdict)


def _read(paths: list[Path], network_file: Path, verdict: Verdict) -> dict[str, Transcript]:
    network = trusted(network_file, verdict)
    paths = _distinct(paths) if len(paths) > 1 else paths
    return {str(path): read_transcript(path, network) for path in paths}


def _added_up(read: dict[str, Transcript], verdict: Verdict) -> list[Transcript]:
    verdict.mark_passed(*_RECORDS)
    for place, transcript in read.items():
        with within(visible(place)):
            check_arithmetic(transcript)
    verdict.mark_passed(*_ARITHMETIC)
    verdict.models = {transcript.start.security for transcript in read.values()}
    return list(read.values())
