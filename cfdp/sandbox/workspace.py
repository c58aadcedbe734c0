"""A result folder that gets all of a run's files or none."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from audit import limits
from audit.errors import InputError
from audit.system.text import visible
from cfdp.sandbox.cluster import Cluster

_RESULTS = (
    *("network.json", "call.json", "solution.json", "reveal.json", "transcript.jsonl"),
    *("transcripts", "notaries", "hauliers", "auditor", "inbox", "outbox", "dispute"),
    *("witnesses", "attestations"),
)


@dataclass(frozen=True)
class Workspace:
    folder: Path
    cluster: Cluster


@contextlib.contextmanager
def workspace(out: Path, nodes: int) -> Iterator[Workspace]:
    """Start the nodes in a hidden folder, whose files move to `out` if all goes well."""
    if nodes not in limits.NODES:
        raise InputError(f"--nodes must be from 3 to 7, not {nodes}")
    _refuse_earlier_result(out)
    created = not out.exists()
    try:
        out.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=out)).resolve()
    except OSError as error:
        raise InputError(f"{visible(out)}: cannot use it as a folder: {error.strerror}") from None
    try:
        with Cluster(folder / "notaries", nodes) as cluster:
            yield Workspace(folder, cluster)
        _refuse_earlier_result(out)
        for path in sorted(folder.iterdir()):
            path.rename(out / path.name)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        if created:
            with contextlib.suppress(OSError):
                out.rmdir()


def _refuse_earlier_result(out: Path) -> None:
    for name in _RESULTS:
        if os.path.lexists(out / name):
            raise InputError(
                f"{visible(out / name)} exists already, and an earlier result is never "
                "overwritten; choose another folder with --out"
            )
