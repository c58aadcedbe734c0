"""A haulier's command after the run."""

from pathlib import Path
from typing import Annotated

import typer

from audit.system import files
from audit.system.terminal import say
from cfdp.cli import options as o


def plan(
    outputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE_OR_DIR",
            help="The notaries' outboxes; or the transcript, and your output from every node.",
        ),
    ],
    home: o.Home,
    network: o.NetworkFile,
    submission: o.SubmissionFile,
    csv: Annotated[Path | None, o.option("FILE", "Write the rides as CSV.")] = None,
    xlsx: Annotated[Path | None, o.option("FILE", "Write rides and own orders as XLSX.")] = None,
    out: Annotated[Path | None, o.option("FILE", "Write the whole plan as JSON.")] = None,
) -> None:
    """Open your plan from the nodes' outputs, and check it."""
    from audit.crypto.keyfile import load_identity
    from audit.formats.network import Network
    from cfdp.cli.summaries import show_plan
    from cfdp.haulier.export import placements_sheet, rides_sheet
    from cfdp.haulier.opening import find_transcript, open_plan
    from cfdp.haulier.sealing import Sent
    from cfdp.tables.writing import write_csv, write_xlsx

    files.refuse_existing(*filter(None, (csv, xlsx, out)))
    sent = Sent.load(submission, load_identity(home, "haulier"))
    transcript = find_transcript(outputs, Network.trusted(network), sent.header.run)
    opened = open_plan(sent, transcript, outputs)
    if csv:
        write_csv(csv, rides_sheet(opened.rides))
    if xlsx:
        write_xlsx(xlsx, {"Rides": rides_sheet(opened.rides), "Orders": placements_sheet(opened)})
    if out:
        opened.save(out, secret=True)
    show_plan(opened)
    say()
    say("Checked: your submission was admitted unchanged, the outputs match the commitments and")
    say(
        "the tally, and your trucks can drive the rides. Only a replay shows an honest computation."
    )
    say(f"Head of this run, for the auditor: {opened.head}")
