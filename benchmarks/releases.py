"""Earlier releases, taken from git history to run beside today's tree."""

import compileall
import subprocess
import zipfile
from pathlib import Path

from benchmarks.instances import ROOT

FIRST_RELEASE, SECOND_RELEASE = "ff11edd", "ffd0007"
TODAY = "today"


def released(commit: str, folder: Path) -> Path:
    """A release's packages. They run on the same libraries as today's."""
    archive, tree = folder / "release.zip", folder / commit
    if subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT).returncode:
        raise SystemExit(f"this needs a clone whose history holds {commit}")
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(tree)
    return compiled(tree)


def compiled(tree: Path) -> Path:
    """As an installation would leave it."""
    for package in ("audit", "cfdp", "verifier"):
        compileall.compile_dir(tree / package, quiet=1)
    return tree
