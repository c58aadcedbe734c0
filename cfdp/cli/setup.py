"""Commands that set a network and a run up."""

from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from audit import limits
from audit.errors import InputError, as_input
from audit.system.terminal import say, table
from audit.system.text import counted, quoted
from cfdp.cli import options as o
from cfdp.cli.reading import MapFlags


class Role(StrEnum):
    notary = "notary"
    haulier = "haulier"
    auditor = "auditor"


def keygen(
    role: Annotated[Role, typer.Option(help="What you are in the network.")],
    name: Annotated[str, o.option("TEXT", "The name that others see.", "--name", parser=o.name)],
    home: Annotated[Path, o.option("DIR", "A private folder for the keys.")],
    address: Annotated[str | None, o.option("HOST:PORT", "Where a notary's node listens.")] = None,
    passphrase: Annotated[
        bool, typer.Option("--passphrase", help="Ask for one, or take it from CFDP_PASSPHRASE.")
    ] = False,
) -> None:
    """Make your keys, and the public card that you hand over."""
    from pydantic import ValidationError

    from audit.crypto.keyfile import CARD_FILE, KEY_FILE, ask_passphrase, save_identity
    from audit.crypto.keys import Identity

    if (role is Role.notary) != (address is not None):
        raise InputError("a notary needs --address HOST:PORT, and no other role takes it")
    try:
        identity = Identity.generate(role.value, name, address)
    except ValidationError:
        raise InputError(f"--address {quoted(address)} is not HOST:PORT") from None
    save_identity(identity, home, ask_passphrase(twice=True) if passphrase else None)
    say(f"Keep {home / KEY_FILE} to yourself, and back it up.")
    say(f"Hand over {home / CARD_FILE}, and confirm its fingerprint by telephone:")
    say(identity.card.fingerprint, "bold")


def network(
    cards: Annotated[list[Path], typer.Argument(metavar="CARD", help="Everyone's card.json.")],
    out: o.OutFile,
) -> None:
    """Make a network file from cards. Make it anew when hauliers or auditors join or leave."""
    from audit.crypto.keys import Card
    from audit.formats.network import Network

    with as_input("the cards"):
        made = Network.of([Card.load(path) for path in cards])
    made.save(out)
    members = (*made.nodes, *made.hauliers, *made.auditors)
    table(("Role", "Name", "Fingerprint"), ((c.role, c.name, c.fingerprint) for c in members))
    say(f"Network {made.id[:12]} is in {out}. Everyone should compare the notaries' fingerprints.")


def call(
    network: o.NetworkFile,
    map: Annotated[Path, o.option("FILE", "The map: a matrix, or a row for each pair.")],
    capacity: Annotated[Fraction, o.option("SIZE", "The largest truck's.", parser=o.quantity)],
    out: o.OutFile,
    label: Annotated[
        str | None, o.option("TEXT", "A name for the run. [default: today's date]", parser=o.name)
    ] = None,
    haulier: Annotated[
        list[str] | None, o.option("NAME", "Invite only this haulier. Repeatable. [default: all]")
    ] = None,
    strategy: o.StrategyChoice = o.Strategy.packed,
    unit: o.Unit = None,
    max_weight: Annotated[
        Fraction | None,
        o.option("SIZE", "The largest payload; turns weights on.", parser=o.quantity),
    ] = None,
    weight_unit: o.WeightUnit = None,
    priorities: Annotated[
        int, o.option("N", "Priorities go from 1 to N.", min=0, max=limits.PRIORITIES)
    ] = 3,
    goods_class: Annotated[
        list[str] | None,
        o.option(
            "NAME", "A class of goods. Repeat it, the scarcest first.", "--class", parser=o.name
        ),
    ] = None,
    driving_limits: Annotated[
        bool, typer.Option("--driving-limits", help="Keep to the trucks' driving_minutes.")
    ] = False,
    handling_minutes: o.HandlingMinutes = 0,
    empty_drives: o.EmptyDrives = 1,
    batch_size: o.BatchSize = None,
    disclosure: o.DisclosureChoice = o.Disclosure.dispute,
    id_bytes: Annotated[
        int, o.option("N", "Room for an order's id.", min=1, max=limits.ID_BYTES)
    ] = 36,
    details_bytes: Annotated[
        int, o.option("N", "Room for an order's details.", min=0, max=limits.DETAILS_BYTES)
    ] = 120,
    *,
    flags: MapFlags,
) -> None:
    """State one run's map, hauliers and settings. All of it is public."""
    import datetime

    from audit.formats.network import Network
    from cfdp.haulier.calling import Options, make_call, make_terms
    from cfdp.tables.instance import load_map

    trusted = Network.trusted(network)
    reading = flags.reading()
    terms = make_terms(
        load_map(map, reading, timed=driving_limits or bool(handling_minutes)),
        Options(
            strategy=strategy.value,
            unit=unit,
            weight_unit=weight_unit,
            handling_minutes=handling_minutes,
            empty_drives=empty_drives,
            batch_size=batch_size,
            disclosure=disclosure.value,
        ),
        capacity,
        max_weight,
        priorities=priorities,
        classes=goods_class or [],
        driving_limits=driving_limits,
        id_bytes=id_bytes,
        details_bytes=details_bytes,
    )
    made = make_call(trusted, terms, label or datetime.date.today().isoformat(), haulier)
    made.save(out)
    settings = made.settings
    say(f"Call {quoted(made.label)} for run {made.digest[:12]} is in {out}.")
    say(f"{counted(len(made.hauliers), 'haulier')}, {len(made.map.regions)} regions.")
    say(f"Volume counts in units of {settings.volume_unit}.")
    if settings.weight_units:
        say(f"Weight counts in units of {settings.weight_unit}.")
    say("Send the call to the hauliers and the notaries.")
