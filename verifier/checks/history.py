"""A network's runs form one chain, aborted attempts included."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

from audit.checks import Check
from audit.errors import CheckFailed, require
from audit.formats.transcript import Transcript


def chain(transcripts: Sequence[Transcript], head: str | None) -> list[Transcript]:
    """The runs in order, each once."""
    versions = _by_number(transcripts)
    numbers = sorted(versions)
    for earlier, later in itertools.pairwise(numbers):
        missing = (
            f"run {earlier + 1} is"
            if later == earlier + 2
            else f"runs {earlier + 1} to {later - 1} are"
        )
        require(later == earlier + 1, Check.HISTORY_GAP, f"{missing} missing")
    runs = []
    for number in numbers:
        last = number == numbers[-1]
        wanted = head if last else versions[number + 1][0].start.previous
        matching = [version for version in versions[number] if version.head == wanted]
        if not matching and not last:
            hint = "" if versions[number][0].final else "; get a fresh copy of this aborted run"
            detail = f"run {number + 1} builds on another run {number} than the one given{hint}"
            raise CheckFailed(Check.HISTORY_FORK, detail)
        runs.append(max(matching or versions[number], key=lambda v: (len(v.records), v.head)))
    _check_attempts(runs)
    for before, run in itertools.pairwise(runs):
        detail = f"run {run.start.number} goes back to format {run.start.format}"
        require(run.start.format >= before.start.format, Check.HISTORY_FORMATS, detail)
    if head is not None and runs[-1].head != head:
        earlier_runs = [run.start.number for run in runs if run.head == head]
        cause = (
            f"that of run {earlier_runs[0]}"
            if earlier_runs
            else "not among them: a tail may be hidden"
        )
        detail = f"the runs end with run {numbers[-1]}, and the expected head is {cause}"
        raise CheckFailed(Check.HISTORY_HEAD, detail)
    return runs


def check_successions(runs: Sequence[Transcript]) -> None:
    """The new notaries took over the very history that is given, as far as it shows."""
    for succession in runs[-1].network.lineage:
        before = [run for run in runs if run.finished and run.start.number <= succession.runs]
        if before or runs[0].start.number == 1:
            head = before[-1].head if before else None
            detail = f"the succession after run {succession.runs} was signed for another history"
            require(head == succession.head, Check.HISTORY_FORK, detail)


def _by_number(transcripts: Sequence[Transcript]) -> dict[int, list[Transcript]]:
    """Copies may differ in one way: without a spare, each node tells an abort in its own words."""
    versions: dict[int, list[Transcript]] = defaultdict(list)
    attempts: dict[tuple[str, int], list[Transcript]] = defaultdict(list)
    for transcript in transcripts:
        start = transcript.start
        copies = attempts[start.run, start.attempt]
        if any(copy.head == transcript.head for copy in copies):
            continue
        for copy in copies:
            require(
                not (copy.final or transcript.final) and copy.agrees_with(transcript),
                Check.HISTORY_UNIQUE,
                f"run {start.number} appears twice with different contents",
            )
        forked = versions[start.number] and not copies
        require(not forked, Check.HISTORY_FORK, f"two different calls are both run {start.number}")
        copies.append(transcript)
        versions[start.number].append(transcript)
    return versions


def _check_attempts(runs: list[Transcript]) -> None:
    unseen = runs[0].start.number - 1
    latest: dict[str, Transcript] = {}
    for run in runs:
        start, before = run.start, latest.get(run.start.run)
        if before and before.finished:
            detail = f"run {start.number} repeats the call that run {before.start.number} finished"
            raise CheckFailed(Check.HISTORY_ATTEMPTS, detail)
        counted = (
            start.attempt == before.start.attempt + 1 if before else start.attempt <= unseen + 1
        )
        detail = f"run {start.number} cannot be attempt {start.attempt} of its call"
        require(counted, Check.HISTORY_ATTEMPTS, detail)
        latest[start.run] = run
