"""The audits, from files to a verdict. The checks themselves do no I/O.

What needs numpy is imported where it is used: that takes longer than checking a run.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from verifier import witnessing
from verifier.about import notaries_of
from verifier.checks import history
from verifier.checks.arithmetic import check_arithmetic
from verifier.fairness.assessment import assess
from verifier.findings import committees, history_warnings, name_warnings, summary
from verifier.verdict import Subject, Verdict

if TYPE_CHECKING:
    from verifier.fairness.monitor import Monitor

_RECORDS = ("file", "signature", "chain")
_ARITHMETIC = ("start", "admission", "rounds", "tally", "commitments")
_OVERWEIGHT = (
    "The order is heavier than the call's largest payload. Only a truck that stated no weight "
    "limit can have been given it; a replay shows whether one did."
)


@dataclass(frozen=True)
class Inquiry:
    """What an auditor asks of a history, and the further papers that it brings."""

    head: str | None = None
    alpha: float = 0.05
    tolerance: float = 0.0
    attestations: Path | None = None
    reveals: Sequence[Path] = ()
    releases: Sequence[Path] = ()
    auditor: Identity | None = None

    def __post_init__(self) -> None:
        if not (0 < self.alpha < 1 and 0 <= self.tolerance < 1):
            raise InputError("--alpha must be above 0 and --tolerance at least 0; both below 1")


@dataclass(frozen=True)
class HistoryAudit:
    """There are runs only if every check passed, and a monitor only if several finished."""

    verdict: Verdict
    runs: Sequence[Transcript] = ()
    monitor: "Monitor | None" = None


def audit_history(paths: list[Path], network: Path, inquiry: Inquiry) -> HistoryAudit:
    found = files.expand(paths, "*.jsonl")
    if not found:
        raise InputError(visible(f"no transcript (*.jsonl) in {', '.join(map(str, paths))}"))
    verdict = history_verdict(inquiry)
    with verdict.auditing():
        return conclude_history(verdict, _read(found, network, verdict), inquiry)
    return HistoryAudit(verdict)


def history_verdict(inquiry: Inquiry, *groups: str) -> Verdict:
    given = {
        "attestation": inquiry.attestations,
        "dispute": inquiry.reveals,
        "replay": inquiry.releases,
    }
    verdict = _verdict("transcript", "history", *groups, *(g for g in given if given[g]))
    if inquiry.head is None:
        verdict.checks.remove(Check.HISTORY_HEAD)
    return verdict


def conclude_history(
    verdict: Verdict, read: dict[str, Transcript], inquiry: Inquiry
) -> HistoryAudit:
    """`read` has authenticated transcripts, each under the name of its place."""
    copies = _added_up(read, verdict)
    runs = history.chain(copies, inquiry.head)
    history.check_successions(runs)
    verdict.mark_passed("history")
    attestations, warnings = _attestations(inquiry, runs, verdict)
    papers = {
        "disputes": _disputes(inquiry, runs, verdict),
        "replays": _replays(inquiry, runs, verdict),
    }
    fairness, monitor = assess(runs, inquiry.alpha, inquiry.tolerance)
    verdict.alarm = fairness["alarm"]
    # Only a majority that acts together could hide later runs from an audit of all notaries.
    to_the_end = inquiry.head is not None or Check.NOTARIES_AGREE in verdict.passed
    verdict.findings = {
        "network": runs[-1].network.id,
        "head": runs[-1].head,
        "runs": [
            summary(run) | {"witnessed": witnessing.witnessed(run, attestations)} for run in runs
        ],
        "warnings": history_warnings(runs, copies, to_the_end=to_the_end) + warnings,
        "committees": committees(runs),
        "witnessing": witnessing.coverage(runs, attestations),
        **papers,
        "fairness": fairness,
    }
    return HistoryAudit(verdict, runs, monitor)


def _attestations(
    inquiry: Inquiry, runs: list[Transcript], verdict: Verdict
) -> tuple[list[dict[str, Any]], list[str]]:
    if inquiry.attestations is None:
        return [], []
    signed = {}
    for path in files.expand([inquiry.attestations], "*.json"):
        with within(visible(path), Check.ATTESTATION_RUN):
            signed[visible(path)] = Envelope.read(path)
    found, warnings = witnessing.read_attestations(signed, runs, runs[-1].network)
    verdict.passed.add(Check.ATTESTATION_RUN)
    witnessing.check_views(found)
    verdict.mark_passed("attestation")
    return found, warnings


def _disputes(inquiry: Inquiry, runs: list[Transcript], verdict: Verdict) -> list[dict[str, Any]]:
    found = []
    for path in inquiry.reveals:
        from audit.formats.dispute import Complaint, Reveal
        from verifier.checks.dispute import check_reveal

        with within(visible(path)):
            about = (reveal := Reveal.read(path)).complaint.unverified(Complaint)
            found.append(check_reveal(reveal, _among(runs, about.run, about.attempt, path)))
    verdict.mark_passed("dispute")
    return found


def _replays(inquiry: Inquiry, runs: list[Transcript], verdict: Verdict) -> list[dict[str, Any]]:
    """One run's releases at a time, as they are large."""
    groups: dict[int, list[Path]] = {}
    for path in files.expand(list(inquiry.releases), "*.json"):
        from audit.formats.evidence import Release

        with within(visible(path), Check.REPLAY_RELEASES):
            about = Envelope.read(path, limits.RELEASE_BYTES).unverified(Release)
        groups.setdefault(runs.index(_among(runs, about.run, about.attempt, path)), []).append(path)
    found = []
    for place, paths in sorted(groups.items()):
        assert inquiry.auditor
        releases = {visible(path): _release(path) for path in paths}
        found.append(_replay(releases, inquiry.auditor, runs[place])[0])
    verdict.mark_passed("replay")
    return found


