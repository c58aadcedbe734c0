"""The `cfdp-verify` command."""

import contextlib
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audit.errors import InputError
from audit.system import files, terminal
from audit.system.text import visible
from verifier.report.printing import print_conclusion, print_json, print_verdict, print_warnings
from verifier.verdict import Subject, Verdict, unusable

if TYPE_CHECKING:
    from verifier.audits import HistoryAudit, Inquiry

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
Head = Annotated[
    str | None, typer.Option(metavar="HASH", help="The latest head, to catch a hidden tail.")
]
Alpha = Annotated[float, typer.Option(help="The most chance of a false alarm, ever.")]
Tolerance = Annotated[
    float,
    typer.Option(
        help="Accept a share this far from the trucks' share, such as 0.05. Without it, "
        "today's tours raise no alarm."
    ),
]
Html = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a report.")]
Attestations = Annotated[
    Path | None, typer.Option(metavar="DIR", help="What the witnesses signed.")
]
Reveals = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="Check this dispute too. Repeatable.")
]
Releases = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE_OR_DIR", help="Replay the runs of these releases too. Repeatable."),
]
OptionalHome = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Your keys, for --releases.")
]


@app.command()
def transcript(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE_OR_DIR", help="Transcripts, or folders of them; any order."),
    ],
    network: NetworkFile,
    head: Head = None,
    alpha: Alpha = 0.05,
    tolerance: Tolerance = 0.0,
    attestations: Attestations = None,
    reveal: Reveals = None,
    releases: Releases = None,
    home: OptionalHome = None,
    json: Json = False,
    html: Html = None,
) -> None:
    """Check one run or a whole history, and test its fairness."""
    from verifier.audits import audit_history

    papers = (attestations, reveal, releases, home)
    _history(partial(audit_history, paths, network), json, html, head, alpha, tolerance, *papers)


@app.command()
def fetch(
    network: NetworkFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where their copies are kept.")] = Path(
        "history"
    ),
    head: Head = None,
    alpha: Alpha = 0.05,
    tolerance: Tolerance = 0.0,
    attestations: Attestations = None,
    reveal: Reveals = None,
    releases: Releases = None,
    home: OptionalHome = None,
    json: Json = False,
    html: Html = None,
) -> None:
    """Fetch the history from all notaries, check that they show the same, and audit it."""
    from verifier.fetching import audit_notaries

    papers = (attestations, reveal, releases, home)
    _history(partial(audit_notaries, network, out), json, html, head, alpha, tolerance, *papers)


@app.command()
def receipt(
    receipt: Annotated[Path, typer.Argument(metavar="RECEIPT", help="From the haulier.")],
    transcript: TranscriptFile,
    network: NetworkFile,
    json: Json = False,
) -> None:
    """Check that a run did not ignore a submission for which a notary signed."""
    from verifier.audits import audit_receipt

    with _told("receipt", json):
        verdict = audit_receipt(receipt, transcript, network)
    _conclude(verdict, json)


@app.command()
def dispute(
    reveal: Annotated[Path, typer.Argument(metavar="REVEAL", help="From whoever complained.")],
    transcript: TranscriptFile,
    network: NetworkFile,
    json: Json = False,
    html: Html = None,
) -> None:
    """Check a reveal, and name the order, its owner and its carrier."""
    from verifier.audits import audit_dispute

    _check_report(html)
    with _told("dispute", json):
        verdict = audit_dispute(reveal, transcript, network)
    if html:
        from verifier.report.page import render_case

        _report(html, render_case(verdict), secret=True)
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
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a report, with all orders.")
    ] = None,
) -> None:
    """Recompute a released run from its hauliers' signed inputs."""
    from audit.crypto.keyfile import load_identity
    from verifier.audits import audit_replay

    _check_report(html)
    with _told("replay", json):
        verdict, orders = audit_replay(
            releases, load_identity(home, "auditor"), transcript, network
        )
    if html:
        from verifier.report.page import render_case

        _report(html, render_case(verdict, orders), secret=True)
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


def _history(
    audit_for: "Callable[[Inquiry], HistoryAudit]",
    as_json: bool,
    html: Path | None,
    head: str | None,
    alpha: float,
    tolerance: float,
    attestations: Path | None,
    reveals: list[Path] | None,
    releases: list[Path] | None,
    home: Path | None,
) -> None:
    from audit.crypto.keyfile import load_identity
    from verifier.audits import Inquiry

    if head is not None and not re.fullmatch("[0-9a-fA-F]{64}", head):
        raise InputError("--head takes 64 hexadecimal digits")
    if bool(releases) != bool(home):
        raise InputError("--releases and --home go together")
    _check_report(html)
    with _told("transcript", as_json):
        papers = (attestations, reveals or (), releases or ())
        auditor = load_identity(home, "auditor") if home else None
        audit = audit_for(Inquiry(head and head.lower(), alpha, tolerance, *papers, auditor))
    if html:
        from verifier.report.page import render

        _report(html, render(audit), secret=bool(reveals))
    _conclude(audit.verdict, as_json)


def _check_report(html: Path | None) -> None:
    if html and html.exists() and b'name="cfdp-format"' not in files.read(html, 1 << 30)[:1000]:
        raise InputError(
            f"{visible(html)} exists and is not an earlier report; choose another name"
        )


def _report(html: Path, page: str, *, secret: bool) -> None:
    files.write(html, page.encode(), secret=secret, replace=True)
    terminal.note(f"The report is in {html}.")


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
