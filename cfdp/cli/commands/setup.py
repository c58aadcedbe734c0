"""Commands that set a network and a run up."""

import dataclasses
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from audit import limits
from audit.errors import InputError, as_input
from audit.system.terminal import note, say, table
from audit.system.text import counted, quoted, visible
from cfdp.cli import options as o
from cfdp.cli.cutoff import CutoffFlags, describe_cutoffs
from cfdp.cli.planning import CallFlags, DayFlags
from cfdp.cli.reading import MapFlags

if TYPE_CHECKING:
    from fractions import Fraction

    from audit.formats.call import Call
    from audit.formats.columns import TourColumn

_DAYS = 2  # So that a window past midnight, and a night's drive, are within the call.


class Role(StrEnum):
    notary = "notary"
    haulier = "haulier"
    auditor = "auditor"


def keygen(
    role: Annotated[Role, typer.Option(help="What you are in the network.")],
    name: Annotated[str, o.option("TEXT", "The name that others see.", "--name", parser=o.name)],
    home: Annotated[
        Path | None,
        o.option("DIR", "A private folder for the keys. [a haulier's default: as for `send`]"),
    ] = None,
    address: Annotated[str | None, o.option("HOST:PORT", "Where a notary's node listens.")] = None,
    url: Annotated[
        str | None,
        o.option("https://HOST", "Of a notary's service. [default: the port + 1]", "--url"),
    ] = None,
    passphrase: Annotated[
        bool, typer.Option("--passphrase", help="Ask for one, or take it from CFDP_PASSPHRASE.")
    ] = False,
) -> None:
    """Make your keys, and the public card that you hand over."""
    from pydantic import ValidationError

    from audit.crypto.keyfile import CARD_FILE, KEY_FILE, ask_passphrase, save_identity
    from audit.crypto.keys import Identity
    from cfdp.haulier.client.folder import default_path

    if home is None and role is not Role.haulier:
        raise InputError("give --home DIR; only a haulier's has a default")
    home = home or default_path()
    if (role is Role.notary) != (address is not None):
        raise InputError("a notary needs --address HOST:PORT, and no other role takes it")
    try:
        identity = Identity.generate(role.value, name, address, url and url.rstrip("/"))
    except ValidationError as error:
        if url and (address is None or error.errors()[0]["loc"] == ("url",)):
            raise InputError(
                "--url is for a notary, as https://HOST or https://HOST:PORT"
            ) from None
        raise InputError(f"--address {quoted(address)} is not HOST:PORT") from None
    save_identity(identity, home, ask_passphrase(twice=True) if passphrase else None)
    say(f"Keep {home / KEY_FILE} to yourself, and back it up.")
    say(f"Hand over {home / CARD_FILE}, and confirm its fingerprint by telephone:")
    say(identity.card.fingerprint, "bold")


def network(
    cards: Annotated[list[Path], typer.Argument(metavar="CARD", help="Everyone's card.json.")],
    out: o.OutFile,
    update: Annotated[
        Path | None, o.option("FILE", "An earlier network file, whose successions are kept.")
    ] = None,
) -> None:
    """Make a network file from cards. Make it anew when hauliers or auditors join or leave."""
    from audit.crypto.keys import Card
    from audit.formats.network import Network

    with as_input("the cards"):
        made = Network.of([Card.load(path) for path in cards])
        if update and (earlier := Network.trusted(update)).successions:
            made = made.with_nodes(made.nodes, earlier.successions)
            made.check()
    made.save(out)
    members = (*made.nodes, *made.hauliers, *made.auditors)
    table(("Role", "Name", "Fingerprint"), ((c.role, c.name, c.fingerprint) for c in members))
    say(f"Network {made.id[:12]} is in {out}. Everyone should compare the notaries' fingerprints.")


