"""The commands after a run: a haulier's, and the treasurer's."""

import re
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audit.errors import InputError
from audit.system import files
from audit.system.terminal import note, say, table
from audit.system.text import counted, quoted
from cfdp.cli import options as o

if TYPE_CHECKING:
    from audit.formats.call import Call
    from audit.formats.transcript import Transcript
    from cfdp.haulier.plan import Plan

_Results = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE_OR_DIR",
        help="The notaries' outboxes; or the transcript, and your outputs from a majority.",
    ),
]


def _money(text: str) -> Fraction:
    if not re.fullmatch(r"[+-]?[0-9]{1,15}([.,][0-9]{1,2})?", text):
        raise typer.BadParameter(f"{quoted(text)} is not an amount such as 247.80 or -12.05")
    return Fraction(text.replace(",", "."))


def _month(text: str) -> str:
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", text):
        raise typer.BadParameter(f"{quoted(text)} is not a month such as 2027-03")
    return text


def plan(
    outputs: _Results,
    home: o.Home,
    network: o.NetworkFile,
    submission: o.SubmissionFile,
    csv: Annotated[Path | None, o.option("FILE", "Write the rides as CSV.")] = None,
    orders_csv: Annotated[
        Path | None, o.option("FILE", "Write your own orders, with their times, as CSV.")
    ] = None,
    xlsx: Annotated[
        Path | None, o.option("FILE", "Write rides, own orders and a sheet for each truck.")
    ] = None,
    html: Annotated[Path | None, o.option("FILE", "Write a page to print, with all tours.")] = None,
    drivers: Annotated[
        Path | None, o.option("DIR", "Write each driver's sheet, in English and in German.")
    ] = None,
    chart: Annotated[Path | None, o.option("FILE", "Write the fleet's day as SVG.")] = None,
    out: Annotated[Path | None, o.option("FILE", "Write the whole plan as JSON.")] = None,
    balance: Annotated[
        Fraction | None,
        o.option("AMOUNT", "Check the treasurer's figure; negative if you pay.", parser=_money),
    ] = None,
) -> None:
    """Open your plan and your statement from the nodes' outputs, and check them.

    If the outboxes prove that the pool has no plan, you get your own, and the status is 1.
    """
    from audit.crypto.keyfile import load_identity
    from audit.formats.network import Network
    from cfdp.haulier.plan.opening import Waived, check_current, find_transcript, open_plan
    from cfdp.haulier.plan.statement import check_balance
    from cfdp.haulier.submission.sealing import Sent

    targets = (csv, orders_csv, xlsx, html, drivers, chart, out)
    files.refuse_existing(*filter(None, targets))
    sent = Sent.load(submission, load_identity(home, "haulier"))
    try:
        transcript = find_transcript(outputs, Network.trusted(network), sent.header.run)
    except Waived as error:
        from cfdp.haulier.client.folder import Home
        from cfdp.haulier.client.standing import no_plan

        day = Home(home).day_of(sent.header.run)
        for kept in (
            own for own in (day.submissions() if day else ()) if own.header == sent.header
        ):
            if (failure := no_plan(kept, error.waivers)).own:
                _write(failure.own, *targets)
                show_driving(failure.own, kept.day.call)
            raise failure from None
        raise
    check_current(sent, files.digest(submission), transcript, outputs, note)
    opened = open_plan(sent, transcript, outputs, note)
    if balance is not None:
        check_balance(opened.statement, int(balance * 100))
    _write(opened, *targets)
    show_checked(opened, transcript, agreed=balance is not None)


def _write(opened: "Plan", *targets: Path | None) -> None:
    from cfdp.haulier.plan.export.sheets import placements_sheet, rides_sheet, workbook
    from cfdp.tables.writing import write_csv, write_xlsx

    csv, orders_csv, xlsx, html, drivers, chart, out = targets
    if csv:
        write_csv(csv, rides_sheet(opened))
    if orders_csv:
        write_csv(orders_csv, placements_sheet(opened))
    if xlsx:
        write_xlsx(xlsx, workbook(opened))
    if html:
        from cfdp.haulier.plan.export.page import plan_page

        files.write(html, plan_page(opened).encode(), secret=True)
    if drivers:
        from cfdp.haulier.plan.export.drivers import write_sheets

        write_sheets(opened, drivers)
    if chart:
        from cfdp.haulier.plan.export.chart import fleet_chart

        files.write(chart, fleet_chart(opened).encode(), secret=True)
    if out:
        opened.save(out, secret=True)


