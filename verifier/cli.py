"""The `cfdp-verify` command."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from audit.errors import InputError
from audit.system import files, terminal
from audit.system.text import visible
from verifier.report.printing import print_conclusion, print_json, print_verdict, print_warnings
from verifier.verdict import Subject, Verdict, unusable

app = terminal.application(
    "cfdp-verify",
    "Audit a cfdp freight pool. Exit status: 0 verified; 1 a check failed; 2 wrong usage or "
    "unusable input; 3 verified, but the fairness monitor raised an alarm.",
)

NetworkFile = Annotated[
    Path, typer.Option("--network", metavar="FILE", help="Your own copy of the network file.")
]
TranscriptFile = Annotated[
    Path,
    typer.Option("--transcript", metavar="FILE_OR_DIR", help="The run's transcript, or a folder."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")]


@app.command()
def transcript(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE_OR_DIR", help="Transcripts, or folders of them; any order."),
    ],
    network: NetworkFile,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="The latest head, to catch a hidden tail.")
    ] = None,
    alpha: Annotated[float, typer.Option(help="The most chance of a false alarm, ever.")] = 0.05,
    tolerance: Annotated[
        float, typer.Option(help="Accept a share this far from the trucks' share, such as 0.05.")
    ] = 0.0,
    json: Json = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a report.")] = None,
) -> None:
    """Check one run or a whole history, and test its fairness."""
    from verifier.audits import audit_history

    if head is not None and not re.fullmatch("[0-9a-fA-F]{64}", head):
        raise InputError("--head takes 64 hexadecimal digits")
    if html and html.exists() and b'name="cfdp-format"' not in files.read(html, 1 << 30)[:1000]:
        raise InputError(
            f"{visible(html)} exists and is not an earlier report; choose another name"
        )
    with _told("transcript", json):
        audit = audit_history(paths, network, head and head.lower(), alpha, tolerance)
    if html:
        from verifier.report.page import render

        files.write(html, render(audit).encode(), replace=True)
        terminal.note(f"The report is in {html}.")
    _conclude(audit.verdict, json)


@app.command()
def dispute(
    reveal: Annotated[Path, typer.Argument(metavar="REVEAL", help="From whoever complained.")],
    transcript: TranscriptFile,
    network: NetworkFile,
    json: Json = False,
) -> None:
    """Check a reveal, and name the order, its owner and its carrier."""
    from verifier.audits import audit_dispute

    with _told("dispute", json):
        verdict = audit_dispute(reveal, transcript, network)
    _conclude(verdict, json)


@app.command()
def replay(
    releases: Annotated[
        list[Path], typer.Argument(metavar="RELEASE", help="From a majority of the notaries.")
    ],
    home: Annotated[Path, typer.Option(metavar="DIR", help="The auditor's folder of keys.")],
    transcript: TranscriptFile,
    network: NetworkFile,
    json: Json = False,
) -> None:
    """Recompute a released run from its hauliers' signed inputs."""
    from audit.crypto.keyfile import load_identity
    from verifier.audits import audit_replay

    with _told("replay", json):
        verdict = audit_replay(releases, load_identity(home, "auditor"), transcript, network)
    _conclude(verdict, json)


@app.command()
def show(
    transcript: Annotated[Path, typer.Argument(metavar="FILE", help="One run's transcript.")],
    network: NetworkFile,
) -> None:
    """Check a transcript, and tell it in plain words."""
    from verifier.audits import audit_run
    from verifier.report.narrative import tell

    verdict, run = audit_run(transcript, network)
    for title, lines in tell(run) if run else ():
        terminal.say(title, "bold")
        for line in lines:
            terminal.say(f"  - {line}")
        terminal.say()
    print_warnings(verdict)
    print_conclusion(verdict)
    raise typer.Exit(verdict.status)


@contextlib.contextmanager
def _told(subject: Subject, as_json: bool) -> Iterator[None]:
    """A program that asked for JSON gets it for unusable input too."""
    try:
        yield
    except InputError as error:
        if as_json:
            print_json(unusable(subject, error))
        raise


def _conclude(verdict: Verdict, as_json: bool) -> None:
    if as_json:
        print_json(verdict.to_json())
    else:
        print_verdict(verdict)
    raise typer.Exit(verdict.status)


def main() -> None:
    terminal.run(app)