def call(
    network: o.NetworkFile,
    map: Annotated[Path, o.option("FILE", o.MAP)],
    capacity: Annotated[str, o.option("SIZE", "The largest truck's, as in 33 or 90m3.")],
    out: o.OutFile,
    label: Annotated[
        str | None,
        o.option(
            "TEXT", "A name for the run. [default: its day; Pool if it repeats]", parser=o.name
        ),
    ] = None,
    haulier: Annotated[
        list[str] | None, o.option("NAME", "Invite only this haulier. Repeatable. [default: all]")
    ] = None,
    max_weight: Annotated[
        str | None, o.option("SIZE", "The largest payload, as in 24t; turns weights on.")
    ] = None,
    priorities: Annotated[
        int, o.option("N", "Priorities go from 1 to N.", min=0, max=limits.PRIORITIES)
    ] = 3,
    goods_class: Annotated[
        list[str] | None,
        o.option(
            "NAME", "A class of goods. Repeat it, the scarcest first.", "--class", parser=o.name
        ),
    ] = None,
    equipment: Annotated[
        list[str] | None,
        o.option("NAME", "With tours, equipment that orders may need. Repeatable.", parser=o.name),
    ] = None,
    driving_limits: Annotated[
        bool, typer.Option("--driving-limits", help="Keep to the trucks' driving_minutes.")
    ] = False,
    days: Annotated[
        int | None,
        o.option(
            "N",
            f"Tours end within N days from --day. [default: {_DAYS}]",
            min=1,
            max=limits.HORIZON // 1440,
        ),
    ] = None,
    columns: Annotated[
        str | None,
        o.option(
            "NAMES",
            "The columns that tours keeps to, as in ready,due,home,unloading_minutes,own_only; "
            "or none. Fewer are faster. [default: all]",
        ),
    ] = None,
    treasurer: Annotated[
        str | None, o.option("NAME", "With --rate, the auditor who gets all balances.")
    ] = None,
    witness: Annotated[
        list[str] | None,
        o.option("NAME", "An auditor who may check one node's view of each run. Repeatable."),
    ] = None,
    id_bytes: Annotated[
        int, o.option("N", "Room for an order's id.", min=1, max=limits.ID_BYTES)
    ] = 36,
    details_bytes: Annotated[
        int,
        o.option(
            "N",
            "Room for an order's details, addresses and contact.",
            min=0,
            max=limits.DETAILS_BYTES,
        ),
    ] = 300,
    *,
    how: CallFlags,
    when: DayFlags,
    closing: CutoffFlags,
    flags: MapFlags,
) -> None:
    """State one run's map, hauliers and settings. All of it is public."""
    from audit.formats.call import Call
    from audit.formats.columns import STAYS, TIMES
    from audit.formats.network import Network
    from audit.system.zones import zone
    from cfdp.haulier.clock import whole_days
    from cfdp.haulier.submission.notices import map_notes
    from cfdp.organiser.calling import make_call, make_terms, sharing_notes
    from cfdp.tables.instance import load_map

    trusted, reading = Network.trusted(network), when.given(flags.reading())
    with as_input(visible(network)):  # Nobody would accept the call.
        trusted.check_appearances()
    options = dataclasses.replace(how.options(), timezone=when.zone)
    for flag, value in (("--days", days), ("--columns", columns), ("--equipment", equipment)):
        if value and options.strategy != "tours":
            raise InputError(f"{flag} needs --strategy tours")
    pieces = _equipment(equipment or [])
    used = _columns(columns, bool(pieces)) if options.strategy == "tours" else []
    cutoff = closing.moment(when.day, zone(when.zone), datetime.now(UTC))
    windows = any(column in TIMES for column in used)
    day = when.day or (cutoff.date() if cutoff else when.first_day)
    span = whole_days(day, (days or _DAYS) if windows else 0, when.zone)
    volume, weight, measures = _sizes(capacity, max_weight, reading.measure)
    timed = windows or driving_limits or how.timed or any(column in STAYS for column in used)
    roads = load_map(map, reading, timed=timed)
    terms = make_terms(
        roads,
        options,
        volume,
        weight,
        priorities=priorities,
        classes=goods_class or [],
        driving_limits=driving_limits,
        id_bytes=id_bytes,
        details_bytes=details_bytes,
        columns=used,
        equipment=pieces,
        **measures,
        **(span if windows or when.day else {}),
    )
    label = label or ("Pool" if closing.repeat else day.isoformat())
    made = make_call(trusted, terms, label, haulier, treasurer, witness or ())
    if cutoff:
        made = Call.from_json(dict(made) | closing.fields(cutoff))
    made.save(out)
    for line in (*map_notes(terms, roads.distance_unit), *sharing_notes(options)):
        note(line)
    what = "Template {} with id" if made.repeat else "Call {} for run"
    say(f"{what.format(quoted(made.label))} {made.digest[:12]} is in {out}.")
    _describe(made)
    if cutoff:
        describe_cutoffs(made)
        say("Give every notary this very file, for `cfdp node serve`.")
    else:
        say("Send the call to the hauliers and the notaries.")


