"""The three audits, from files to a verdict. The checks themselves do no I/O.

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
from audit.formats.records import Abort, Tally
from audit.formats.transcript import Transcript, read_transcript
from audit.system import files
from audit.system.text import counted, visible
from verifier.checks import history
from verifier.checks.arithmetic import check_arithmetic
from verifier.fairness.assessment import assess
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
    if not (0 < alpha < 1 and 0 <= tolerance < 1):
        raise InputError("--alpha must be above 0 and --tolerance at least 0; both below 1")
    found = files.expand(paths, "*.jsonl")
    if not found:
        raise InputError(visible(f"no transcript (*.jsonl) in {', '.join(map(str, paths))}"))
    verdict = _verdict("transcript", "history")
    if head is None:
        verdict.checks.remove(Check.HISTORY_HEAD)
    with verdict.auditing():
        runs = history.chain(_verified(_distinct(found), network, verdict), head)
        verdict.mark_passed("history")
        fairness, monitor = assess(runs, alpha, tolerance)
        verdict.alarm = fairness["alarm"]
        verdict.findings = {
            "network": runs[0].network.id,
            "head": runs[-1].head,
            "runs": [_summary(run) for run in runs],
            "warnings": _warnings(runs, head),
            "fairness": fairness,
        }
        return HistoryAudit(verdict, runs, monitor)
    return HistoryAudit(verdict)


def audit_dispute(reveal: Path, transcript: Path, network: Path) -> Verdict:
    from audit.formats.dispute import Reveal
    from verifier.checks.dispute import check_reveal

    verdict = _verdict("dispute", "dispute")
    with verdict.auditing():
        [run] = _verified([transcript], network, verdict)
        with within(visible(reveal)):
            verdict.findings = {"dispute": check_reveal(Reveal.read(reveal), run)}
        verdict.mark_passed("dispute")
    return verdict


def audit_replay(paths: list[Path], auditor: Identity, transcript: Path, network: Path) -> Verdict:
    from verifier.replay.comparison import replay
    from verifier.replay.releases import open_releases, reconstruct

    verdict = _verdict("replay", "replay")
    with verdict.auditing():
        [run] = _verified([transcript], network, verdict)
        released = open_releases({visible(p): _release(p) for p in paths}, auditor, run)
        replay(reconstruct(released, run), run)
        verdict.mark_passed("replay")
        names = [card.name for card in run.network.nodes]
        verdict.findings = {
            "replay": {
                **_summary(run),
                "released_by": [names[node] for node in sorted(released.shares)],
                "broke_commitment": [names[node] for node in sorted(released.broke)],
                "set_aside": [{"id": f.check.id, "detail": f.detail} for f in released.set_aside],
            }
        }
    return verdict


def audit_run(transcript: Path, network: Path) -> tuple[Verdict, Transcript | None]:
    verdict = _verdict("transcript")
    with verdict.auditing():
        return verdict, _verified([transcript], network, verdict)[0]
    return verdict, None


def _verdict(subject: Subject, *groups: str) -> Verdict:
    return Verdict(subject, Check.of("network", *_RECORDS, *_ARITHMETIC, *groups))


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


def _verified(paths: list[Path], network_file: Path, verdict: Verdict) -> list[Transcript]:
    network = Network.load(network_file)
    with within(visible(network_file)):
        network.check()
    verdict.mark_passed("network")
    transcripts = [read_transcript(path, network) for path in paths]
    verdict.mark_passed(*_RECORDS)
    for path, transcript in zip(paths, transcripts, strict=True):
        with within(visible(path)):
            check_arithmetic(transcript)
    verdict.mark_passed(*_ARITHMETIC)
    return transcripts


def _summary(run: Transcript) -> dict[str, Any]:
    abort, tally = run.find(Abort), run.find(Tally)
    return {
        "number": run.start.number,
        "run": run.start.run,
        "attempt": run.start.attempt,
        "label": run.call.label,
        "head": run.head,
        "finished": run.finished,
        "abort": abort and abort.cause,
        "orders": run.orders,
        "trucks": run.trucks,
        "rounds": [record.loaded for record in run.rounds],
        "empty_drives": sum(record.empty_drives for record in run.rounds),
        "unassigned": tally and tally.unassigned,
    }


def _warnings(runs: list[Transcript], head: str | None) -> list[str]:
    warnings = []
    if (first := runs[0].start.number) > 1:
        warnings.append(f"The history before run {first} was not given.")
    if head is None:
        warnings.append("Later runs could be hidden; --head takes the head that you expect.")
    aborted = [run for run in runs if not run.finished]
    if len(aborted) > 1:
        late = sum(bool(run.rounds) for run in aborted)
        numbers = ", ".join(str(run.start.number) for run in aborted[:20])
        warnings.append(
            f"Repeated aborts: {counted(len(aborted), 'attempt')} ({numbers}), {late} of them "
            "after planning began. An abort lets the nodes draw again; ask why."
        )
    if not runs[-1].finished:
        warnings.append(
            f"Run {runs[-1].start.number} was aborted and made no plan. An abort needs only one "
            "node's signature, and no later run confirms this one yet."
        )
    known = {card.identity for card in runs[0].network.hauliers}
    entries = [entry for run in runs for entry in run.entries]
    if strangers := sorted({e.card.name for e in entries if e.card.identity not in known}):
        warnings.append(f"Not in your network file with these keys: {', '.join(strangers)}.")
    return warnings
