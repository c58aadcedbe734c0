"""A witness's command, and the two with which a notary answers it by hand."""

from pathlib import Path
from typing import Annotated

import typer

from audit.errors import Error, InputError, as_input
from audit.system import files
from audit.system.terminal import say
from audit.system.text import counted, visible
from cfdp.cli import options as o
from cfdp.cli.commands.notary import open_notary

RequestFile = Annotated[Path, typer.Argument(metavar="REQUEST", help="As signed so far.")]


def witness(
    home: o.Home,
    network: o.NetworkFile,
    out: Annotated[Path, o.option("DIR", "The folder for the attestation.")],
    number: Annotated[
        int | None, o.option("N", "The run's number. [default: the latest]", "--run", min=1)
    ] = None,
    node: Annotated[str | None, o.option("NAME", "Whose view. [default: at random]")] = None,
    transcript: Annotated[
        Path | None, o.option("FILE", "Work with files: write the request for this run.")
    ] = None,
    view: Annotated[Path | None, o.option("FILE", "With --transcript: check this view.")] = None,
    withheld: Annotated[
        list[str] | None,
        o.option("NAME", "With --transcript: attest that this notary did not answer. Repeatable."),
    ] = None,
) -> None:
    """Run one node again from its view, and attest that it kept to the protocol.

    A view holds one share of each secret, so you see no order. The status is 1 unless it passes.
    """
    from audit.crypto.keyfile import load_identity
    from audit.formats.network import Network
    from audit.formats.transcript import read_transcript
    from audit.remote.notaries import follow
    from cfdp.cli.progress import show_progress
    from cfdp.witness import attesting, remote

    if (view or withheld) and (not transcript or (view and withheld)):
        raise InputError("give --transcript with one of --view and --withheld")
    if number and transcript:
        raise InputError("give --run or --transcript, not both")
    me, trusted = attesting.Witness(home, load_identity(home, "auditor")), Network.trusted(network)
    trusted = trusted if transcript else follow(trusted)
    run = read_transcript(transcript, trusted) if transcript else remote.find_run(trusted, number)
    asked = me.ask(run, attesting.node_named(run, node) if node else None)
    whose = f"the view of {asked.notary.name} of run {run.start.number}"
    if transcript and not (view or withheld):
        path = out / f"{run.start.number:06}-{me.identity.card.file_name}.request"
        files.write(path, asked.signed.encode() + b"\n", replace=True)
        say(f"{path} asks for {whose}.")
        say(f"{asked.lacking} notaries sign it with `cfdp node countersign`.")
        say("It answers with `cfdp node view`. Then give this command again, with --view FILE.")
        return
    with show_progress() as progress:
        if withheld:
            nodes = {attesting.node_named(run, name, member=False) for name in withheld}
            found = attesting.attestation(asked, "withheld", "no answer came", tuple(nodes))
        elif view:
            found = me.examine(asked, view, progress)
        else:
            found = remote.attest(me, asked, trusted, progress)
    say(f"Your attestation is in {me.publish(asked, found, out)}.")
    if found.outcome == "failed":
        raise Error(f"{whose} FAILS: {found.finding}")
    if found.outcome == "withheld":
        who = run.network.names(found.withheld_by)
        raise Error(f"{whose} was withheld by {who} ({visible(found.finding)})")
    say(f"Passed: {whose} gives every frame and record that is on record.", "bold green")
    say("Auditors check it with `cfdp-verify transcript ... --attestations DIR`.")


def countersign(request: RequestFile, home: o.Home, network: o.NetworkFile) -> None:
    """Add your signature to a witness's request. It gets one node's view of a call, and no more."""
    from audit.crypto.envelope import Envelope
    from cfdp.notary.node import showing

    with open_notary(home, network) as notary, as_input(visible(request)):
        asked = showing.countersign(notary, Envelope.read(request))
    files.write(request, asked.signed.encode() + b"\n", replace=True)
    say(f"{asked.witness.name} asks for the view of {asked.notary.name}, and you have signed.")
    more = counted(asked.lacking, "more countersignature")
    say(f"Pass it on; it needs {more}." if asked.lacking else "That notary can now answer it.")


def view(request: RequestFile, home: o.Home, network: o.NetworkFile, out: o.OutFile) -> None:
    """Seal your node's view of a run to the witness whose request enough notaries have signed."""
    from audit.crypto.envelope import Envelope
    from cfdp.notary.node import showing

    files.refuse_existing(out)
    with open_notary(home, network) as notary, as_input(visible(request)):
        files.write(out, showing.view(notary, Envelope.read(request)))
    say(f"Send {out} to the witness. Only its key opens it.")
