"""From a sent day to its plan. No notary's word is taken:

1. A transcript counts only with all its signatures, and it is of this very call.
2. One notary that shows it is enough, so none can hold a result back. Giving up takes a majority's
   signed waivers.
3. The outputs are checked as `cfdp.haulier.plan.opening` says, and a bad one is set aside.
4. The run is held to the receipts.
"""

import io
from dataclasses import dataclass

from audit.checks import Check
from audit.errors import CheckFailed, Error, require, within
from audit.formats.commitments import check_closing
from audit.formats.network import Network
from audit.formats.transcript import Transcript, authenticate
from audit.formats.waiver import Waivers
from audit.remote.client import Client
from audit.remote.notaries import ask_all
from audit.system import files
from audit.system.text import quoted, visible
from cfdp.haulier.client.day import Day
from cfdp.haulier.client.member import Member
from cfdp.haulier.client.promises import admitted, broken_promise
from cfdp.haulier.client.standing import Pending, Told, no_plan, no_result
from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.opening import find_transcript, open_plan
from cfdp.haulier.submission.sealing import Sent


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
        if (
            day.given_up
            and (known := Waivers.read([day.waivers_file], network, day.call.digest)).no_plan
        ):
            raise no_plan(day.submissions()[-1], known)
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
    def ask(client: Client) -> Transcript | Told:
        progress = client.progress(day.call.digest)
        if progress.state != "finished" or progress.number is None:
            return Told(progress, client.standing(day.call.digest))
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
    told = {node: got for node, got in answers.good.items() if isinstance(got, Told)}
    shown = (waiver for own in told.values() if own.standing for waiver in own.standing.waivers)
    waivers = Waivers.among(shown, network, day.call.digest)
    if len(found) + waivers.no_plan > 1:
        if waivers.no_plan:
            proof = day.path / "conflict" / day.waivers_file.name
            files.write(proof, waivers.encode(), secret=True, replace=True)
        for head, transcript in found.items():
            proof = day.path / "conflict" / f"{head[:16]}.jsonl"
            files.write(proof, transcript.encode(), secret=True, replace=True)
        detail = (
            f"the notaries signed two results for one call; both are in {visible(proof.parent)}"
        )
        raise CheckFailed(Check.NOTARIES_AGREE, detail)
    if waivers.no_plan:
        files.write(day.waivers_file, waivers.encode(), secret=True, replace=True)
        raise no_plan(day.submissions()[-1], waivers)
    if not found:
        raise no_result(day.call, network, told, answers.errors, waivers)
    warnings += [f"Set aside: {e}" for e in answers.errors.values() if isinstance(e, CheckFailed)]
    return found.popitem()[1]


def _download_outputs(
    member: Member, day: Day, network: Network, transcript: Transcript
) -> list[str]:
    """Return why those are absent that are."""
    folder, number = day.path / "outputs", transcript.start.number
    folder.mkdir(exist_ok=True)
    answers = ask_all(network, lambda c: c.output(member.identity, number), transcript.committee)
    for node, output in answers.good.items():
        files.write(folder / f"node{node + 1}.output", output, secret=True, replace=True)
    return list(map(str, answers.errors.values()))
