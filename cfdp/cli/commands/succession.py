"""Replacing notaries without cutting the history: propose, sign, apply."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audit.errors import InputError, as_input
from audit.system import files
from audit.system.terminal import say, table
from audit.system.text import visible
from cfdp.cli import options as o
from cfdp.cli.commands.notary import open_notary

if TYPE_CHECKING:
    from audit.crypto.envelope import Envelope
    from audit.formats.succession import Succession

app = typer.Typer(
    help="Replace notaries and keep the history: propose, sign, apply.", no_args_is_help=True
)

SuccessionFile = Annotated[Path, typer.Argument(metavar="SUCCESSION", help="As signed so far.")]


@app.command()
def propose(
    cards: Annotated[
        list[Path], typer.Argument(metavar="CARD", help="All notaries from now on, old or new.")
    ],
    home: o.Home,
    network: o.NetworkFile,
    out: o.OutFile,
) -> None:
    """For a notary in office: name the notaries who go on, and sign first."""
    from audit.crypto.envelope import Envelope
    from audit.crypto.keys import Card
    from cfdp.notary.node import handover

    files.refuse_existing(out)
    with open_notary(home, network) as notary:
        succession = handover.propose(notary, [Card.load(path) for path in cards])
        handover.vouch(notary, succession)
        signed = Envelope.sign(succession, notary.identity)
    _describe(succession)
    _save(succession, signed, out)


@app.command()
def sign(
    file: SuccessionFile,
    home: o.Home,
    network: Annotated[Path, o.option("FILE", "The network file from before the succession.")],
    agree: Annotated[bool, typer.Option("--agree", help="Add your signature to it.")] = False,
) -> None:
    """For an old or a new notary: read a succession. With --agree, sign it."""
    from audit.crypto.envelope import Envelope
    from audit.crypto.keyfile import load_identity
    from audit.formats.network import Network
    from audit.formats.succession import Succession, network_id
    from cfdp.notary.node import handover
    from cfdp.notary.node.notary import Notary

    trusted, identity = Network.trusted(network), load_identity(home, "notary")
    with as_input(visible(file)):
        signed = Envelope.read(file)
        succession = signed.unverified(Succession)
        signed.signers(succession.parties)
    own = identity.card
    if network_id(succession.old) != trusted.id:
        raise InputError(f"{visible(file)} is a succession of another network")
    if own.identity not in (card.identity for card in succession.parties):
        raise InputError(f"{visible(file)} does not name {own.name} ({own.fingerprint})")
    _describe(succession)
    if not agree:
        say("Nothing is signed. Confirm each new fingerprint by telephone, then add --agree.")
        return
    if own.identity in (card.identity for card in succession.old):
        with Notary.open(home, identity, trusted) as notary:
            handover.vouch(notary, succession)
    others = [signature for signature in signed.signatures if signature.keyid != own.signing_key]
    signatures = [*others, *Envelope.sign(succession, identity).signatures]
    _save(succession, signed.with_signatures(signatures), file)


@app.command()
def apply(file: SuccessionFile, network: o.NetworkFile, out: o.OutFile) -> None:
    """For everyone: check a signed succession, and make the network file that it leads to."""
    from audit.crypto.envelope import Envelope
    from audit.formats.network import Network

    trusted = Network.trusted(network)
    with as_input(visible(file)):
        successor = trusted.succeeded(Envelope.read(file))
    successor.save(out)
    _describe(successor.lineage[-1])
    say(f"Network {successor.id[:12]} is in {out}. Use it from now on, for earlier runs too.")


def _describe(succession: "Succession") -> None:
    old, new = ({card.identity for card in cards} for cards in (succession.old, succession.new))
    changes = {(True, True): "stays", (True, False): "leaves", (False, True): "joins"}
    table(
        ("Notary", "Fingerprint", "Address", "Change"),
        (
            (c.name, c.fingerprint, c.address, changes[c.identity in old, c.identity in new])
            for c in succession.parties
        ),
    )
    say(f"The new notaries begin with run {succession.runs + 1}.")


def _save(succession: "Succession", signed: "Envelope", path: Path) -> None:
    files.write(path, signed.encode() + b"\n", replace=True)
    if lacking := succession.lacking(signed):
        say(f"Pass {path} on. It still needs: {'; '.join(lacking)}.")
    else:
        say(f"{path} is complete. Everyone takes it up with `cfdp succession apply`.")