def _columns(text: str | None, equipped: bool) -> "list[TourColumn]":
    from audit.formats.columns import TOUR_COLUMNS

    names = set(TOUR_COLUMNS if text is None else text.lower().replace(",", " ").split())
    if names & (listing := {"needs", "equipment"}) and not equipped:
        raise InputError("--columns: for needs and equipment, name each piece with --equipment")
    if unknown := names - {*TOUR_COLUMNS, *listing, "none"}:
        raise InputError(f"--columns: {quoted(min(unknown))} is none of {', '.join(TOUR_COLUMNS)}")
    return [name for name in TOUR_COLUMNS if name in names]


def _equipment(names: list[str]) -> list[str]:
    from cfdp.tables.columns.equipment import key, parts

    pieces: dict[str, str] = {}
    for name in names:
        if parts(name) != [name]:
            raise InputError(f"--equipment {quoted(name)} reads as a list; give it for each piece")
        if (first := pieces.setdefault(key(name), name)) != name:
            raise InputError(f"--equipment: {quoted(first)} and {quoted(name)} are the same")
    if len(pieces) > limits.EQUIPMENT:
        raise InputError(
            f"--equipment: that is {len(pieces)} kinds; the limit is {limits.EQUIPMENT}"
        )
    return list(pieces.values())


def _sizes(
    capacity: str, max_weight: str | None, measure: str | None
) -> "tuple[Fraction, Fraction | None, dict[str, Any]]":
    """The two numbers, and the settings that name their measures."""
    from cfdp.tables.cells.measures import volume_given, weight_given

    try:
        flag = "--capacity"
        volume, named = volume_given(capacity)
        flag = "--max-weight"
        weight, weighed_in = weight_given(max_weight) if max_weight is not None else (None, None)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    if measure and named and measure != named:
        raise InputError(f"--capacity is in {named}, and --measure is {measure}")
    return volume, weight, {"measure": measure or named, "weight_measure": weighed_in}


def _describe(made: "Call") -> None:
    from audit.formats.columns import ORDER_TIMES
    from audit.formats.settlement import rate_text
    from cfdp.haulier.clock import Clock

    settings, clock = made.settings, Clock.of(made.settings)
    regions = f"{len(made.map.regions)} regions"
    say(f"{counted(len(made.hauliers), 'haulier')}, {regions}, strategy {settings.strategy}.")
    say(f"Volume counts in units of {settings.volume_unit} {settings.measure or ''}".rstrip() + ".")
    if not settings.measure:
        note("The call names no measure, so one haulier may mean pallets, another m3 (--measure).")
    if settings.weight_units:
        unit = f"{settings.weight_unit} {settings.weight_measure or ''}".rstrip()
        say(f"Weight counts in units of {unit}.")
    if settings.windows:
        span = f"{clock.text(0)} to {clock.text(settings.horizon)}"
        say(f"Tours run from {span}, on the clocks of {settings.timezone}.")
    if made.witnesses:
        say(f"Witnesses: {', '.join(card.name for card in made.witnesses)}.")
    if settings.equipment:
        say(f"Orders may need: {', '.join(settings.equipment)}.")
    unkept = [name for name in ORDER_TIMES if name not in settings.columns]
    if settings.strategy != "tours":
        note(
            f"Warning: {settings.strategy} ignores time windows, shifts and homes, so its plans "
            "may be late. --strategy tours keeps to them."
        )
    elif unkept:
        note(
            f"Warning: this call keeps no window's {', '.join(unkept)}, so a haulier whose table "
            "has one is refused, or must ignore it (see --columns)."
        )
    if settings.windows and not all(settings.stays.values()):
        note(
            "Without --handling-minutes and --unloading-minutes, a stop takes no time unless its "
            "order says so."
        )
    if made.map.geography and made.map.geography.estimated:
        note("The map's roads are estimated from straight lines (see `cfdp map --osrm`).")
    if settings.strategy == "tours" and not settings.driving_limits:
        note("Without --driving-limits the plan has no limit on driving, and no breaks.")
    if settings.rate:
        keeper = f"{made.treasurer.name} is" if made.treasurer else "There is no"
        rate = rate_text(settings.rate, settings.currency)
        say(f"A km is settled at {rate}. {keeper} treasurer.")