def show_driving(opened: "Plan", call: "Call") -> None:
    from cfdp.cli.summaries import show_plan
    from cfdp.haulier.plan.export.cautions import schedule_notes

    show_plan(opened)
    for line in schedule_notes([opened], call.settings.strategy):
        note(line)
    say()


def show_checked(opened: "Plan", transcript: "Transcript", *, agreed: bool = False) -> None:
    from cfdp.haulier.plan.export.cautions import assurance

    show_driving(opened, transcript.call)
    say("Checked: your submission was admitted unchanged, the plan matches a majority's")
    say(f"commitments and the tally, and {assurance(opened)}.")
    if transcript.start.security.startswith("active"):
        say("The run was actively secure: a minority of cheating nodes would have been caught.")
    else:
        say("The run was passively secure: only a replay shows an honest computation.")
    if agreed:
        say("The treasurer's figure agrees with your statement.")
    say(f"Head of this run, for the auditor: {opened.head}")


def settle(
    home: o.Home,
    network: o.NetworkFile,
    outputs: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE_OR_DIR]...",
            help="The notaries' outboxes. Without them, it fetches from their services.",
        ),
    ] = None,
    run: Annotated[int | None, o.option("N", "Only the run with this number.", min=1)] = None,
    month: Annotated[
        str | None, o.option("YYYY-MM", "Only the runs for this month's days.", parser=_month)
    ] = None,
    csv: Annotated[Path | None, o.option("FILE", "Write who pays and who receives.")] = None,
    xlsx: Annotated[Path | None, o.option("FILE", "Write that, and each run's lines.")] = None,
) -> None:
    """For the treasurer: open and check all balances, and say who pays and who receives."""
    from audit.crypto.keyfile import load_identity
    from audit.encoding.quantities import decimal
    from audit.formats.network import Network
    from audit.formats.settlement import alone_text, money
    from cfdp.organiser import treasury
    from cfdp.tables.writing import write_csv, write_xlsx

    if run and month:
        raise InputError("give --run or --month, not both")
    files.refuse_existing(*filter(None, (csv, xlsx)))
    treasurer, trusted = load_identity(home, "auditor"), Network.trusted(network)
    if outputs:
        runs = treasury.find_runs(outputs, trusted, run, month, note)
    else:
        from audit.remote.notaries import follow
        from cfdp.organiser.fetching import fetch_accounts, fetch_histories

        trusted, outputs = follow(trusted), [copies := home / "accounts" / trusted.at(1).id[:16]]
        fetch_histories(trusted, copies, note)
        runs = treasury.find_runs(outputs, trusted, run, month, note)
        fetch_accounts(treasurer, trusted, runs, copies, note)
    lines = [line for t in runs for line in treasury.settle(treasurer, t, outputs, note)]
    payments = treasury.payments_sheet(lines)
    if csv:
        write_csv(csv, payments)
    if xlsx:
        write_xlsx(xlsx, {"Payments": payments, "Runs": treasury.lines_sheet(lines)})
    first, last = min(line.day for line in lines), max(line.day for line in lines)
    days = f"{first} to {last}" if first < last else first
    say(f"Settlement of {counted(len(runs), 'run')}, {days}", "bold")
    table(
        ("Haulier", ">Runs", ">km", ">km alone", "", ">Amount"),
        (
            (
                *(p.haulier.name, p.runs, decimal(p.distance), decimal(p.alone_distance)),
                *(p.direction, money(abs(p.cents), p.currency)),
            )
            for p in treasury.payments(lines)
        ),
    )
    say()
    say("Checked: the accounts match the commitments, and add up to the totals on record.")
    say(f"The balances sum to zero. {alone_text({t.call.settings.own_plans for t in runs})}")
