"""The three steps of a dispute. The fourth, checking the reveal, is `cfdp-verify dispute`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audit.errors import Error, InputError, as_input
from audit.system import files
from audit.system.terminal import next_command, note, say
from audit.system.text import quoted, visible
from cfdp.cli import options as o
from cfdp.cli.commands import remote
from cfdp.cli.commands.notary import open_notary
from cfdp.cli.groups import grouped

if TYPE_CHECKING:
    from cfdp.notary.node.disclosure import Case

app = typer.Typer(
    help="Find out who carried an order, or who owns it: send and fetch; or by files, "
    "file, answer and combine.",
    no_args_is_help=True,
)

TranscriptPath = Annotated[
    Path, o.option("FILE_OR_DIR", "The run's transcript, or an outbox.", "--transcript")
]
ComplaintFile = Annotated[Path, typer.Argument(metavar="COMPLAINT", help="The signed complaint.")]


app.command("send")(grouped(remote.send_complaint))
app.command("fetch")(grouped(remote.fetch_reveal))


Agree = Annotated[bool, typer.Option("--agree", help="Seal your shares to its signer.")]
Refuse = Annotated[str | None, o.option("REASON", "Refuse, and why.", parser=o.reason)]


def describe_case(case: "Case", evidence: Path | None) -> None:
    claim, run = case.dispute.complaint, case.dispute.transcript
    card = case.dispute.complainant.card
    say(f"Complaint {claim.digest[:12]} of {card.name} ({card.fingerprint})")
    about = f"{claim.index} of run {run.start.number}, {quoted(run.call.label)}"
    if claim.role == "owner":
        say(f"About: its own order, number {about}. Answers tell it the carrier.")
    else:
        say(f"About: an order that it carried, slot {about}. Answers tell it the owner.")
    say(f"Reason: {claim.reason}")
    if evidence and files.digest(evidence) != claim.evidence:
        raise Error(f"{evidence} is not the evidence that the complaint names")
    say(f"Evidence: SHA-256 {claim.evidence} ({'matches' if evidence else 'not checked'})")
    if card.identity not in (member.identity for member in case.notary.network.hauliers):
        say("Your network file no longer lists this key. Make sure that it was not stolen.")
    if earlier := case.decision:
        say(f"You refused it: {earlier.refusal}" if earlier.refusal else "You agreed to it.")


@app.command()
def file(
    home: o.Home,
    network: o.NetworkFile,
    submission: o.SubmissionFile,
    transcript: TranscriptPath,
    reason: o.Reason,
    evidence: Annotated[Path, o.option("FILE", "Your proof. The complaint holds its hash.")],
    out: o.OutFile,
    order: o.OwnOrder = None,
    slot: o.CarriedSlot = None,
) -> None:
    """For an order's owner or carrier: sign a complaint."""
    from audit.crypto.keyfile import load_identity
    from audit.formats.network import Network
    from cfdp.haulier.dispute import file_complaint
    from cfdp.haulier.plan.opening import find_transcript
    from cfdp.haulier.submission.sealing import Sent

    subject = o.subject(order, slot)
    sent = Sent.load(submission, load_identity(home, "haulier"))
    run = find_transcript([transcript], Network.trusted(network), sent.header.run)
    files.write(out, file_complaint(sent, run, subject, reason, evidence).encode() + b"\n")
    say(f"Send {out} and {evidence} to the notaries.")


@app.command()
def answer(
    complaint: ComplaintFile,
    home: o.Home,
    network: o.NetworkFile,
    evidence: Annotated[Path | None, o.option("FILE", "Check that this is its evidence.")] = None,
    agree: Agree = False,
    refuse: Refuse = None,
    out: Annotated[Path | None, o.option("FILE", "Your signed decision, for its signer.")] = None,
) -> None:
    """For a notary: read a complaint. With --agree or --refuse, decide it."""
    from audit.crypto.envelope import Envelope
    from cfdp.notary.node.disclosure import Case

    if (agree and refuse) or bool(agree or refuse) != bool(out):
        raise InputError("to decide, give --out and one of --agree and --refuse")
    files.refuse_existing(*filter(None, [out]))
    with as_input(visible(complaint)):
        signed = Envelope.read(complaint)
    with open_notary(home, network) as notary:
        case = Case.review(notary, signed)
        describe_case(case, evidence)
        if out is None:
            if not case.decision:
                say("Nothing is decided. Add --agree or --refuse REASON, and --out FILE.")
            return
        files.write(out, (case.refuse(refuse) if refuse else case.answer()).encode() + b"\n")
    name = case.dispute.complainant.card.name
    say(f"Your {'refusal' if refuse else 'answer'} is on record. Send {out} to {name}.")


@app.command()
def combine(
    complaint: ComplaintFile,
    decisions: Annotated[
        list[Path], typer.Argument(metavar="DECISION", help="The notaries' decisions.")
    ],
    home: o.Home,
    network: o.NetworkFile,
    transcript: TranscriptPath,
    out: o.OutFile,
) -> None:
    """For whoever complained: combine a majority's answers into a reveal."""
    from audit.crypto.envelope import Envelope
    from audit.crypto.keyfile import load_identity
    from audit.formats.dispute import Complaint
    from audit.formats.network import Network
    from cfdp.haulier import dispute
    from cfdp.haulier.plan.opening import find_transcript

    with as_input(visible(complaint)):
        signed = Envelope.read(complaint)
        run_id = signed.unverified(Complaint).run
    haulier = load_identity(home, "haulier")
    run = find_transcript([transcript], Network.trusted(network), run_id)
    dispute.combine(haulier, signed, run, decisions, note).save(out, secret=True)
    say(f"{out} shows the order, its owner and its carrier to whoever gets it.")
    next_command("cfdp-verify", "dispute", out, "--transcript", transcript, "--network", network)
