"""A notary's service, its changes, and the complaints that it takes in."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audit import limits
from audit.errors import InputError, as_input
from audit.system.terminal import say, table
from audit.system.text import counted, quoted
from cfdp.cli import options as o
from cfdp.cli.commands.disputes import Agree, Refuse, describe_case
from cfdp.cli.commands.notary import Listen, Timeout, open_notary

if TYPE_CHECKING:
    from audit.crypto.keys import Card


def serve(
    home: o.Home,
    network: o.NetworkFile,
    call: Annotated[Path, o.option("FILE", "A call with a cut-off; it may repeat.")],
    attempts: Annotated[
        int, o.option("N", "The most attempts at one call that get as far as the tally.", min=1)
    ] = 3,
    patience: Annotated[
        float,
        o.option("HOURS", "The deadline, after the cut-off, if the call has none.", min=0.001),
    ] = 6,
    timeout: Timeout = 60,
    max_upload: Annotated[
        int, o.option("MIB", "The largest upload.", min=1, max=limits.SHARES_BYTES // limits.MIB)
    ] = 32,
    keep_views: Annotated[
        float, o.option("DAYS", "How long witnesses can ask for a run's view.", min=0)
    ] = 7,
    listen: Listen = None,
    listen_https: Annotated[
        str | None, o.option("HOST:PORT", "Serve HTTPS here. [default: the node's port + 1]")
    ] = None,
) -> None:
    """Publish the call, take submissions, run at each cut-off, and serve the results."""
    import re

    from audit.crypto.keyfile import load_identity
    from audit.formats.call import Call
    from audit.formats.network import Network
    from cfdp.notary.service import daemon

    for address in filter(None, (listen, listen_https)):
        if not re.fullmatch(r".+:[0-9]{1,5}", address):
            raise InputError(f"{quoted(address)} is not HOST:PORT")
    trusted = Network.trusted(network)
    setup = daemon.Setup(
        home,
        load_identity(home, "notary"),
        trusted,
        Call.of_network(call, trusted, template=True),
        listen=listen,
        listen_https=listen_https,
        attempts=attempts,
        patience=patience * 3600,
        timeout=timeout,
        upload_bytes=max_upload * limits.MIB,
        keep_views=keep_views * 86_400,
    )
    daemon.serve(setup)


def change(
    home: o.Home,
    network: Annotated[Path, o.option("FILE", "The network file from now on.")],
    call: Annotated[
        Path | None, o.option("FILE", "The call that follows the open one. [default: as it is]")
    ] = None,
) -> None:
    """Give your running service new members, addresses, a new map or new settings."""
    from audit.formats.call import Call
    from audit.formats.network import Network
    from audit.formats.schedule import around, moment_text
    from cfdp.notary.service import calendar

    trusted, now = Network.trusted(network), time.time()
    new = Call.of_network(call, trusted, template=True) if call else None
    before, after = calendar.change(home, trusted, new, now)
    old, members = (
        {card.identity: card for card in (*own.nodes, *own.hauliers, *own.auditors)}
        for own in (before.network, trusted)
    )
    rows = [
        (card.name, card.fingerprint, how)
        for key, card in (old | members).items()
        if (how := _change_of(old.get(key), members.get(key)))
    ]
    if rows:
        table(("Member", "Fingerprint", "Change"), rows)
    term, current = after.terms[-1], after.around(now)[1]
    if new and (first := around(term.call, max(term.since, now))[1]):
        if current and current.digest != first.digest:
            say(f"The open call, {quoted(current.label)}, runs as it is, with its submissions.")
        closes = moment_text(first, first.cutoff or 0)
        say(f"The first new call is {quoted(first.label)} ({first.digest[:12]}), closing {closes}.")
        say("Every notary must get this same line. Hauliers need do nothing.")
    say("Your service takes this up by itself, and keeps it when it is restarted.")


def _change_of(old: "Card | None", new: "Card | None") -> str:
    if old and new:
        return "" if old == new else f"moves to {new.address}, {new.service}"
    return "joins" if new else "leaves"


def move(
    home: o.Home,
    address: Annotated[str, o.option("HOST:PORT", "Where your node listens from now on.")],
    url: Annotated[
        str | None, o.option("https://HOST", "Of your service. [default: the port + 1]", "--url")
    ] = None,
) -> None:
    """Write a new address into your card. Its keys and its fingerprint stay."""
    from audit.crypto.keyfile import CARD_FILE, KEY_FILE, KeyFile
    from audit.crypto.keys import Card

    stored = KeyFile.load(home / KEY_FILE)
    with as_input("--address and --url"):
        place = {"address": address, "url": url and url.rstrip("/")}
        card = Card.from_json(stored.card.model_dump() | place)
    stored.model_copy(update={"card": card}).save(home / KEY_FILE, secret=True, replace=True)
    card.save(home / CARD_FILE, replace=True)
    say(f"Hand {home / CARD_FILE} to the other notaries. It is still {card.fingerprint}.")
    say("Each makes the network file anew, and gives it to `cfdp node change`. Hauliers follow.")


def complaints(
    home: o.Home,
    network: o.NetworkFile,
    decided: Annotated[bool, typer.Option("--all", help="List the decided ones too.")] = False,
) -> None:
    """List the complaints that reached your service and await your decision."""
    from cfdp.notary.service.complaints import Complaints

    with open_notary(home, network) as notary:
        listed = Complaints(notary).all() if decided else Complaints(notary).pending()
        rows = [
            (
                filed.path.stem[:12],
                (dispute := filed.case.dispute).transcript.start.number,
                dispute.complainant.card.name,
                "decided" if filed.decision else "open",
                quoted(dispute.complaint.reason),
            )
            for filed in listed
        ]
    if rows:
        table(("Complaint", ">Run", "From", "State", "Reason"), rows)
    waiting = sum(row[3] == "open" for row in rows)
    say(
        f"{counted(waiting, 'complaint')} to decide"
        + (" with `cfdp node decide`." if waiting else ".")
    )


def decide(
    complaint: Annotated[str, typer.Argument(metavar="ID", help="From `cfdp node complaints`.")],
    home: o.Home,
    network: o.NetworkFile,
    agree: Agree = False,
    refuse: Refuse = None,
) -> None:
    """Read a complaint that reached your service. With --agree or --refuse, decide it."""
    from cfdp.notary.service.complaints import Complaints

    if agree and refuse:
        raise InputError("give only one of --agree and --refuse")
    with open_notary(home, network) as notary:
        filed = Complaints(notary).named(complaint)
        case, kept = filed.case, filed.evidence.exists()
        describe_case(case, filed.evidence if kept else None)
        if kept:
            say(f"The evidence is in {filed.evidence}. Open it as you would a stranger's file.")
        if not (agree or refuse):
            if not case.decision:
                say("Nothing is decided. Add --agree or --refuse REASON.")
            return
        _ = case.refuse(refuse) if refuse else case.answer()
    name = case.dispute.complainant.card.name
    say(f"Your {'refusal' if refuse else 'answer'} is on record, and {name} can fetch it.")
