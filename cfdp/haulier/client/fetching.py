"""From a sent day to its plan. No notary's word is taken:

1. A transcript counts only if every node signed it, and it is of this very call.
2. One notary that shows it is enough, so none can hold a result back. Giving up takes a majority.
3. The outputs are checked as `cfdp.haulier.plan.opening` says, and a bad one is set aside.
4. The run is held to the receipts.
"""

import io
from collections import Counter
from dataclasses import dataclass

from audit.checks import Check
from audit.errors import CheckFailed, Error, require, within
from audit.formats.commitments import check_closing
from audit.formats.network import Network
from audit.formats.schedule import moment_text
from audit.formats.service import Progress
from audit.formats.transcript import Transcript, authenticate
from audit.remote.client import Client, Refused
from audit.remote.notaries import Answers, ask_all
from audit.system import files
from audit.system.text import quoted, visible
from cfdp.haulier.client.day import Day
from cfdp.haulier.client.member import Member
from cfdp.haulier.client.promises import admitted, broken_promise
from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.opening import find_transcript, open_plan
from cfdp.haulier.submission.sealing import Sent


class Pending(Error):
    """There is no result yet, and asking again may bring one."""

    def __init__(self, message: str, *, open: bool = False) -> None:
        super().__init__(message)
        self.open = open  # The call still takes corrections.


@dataclass(frozen=True)
class Result:
    """With a `fault`, the plan is for an earlier submission than the notaries promised to use."""

    sent: Sent
    transcript: Transcript
    plan: Plan
    warnings: list[str]
    fault: CheckFailed | None


def fetch(member: Member, day: Day) -> Result:
    """Once a plan is opened, it opens again without the notaries."""
    if not day.submissions():
        raise Error(f"nothing could be sealed for {quoted(day.call.label)}, so you have no plan")
    network, warnings = member.notaries_of(day), list[str]()
    if not day.transcript_file.exists():
        transcript = _download(day, network, warnings)
        files.write(day.transcript_file, transcript.encode(), secret=True, replace=True)
    transcript = find_transcript([day.transcript_file], network, day.call.digest)
    fault, kept = broken_promise(day, transcript), admitted(day, transcript)
    if kept is None and fault:
        raise fault
    latest = day.submissions()[-1]
    sent = Sent.load((kept or latest).path, member.identity)
    sent.entry(transcript)  # If it was not admitted, this says why.
    if sent.header != latest.header and not fault:
        warnings.append(
            "Your last correction got no receipt. This plan is for what you sent before."
        )
    absent = [] if day.planned else _download_outputs(member, day, network, transcript)
    try:
        plan = open_plan(sent, transcript, [day.path / "outputs"], warnings.append)
    except Error as error:
        if absent:
            raise Pending("\n".join([*absent, str(error)])) from None
        raise
    warnings += [f"No output from {line}. The others suffice." for line in absent]
    if not day.planned:
        plan.save(day.path / "plan.json", secret=True, replace=True)
    return Result(sent, transcript, plan, warnings, fault)


def is_outdated(member: Member, transcript: Transcript) -> bool:
    """Whether a majority tells of a later run."""
    network = member.home.network()
    counts = ask_all(network, lambda client: client.health().runs).good.values()
    return sum(runs > transcript.start.number for runs in counts) > network.threshold


def _download(day: Day, network: Network, warnings: list[str]) -> Transcript:
    def ask(client: Client) -> Transcript | Progress:
        progress = client.progress(day.call.digest)
        if progress.state != "finished" or progress.number is None:
            return progress
        lines = io.BytesIO(client.transcript(progress.number).rstrip())
        with within(f"the transcript of {client.notary.name}"):
            transcript = authenticate(lines, network)
            transcript.check_call_and_headers()
            check_closing(transcript)
            ours = transcript.finished and transcript.start.run == day.call.digest
            require(ours, Check.CHAIN_RUN, "it is not the finished run of your call")
        return transcript

    answers = ask_all(network, ask)
    found = {got.head: got for got in answers.good.values() if isinstance(got, Transcript)}
    if len(found) > 1:
        for head, transcript in found.items():
            proof = day.path / "conflict" / f"{head[:16]}.jsonl"
            files.write(proof, transcript.encode(), secret=True, replace=True)
        detail = (
            f"the notaries signed two results for one call; both are in {visible(proof.parent)}"
        )
        raise CheckFailed(Check.NOTARIES_AGREE, detail)
    if not found:
        raise _no_result(day, network, answers)
    warnings += [f"Set aside: {e}" for e in answers.errors.values() if isinstance(e, CheckFailed)]
    return found.popitem()[1]


def _no_result(day: Day, network: Network, answers: Answers[Transcript | Progress]) -> Error:
    call, name = day.call, quoted(day.call.label)
    told = {node: got for node, got in answers.good.items() if isinstance(got, Progress)}
    votes = Counter[str](progress.state for progress in told.values())
    votes["unknown"] = sum(
        isinstance(error, Refused) and error.code == "unknown-call"
        for error in answers.errors.values()
    )
    state = next((state for state, count in votes.items() if count > network.threshold), None)
    errors = list(map(str, answers.errors.values()))
    if state in ("failed", "empty", "unknown"):
        said = [f"{network.nodes[n].name}: {visible(p.detail or p.state)}" for n, p in told.items()]
        return Error("\n".join([f"the notaries have no plan for {name}; ask them", *said, *errors]))
    if state == "open":
        when = f", {moment_text(call, call.cutoff)}" if call.cutoff else ""
        return Pending(
            "\n".join([f"the plan for {name} is made after the cut-off{when}", *errors]), open=True
        )
    doing = "the notaries are working on the plan" if told else "no notary can tell of the plan"
    return Pending("\n".join([f"{doing} for {name}", *errors]))


def _download_outputs(
    member: Member, day: Day, network: Network, transcript: Transcript
) -> list[str]:
    """Return why those are absent that are."""
    folder, number = day.path / "outputs", transcript.start.number
    folder.mkdir(exist_ok=True)
    answers = ask_all(network, lambda client: client.output(member.identity, number))
    for node, output in answers.good.items():
        files.write(folder / f"node{node + 1}.output", output, secret=True, replace=True)
    return list(map(str, answers.errors.values()))
