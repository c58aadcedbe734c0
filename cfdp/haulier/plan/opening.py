"""Opening the nodes' outputs into a plan. A haulier takes nothing on trust:

1. The transcript is complete, and has all the signatures that it needs.
2. It admitted this very submission.
3. Over half of the committee's outputs are signed, are the ones committed to, and have their tags.
4. They hold as many orders and empty drives as the haulier's line of the tally.
5. The haulier's trucks can drive the rides.
"""

from pathlib import Path

from audit.checks import Check
from audit.crypto.field import Array
from audit.encoding.documents import parse
from audit.errors import CheckFailed, Error, InputError, require
from audit.formats.commitments import check_closing
from audit.formats.network import Network
from audit.formats.parcels import OutputParcel
from audit.formats.records import Admission, Tally
from audit.formats.tags import has_tags
from audit.formats.transcript import Transcript, peek, read_transcript
from audit.formats.waiver import REASONS, SUFFIX, Waivers
from audit.system import files
from audit.system.text import quoted
from cfdp.circuit.output import HaulierShares
from cfdp.freight import Notify
from cfdp.haulier.plan import Plan, make_plan
from cfdp.haulier.plan.outputs import account_shares, open_outputs
from cfdp.haulier.submission.sealing import Sent


class Waived(Error):
    def __init__(self, waivers: Waivers) -> None:
        super().__init__(f"the pool has no plan, for good: {REASONS[waivers.reason]}")
        self.waivers = waivers


def find_transcript(paths: list[Path], network: Network, run: str) -> Transcript:
    """The finished transcript of `run` among files and folders."""
    aborted = False
    for path in files.expand(paths, "*.jsonl"):
        if (start := peek(path)) and start.run == run:
            transcript = read_transcript(path, network)
            transcript.check_call_and_headers()
            check_closing(transcript)
            if transcript.finished:
                return transcript
            aborted = True
    waivers = Waivers.read(files.expand(paths, f"*{SUFFIX}"), network, run)
    if waivers.no_plan:
        raise Waived(waivers)
    if aborted:
        raise Error("the run was aborted; the notaries will run it again with the same submissions")
    raise InputError(f"found no transcript of run {run[:12]}; get it from a notary's outbox")


def check_current(
    sent: Sent, file: str, transcript: Transcript, paths: list[Path], notify: Notify
) -> None:
    """An old plan must not pass for today's. `file` is the submission's hash."""
    latest, name = transcript, quoted(transcript.call.label)
    for path in files.expand(paths, "*.jsonl"):
        if not ((start := peek(path)) and start.number > transcript.start.number):
            continue
        try:
            later = read_transcript(path, transcript.network)
        except CheckFailed:  # It has no bearing on this plan.
            continue
        admission = later.find(Admission)
        key = sent.haulier.card.signing_key
        missed = later.finished and all(entry.card.signing_key != key for entry in later.entries)
        if missed and admission and any(refusal.file == file for refusal in admission.refusals):
            raise Error(
                f"this submission is for the earlier call {name}, so run {start.number}, "
                f"{quoted(later.call.label)}, refused it, and has no plan for you\n"
                "ask for the current call before you submit again; to see the earlier plan, "
                "give its own transcript and outputs alone"
            )
        if later.finished and start.number > latest.start.number:
            latest = later
    if latest is not transcript:
        notify(
            f"Warning: this submission is for the call {name}. There is a later run, "
            f"{latest.start.number}, for {quoted(latest.call.label)}."
        )


def open_plan(
    sent: Sent, transcript: Transcript, paths: list[Path], notify: Notify = lambda _: None
) -> Plan:
    """`paths` are the nodes' outputs, or folders that hold them. `notify` names a bad one."""
    call, entry = transcript.call, sent.entry(transcript)
    place = transcript.entries.index(entry)

    def read(node: int, sealed: bytes) -> list[Array]:
        parcel = parse(sealed, OutputParcel)
        shares, details = parcel.shares, parcel.details
        committed = transcript.commitment(node, Check.OUTPUT_SHARES).outputs[place]
        same = (shares.digest, details.digest) == (committed, shares.details)
        require(same, Check.OUTPUT_SHARES, "it is not the one that the node committed to")
        total = transcript.the(Tally).totals[entry.haulier]
        rows = shares.arrays(call, total.orders, total.empty_drives, len(entry.orders))
        arrays = [*rows, details.array(call, total.orders)]
        require(
            has_tags(transcript, node, "outputs", place, [shares.tagged])
            and has_tags(transcript, node, "details", place, [details.tagged]),
            Check.OUTPUT_SHARES,
            "its shares are wrong: they lack their tags",
        )
        if call.settings.rate:
            arrays.append(account_shares(parcel.account, place, node, transcript))
        return arrays

    clear = open_outputs(sent.haulier, transcript, paths, read, notify)
    return make_plan(transcript, entry, sent.memo, HaulierShares(*clear))
