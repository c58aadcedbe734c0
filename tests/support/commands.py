"""Running the two commands, and finding outside data."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from typer.testing import CliRunner

from audit.errors import Error
from tests.support.forked import Forked

ROOT = Path(__file__).parents[2]
OUTSIDE = Path(os.environ.get("CFDP_SHARED", ROOT.parent / "shared"))


def outside(relative):
    path = OUTSIDE / relative
    if not path.exists():
        pytest.skip(f"outside data is absent: {relative} (see docs/testing.md)")
    return path


@dataclass
class Ran:
    status: int
    out: str
    err: str


def _process(module, arguments, status, **options):
    if options.keys() <= {"cwd"}:
        process = Forked(module, arguments, **options)
        out, err = process.communicate(240)
    else:
        command = [sys.executable, "-m", module, *map(str, arguments)]
        pipes = {"capture_output": True, "text": True, "stdin": subprocess.DEVNULL}
        process = subprocess.run(command, timeout=240, **pipes, **options)
        out, err = process.stdout, process.stderr
    assert process.returncode == status, out + err
    assert "Traceback" not in err and "internal error" not in err
    return Ran(status, out, err)


def cfdp(*arguments, status=0, **options):
    return _process("cfdp", arguments, status, **options)


def cfdp_verify(*arguments, status=0, **options):
    return _process("verifier", arguments, status, **options)


def invoke(app, *arguments):
    """A command in this process, which saves the start of an interpreter. A crash is raised."""
    try:
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    except Error as error:
        return Ran(error.status, "", str(error))
    return Ran(result.exit_code, result.stdout, result.stderr)
