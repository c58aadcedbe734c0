"""An organiser's commands before there is a pool."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from audit import limits
from audit.errors import InputError
from audit.system import files
from audit.system.terminal import note, say, table
from audit.system.text import quoted, valid_name
from cfdp.cli import options as o
from cfdp.cli.planning import DayFlags
from cfdp.cli.reading import FileFlags, OwnFlags

_Minutes = partial(o.option, "N", min=0, max=limits.MINUTES)
_ASSUMED = (("driving_minutes", "540"), ("home", "start"))
_LEFT_SHOWN = 10


def map(
    out: o.OutFile,
    postcodes: o.Postcodes = None,
    places: Annotated[
        Path | None, o.option("FILE", "Your own centres: names, with coordinates or postcodes.")
    ] = None,
    area: Annotated[
        list[str] | None,
        o.option(
            "AREA",
            "A state, the first digits of postcodes as in 40-49, or km around a town as in "
            "Linz:120. Repeatable. [default: all of the files]",
        ),
    ] = None,
    regions: Annotated[
        int | None,
        o.option(
            "N", "At most so many; more are slower. [default: 100]", min=2, max=limits.REGIONS
        ),
    ] = None,
    osrm: Annotated[
        str | None,
        o.option("URL", "Take the roads from this OSRM server. [default: estimate them]"),
    ] = None,
    osrm_places: Annotated[int, o.option("N", "The most places in one request.", min=2)] = 100,
    *,
    flags: FileFlags,
) -> None:
    """Make a pool's map from public data, with a page that shows it."""
    from cfdp.organiser.maps import areas, making, report
    from cfdp.organiser.maps import regions as centres
    from cfdp.organiser.maps.osrm import osrm_roads
    from cfdp.tables.places.gazetteer import Gazetteer
    from cfdp.tables.places.geonames import CREDIT, read_geonames
    from cfdp.tables.roads.stored import MapFile

    if not (postcodes or places):
        raise InputError("give --postcodes, --places or both")
    if area and not postcodes:
        raise InputError("--area needs --postcodes")
    if places and regions and not area:
        raise InputError("--places lists the regions; to have more, give an --area too")
    files.refuse_existing(out, page := out.parent / f"{out.name}.html")
    known = read_geonames(postcodes or ())
    chosen, own = centres.listed(places, flags.reading(), known) if places else ([], [])
    if inside := areas.within(known, area or ()) if area or not places else []:
        most = regions or making.DEFAULT_REGIONS
        chosen = centres.towns(known, inside, most, making.SPACING, chosen)
    known = Gazetteer([*known.entries, *own]) if own else known
    roads = partial(osrm_roads, osrm, osrm_places, note) if osrm else None
    made = making.make_map(chosen, known, [entry.point for entry in inside], roads)
    credits = [CREDIT] * bool(postcodes)
    files.write(out, MapFile(map=made.map).encode() + b"\n")
    files.write(page, report.map_page(made, credits).encode())
    for line in (*report.remarks(made), *credits):
        say(line)
    say(f"The map is in {out}, for `cfdp call --map`. Look at it in {page}.")


