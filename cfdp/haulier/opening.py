"""Opening the nodes' outputs into a plan. A haulier takes nothing on trust:

1. The transcript is complete and signed by every node.
2. It admitted this very submission.
3. Each node's output is signed, and is the one that the node committed to.
4. The outputs hold as many orders and empty drives as the haulier's line of the tally.
5. All nodes' shares lie on one polynomial.
6. The haulier's trucks can drive the rides.
"""

import contextlib
from pathlib import Path

from audit import limits
from audit.crypto import shamir
from audit.crypto.envelope import Envelope
from audit.crypto.field import Array
from audit.crypto.keys import context
from audit.encoding import canonical
from audit.encoding.documents import parse
from audit.errors import CheckFailed, Error, InputError, within
from audit.formats.evidence import Output
from audit.formats.network import Network
from audit.formats.parcels import OutputParcel
from audit.formats.records import Commitments, Start, Tally
from audit.formats.transcript import Transcript, read_transcript
from audit.system import files
from audit.system.text import visible
from cfdp.circuit.output import HaulierShares
from cfdp.haulier.plan import Plan, read_schedule
from cfdp.haulier.sealing import Sent


def find_transcript(paths: list[Path], network: Network, run: str) -> Transcript:
    """The finished transcript of `run` among files and folders."""
    aborted = False
    for path in files.expand(paths, "*.jsonl"):
        if _run_of(path) == run:
            transcript = read_transcript(path, network)
            transcript.check_call_and_headers()
            if transcript.finished:
                return transcript
            aborted = True
    if aborted:
        raise Error("the run was aborted; the notaries will run it again with the same submissions")
    raise InputError(f"found no transcript of run {run[:12]}; get it from a notary's outbox")


def _run_of(path: Path) -> str | None:
    with contextlib.suppress(CheckFailed):
        line = canonical.unmarked(files.first_line(path, limits.DOCUMENT_BYTES))
        return Envelope.decode(line).unverified(Start).run
    return None


def open_plan(sent: Sent, transcript: Transcript, paths: list[Path]) -> Plan:
    """`paths` are the nodes' outputs, or folders that hold them."""
    network, call, entry = transcript.network, transcript.call, sent.entry(transcript)
    place = transcript.entries.index(entry)
    outputs = _outputs(sent, transcript, paths)
    shares: dict[int, tuple[Array, ...]] = {}
    for node, output in outputs.items():
        blame = f"the output of {network.nodes[node].name}"
        info = context("output", output.run, output.attempt, node)
        try:
            parcel = parse(sent.haulier.unseal(output.sealed, info), OutputParcel)
            committed = transcript.the(Commitments).nodes[node].outputs[place]
            if (parcel.shares.digest, parcel.details.digest) != (committed, parcel.shares.details):
                raise Error("it is not the one that the node committed to")
            total = transcript.the(Tally).totals[entry.haulier]
            rows = parcel.shares.arrays(call, total.orders, total.empty_drives, len(entry.orders))
            shares[node] = (*rows, parcel.details.array(call, total.orders))
        except (IndexError, ValueError):
            raise Error(f"{blame} does not match your line of the tally") from None
        except Error as error:
            raise Error(f"{blame}: {error}") from None
    try:
        clear = [
            shamir.reconstruct(dict(zip(shares, part, strict=True)), network.threshold)
            for part in zip(*shares.values(), strict=True)
        ]
    except shamir.Inconsistent:
        raise Error("the nodes' outputs contradict each other") from None
    names = [card.name for card in call.hauliers]
    schedule = read_schedule(call, sent.memo, HaulierShares(*clear), names)
    return Plan(
        format=transcript.start.format,
        haulier=entry.card.name,
        run=call.digest,
        head=transcript.head,
        rides=schedule.rides,
        orders=schedule.orders,
    )


def _outputs(sent: Sent, transcript: Transcript, paths: list[Path]) -> dict[int, Output]:
    nodes, start = transcript.network.nodes, transcript.start
    wanted = (start.run, start.attempt, sent.haulier.card.signing_key)
    outputs, damaged = {}, []
    for path in files.expand(paths, "*.output"):
        if path.suffix == ".jsonl":
            continue
        try:
            with within(visible(path)):
                output, node = Envelope.read(path, limits.SHARES_BYTES).open_single(nodes, Output)
        except CheckFailed as failure:  # It may be another haulier's, so it matters only below.
            damaged.append(failure.detail)
            continue
        if (output.run, output.attempt, output.recipient) == wanted:
            outputs[node] = output
    if missing := [card.name for node, card in enumerate(nodes) if node not in outputs]:
        lines = [f"your output from {' and '.join(missing)} is missing", *damaged]
        raise (Error if damaged else InputError)("\n".join(lines))
    return outputs
