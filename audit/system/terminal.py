"""What both commands share: output that never interprets users' text, and one way to fail."""

import gc
import os
import shlex
import signal
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from audit import VERSION
from audit.errors import Error
from audit.system.text import visible

DEBUG_VARIABLE = "CFDP_DEBUG"


def console(*, stderr: bool = False) -> Console:
    """Output that goes to a file or a pipe is not folded to a terminal's width."""
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    width = 200 if piped else None
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(line: str = "", style: str = "") -> None:
    console().print(Text(visible(line), style), soft_wrap=True)


def note(line: str) -> None:
    console(stderr=True).print(visible(line), soft_wrap=True)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that begins with ">" aligns its column to the right."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        right = heading.startswith(">")
        grid.add_column(heading.lstrip(">"), justify="right" if right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(cell if isinstance(cell, Text) else Text(visible(cell)) for cell in row))
    console().print(grid)


def next_command(*words: object) -> None:
    say(f"Next: {shlex.join(map(str, words))}")


def application(name: str, summary: str) -> typer.Typer:
    app = typer.Typer(
        name=name,
        help=summary,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )

    def print_version(wanted: bool) -> None:
        if wanted:
            say(f"{name} {VERSION}")
            raise typer.Exit

    option = typer.Option("--version", callback=print_version, help="Print the version and exit.")

    def options(version: bool = False) -> None:
        pass

    options.__annotations__["version"] = Annotated[bool, option]
    app.callback()(options)
    return app


def run(app: typer.Typer) -> None:
    """Run a command. Users get a message and a status; a traceback only if they ask for one."""
    gc.set_threshold(100_000)  # At the default, a tenth of a short command goes into collecting.
    # The matrices are small, so further threads would only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        if os.environ.get(DEBUG_VARIABLE):
            raise
        for line in _describe(error).split("\n"):
            note(f"error: {line}")
        sys.exit(error.status if isinstance(error, Error) else 1)


def _describe(error: Exception) -> str:
    if isinstance(error, Error):
        return str(error)
    if isinstance(error, OSError):
        return visible(f"{error.filename or 'system'}: {error.strerror or error}")
    return f"internal error ({type(error).__name__}); set {DEBUG_VARIABLE}=1 for a traceback"