def trial(
    orders: Annotated[list[str], o.option("NAME=FILE...", "Each firm's name and its past orders.")],
    trucks: Annotated[list[str], o.option("NAME=FILE...", "Each firm's name and its trucks.")],
    out: o.OutFolder,
    postcodes: o.Postcodes = None,
    map: o.MapFile = None,
    rate: Annotated[
        Fraction | None,
        o.option("AMOUNT_PER_KM", "What a km costs. [default: 1.50 EUR]", parser=o.quantity),
    ] = None,
    currency: Annotated[str | None, o.option("NAME", "Of the rate.", parser=o.name)] = None,
    sharing: Annotated[
        o.Sharing, typer.Option(help="How the saving is shared.")
    ] = o.Sharing.exchange,
    handling_minutes: Annotated[int, _Minutes("To load an order that states no minutes.")] = 15,
    unloading_minutes: Annotated[int, _Minutes("The same for unloading.")] = 15,
    effort: Annotated[
        int, o.option("N", "How often a plan is rebuilt; a call's is 30.", min=0, max=limits.EFFORT)
    ] = 12,
    split: o.Split = False,
    *,
    when: DayFlags,
    flags: OwnFlags,
) -> None:
    """Plan the firms' past orders day by day, and show what each would have saved.

    It needs no keys and no notaries, and whoever runs it sees all orders. Unless --assume says
    otherwise, a truck drives at most 9 h and returns to where it began.
    """
    from audit.formats.settlement import money
    from cfdp.cli.progress import show_progress
    from cfdp.notary.node.progress import Step
    from cfdp.organiser.calling import Options
    from cfdp.organiser.trial.days import days_of
    from cfdp.organiser.trial.firms import firms_of, read_firms
    from cfdp.organiser.trial.planning import plan_days
    from cfdp.organiser.trial.report import Report
    from cfdp.tables.advice import Advised
    from cfdp.tables.assuming import Assumed
    from cfdp.tables.places.geonames import CREDIT, read_geonames
    from cfdp.tables.writing import write_csv

    if bool(postcodes) == bool(map):
        raise InputError("give either --postcodes or --map")
    files.refuse_existing(
        page := out / "report.html", numbers := out / "trial.json", towns := out / "places.csv"
    )
    notices: dict[str, None] = {}

    def tell(line: str) -> None:
        if Advised.of(line).fact not in notices:
            notices[Advised.of(line).fact] = None
            note(line)

    firms = firms_of(_named("--orders", orders), _named("--trucks", trucks))
    reading = when.given(flags.reading())
    assumed = Assumed.read(pairs := (*_ASSUMED, *reading.assumed))
    stays = (
        assumed.loading_minutes or handling_minutes,
        assumed.unloading_minutes or unloading_minutes,
    )
    reading = replace(reading, notify=tell, assumed=pairs, stays=stays)
    freight = read_firms(firms, map or read_geonames(postcodes or ()), reading)
    options = Options(
        "tours",
        split=split,
        handling_minutes=stays[0],
        unloading_minutes=stays[1],
        effort=effort,
        rate=rate or Fraction("1.5"),
        currency=currency or (None if rate else "EUR"),
        sharing=sharing.value,
        timezone=when.zone,
    )
    days, names = days_of(freight, reading, when.first_day), [firm.name for firm in firms]
    with show_progress() as progress:
        results = plan_days(
            days,
            names,
            options,
            notices.setdefault,
            lambda share: progress(Step("Planning the days", share)),
        )
    report = Report(freight, options, assumed, bool(postcodes), results)
    text = json.dumps(report.as_json(), indent=1, ensure_ascii=False) + "\n"
    files.write(numbers, text.encode(errors="replace"), secret=True)
    html = report.page(list(notices), [CREDIT] * bool(postcodes))
    files.write(page, html.encode(errors="replace"), secret=True)
    if postcodes:
        write_csv(towns, report.busiest())
    say(report.headline(), "bold")
    table(
        ("Firm", ">Orders", ">Left out", ">km alone", ">km pooled", ">Saves", ">"),
        (
            (
                *(name, own.orders, own.unassigned),
                *(f"{float(km):,.0f}" for km in (own.alone_distance, own.distance)),
                *(money(own.saving_cents), own.share),
            )
            for name, own in report.firms.items()
        ),
    )
    for entry in report.left[:_LEFT_SHOWN]:
        say(f"Left out: {entry.order} ({entry.source}): {entry.reason}")
    say("This trial ran in the clear: whoever runs it sees every firm's orders.")
    say(f"The days, what was left out and what was assumed are in {page}.")


def _named(flag: str, texts: list[str]) -> list[tuple[str, Path]]:
    named = []
    for text in texts:
        name, _, path = text.partition("=")
        if not path:
            raise InputError(f"{flag} {quoted(text, 200)}: write NAME=FILE, with the firm's name")
        try:
            named.append((valid_name(name.strip()), Path(path).expanduser()))
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None
    return named