def _among(runs: list[Transcript], call: str, attempt: int, path: Path) -> Transcript:
    for run in runs:
        if (run.start.run, run.start.attempt) == (call, attempt):
            return run
    raise InputError(f"{visible(path)}: it is about a run that was not given")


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
        warnings += [_OVERWEIGHT] * dispute["overweight"]
        verdict.findings = {"dispute": dispute, "warnings": warnings}
        verdict.mark_passed("dispute")
    return verdict


def audit_replay(
    paths: list[Path], auditor: Identity, transcript: Path, network: Path
) -> tuple[Verdict, list[dict[str, Any]]]:
    """And the run's orders, which are no part of the verdict."""
    from verifier.replay.releases import attempts

    verdict = _verdict("replay", "replay")
    with verdict.auditing():
        releases = {visible(path): _release(path) for path in paths}
        if transcript.is_dir():
            transcript = _find(transcript, attempts(releases.values()))
        [run] = _verified([transcript], network, verdict)
        found, orders = _replay(releases, auditor, run)
        verdict.mark_passed("replay")
        warnings = name_warnings([run]) + _untagged(run, len(found["released_by"]), "releases")
        verdict.findings = {"replay": found, "warnings": warnings}
        return verdict, orders
    return verdict, []


def _replay(
    releases: dict[str, Envelope | CheckFailed], auditor: Identity, run: Transcript
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    from verifier.checks.dispute import shown_order
    from verifier.replay.comparison import replay
    from verifier.replay.releases import open_releases, reconstruct

    released = open_releases(releases, auditor, run)
    replay(data := reconstruct(released, run), run)
    names = [card.name for card in run.network.nodes]
    found = {
        **summary(run),
        "notaries": notaries_of(run),
        "released_by": [names[node] for node in sorted(released.shares)],
        "broke_commitment": [names[node] for node in sorted(released.broke)],
        "set_aside": [{"id": f.check.id, "detail": f.detail} for f in released.set_aside],
    }
    leaves = (
        (entry.haulier, data.leaves[order]) for entry in run.entries for order in entry.orders
    )
    return found, [
        shown_order(leaf, run.call, owner, int(leaf[-2]) - 1 if leaf[-2] else None)
        for owner, leaf in leaves
    ]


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
