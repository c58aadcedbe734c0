"""A haulier's commands before the run."""

import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated

from audit.errors import InputError
from audit.system import files
from audit.system.terminal import note, say
from audit.system.text import counted, quoted
from cfdp.cli import options as o
from cfdp.cli.planning import DayFlags, StayFlags
from cfdp.cli.reading import FreightFlags, OwnFlags


def in_house(
    orders: Annotated[Path, o.option("FILE", "Your orders, as CSV, TSV or XLSX.")],
    trucks: Annotated[Path, o.option("FILE", "Your trucks.")],
    out: o.OutFolder,
    map: o.MapFile = None,
    call: Annotated[
        Path | None, o.option("FILE", "Take the map, the day and the measures from this call.")
    ] = None,
    keep: Annotated[
        int, o.option("PERCENT", "Keep rides that are at least this full.", min=0, max=100)
    ] = 80,
    split: o.Split = False,
    *,
    how: StayFlags,
    when: DayFlags,
    flags: OwnFlags,
) -> None:
    """Plan alone first. Keep the well-filled rides, and get files of what is left to submit."""
    from audit.formats.call import Call, Strategy
    from cfdp.cli.summaries import show_rides
    from cfdp.haulier.in_house import keep_full_rides, plan_alone
    from cfdp.haulier.plan.export import sheets
    from cfdp.haulier.plan.export.cautions import schedule_notes
    from cfdp.haulier.submission.preparing import reading_for_call
    from cfdp.organiser.calling import choose_strategy
    from cfdp.organiser.fitting import prepare
    from cfdp.tables.instance import load_own, load_tables, one_haulier
    from cfdp.tables.records import orders_sheet, trucks_sheet
    from cfdp.tables.writing import write_csv

    results = [out / name for name in ("kept-rides.csv", "orders.csv", "trucks.csv")]
    files.refuse_existing(*results)
    strategy: Strategy
    if call and not map:
        when.refuse_beside_call()
        terms = Call.load(call)
        reading = reading_for_call(flags.reading(), terms)
        reading = replace(reading, tours=reading.tours or how.strategy is o.Strategy.tours)
        own = load_own(orders, trucks, terms.map, "own", reading)
        strategy = "tours" if terms.settings.strategy == "tours" else "packed"
        how.handling_minutes = how.handling_minutes or terms.settings.handling_minutes
        if how.may_tour:
            how.unloading_minutes = how.unloading_minutes or terms.settings.unloading_minutes
    elif map and not call:
        reading = replace(when.given(flags.reading()), tours=how.may_tour)
        own = load_tables(orders, trucks, map, reading, timed=how.timed)
        strategy = choose_strategy(own)
    else:
        raise InputError("give either --map or --call")
    options = replace(how.options(strategy), split=split, timezone=reading.timezone)
    prepared = prepare(one_haulier(own, "own"), options, note)
    schedule = plan_alone(prepared.terms, prepared.instance)
    steps = keep_full_rides(prepared.instance, schedule, Fraction(keep, 100))
    rest = steps.rest
    tables = (sheets.rides_sheet(steps.schedule), orders_sheet(rest), trucks_sheet(rest))
    for path, sheet in zip(results, tables, strict=True):
        write_csv(path, sheet)
    show_rides(steps.schedule)
    for line in schedule_notes([steps.schedule], options.strategy):
        note(line)
    say()
    say(f"Kept {counted(len(steps.kept), 'ride')} in {results[0]}. Left for the pool:")
    say(f"{counted(len(rest.orders), 'order')} in {results[1]}")
    say(f"{counted(len(rest.trucks), 'truck')} in {results[2]}, each where its kept rides end")


def submit(
    home: o.Home,
    network: o.NetworkFile,
    call: o.CallFile,
    out: o.OutFile,
    orders: o.OrdersFile = None,
    trucks: o.TrucksFile = None,
    split: o.Split = False,
    *,
    flags: FreightFlags,
) -> None:
    """Seal your orders, your trucks or both. The file is safe to send by mail."""
    from audit.crypto.keyfile import load_identity
    from audit.formats.call import Call
    from audit.formats.network import Network
    from audit.formats.schedule import moment_text
    from cfdp.haulier.client.folder import Home
    from cfdp.haulier.in_house import with_fallback
    from cfdp.haulier.submission.preparing import read_for_call
    from cfdp.haulier.submission.rows import encode
    from cfdp.haulier.submission.sealing import check_caps, seal

    if not (orders or trucks):
        raise InputError("give --orders, --trucks or both")
    files.refuse_existing(out)
    haulier, trusted = load_identity(home, "haulier"), Network.trusted(network)
    terms = Call.of_network(call, trusted)
    own = read_for_call(terms, orders, trucks, haulier.card.name, flags.reading(), cut=split)
    encoded = encode(terms, own)
    check_caps(terms, encoded.input)
    encoded, alone = with_fallback(terms, haulier.card.name, own, encoded, note)
    day = Home(home).day_of(terms.digest)
    sealed = seal(haulier, trusted, terms, encoded, day.last_created if day else 0).encode()
    files.write(out, sealed)
    try:
        Home(home).begin(terms, trusted).keep(sealed, alone)
    except (InputError, OSError):
        note(f"{home} cannot be written, so a correction will rely on this computer's clock.")
    if day and day.submissions():
        note(f"This corrects what you sealed for {quoted(terms.label)}. Is that today's call?")
    if terms.cutoff and terms.cutoff < time.time():
        note(f"Warning: this call's cut-off has passed, at {moment_text(terms, terms.cutoff)}.")
    counts = f"{counted(len(encoded.memo.orders), 'order')} and {counted(len(own.trucks), 'truck')}"
    say(f"Sealed {counts} for the call {quoted(terms.label)}, run {terms.digest[:12]}.")
    say(f"Send {out} to one notary or to all. Keep a copy: it opens your plan.")
