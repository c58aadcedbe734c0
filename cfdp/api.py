"""The public Python API of the solver. docs/api.md has an example."""

import os
from pathlib import Path
from typing import Any, Literal

from audit.errors import Error, InputError
from cfdp.freight import Instance
from cfdp.haulier.calling import Options
from cfdp.haulier.preparing import prepare
from cfdp.local.solving import solve_in
from cfdp.local.workspace import workspace
from cfdp.tables.instance import load_json, load_tables

__all__ = ["Error", "InputError", "Instance", "read_instance", "read_tables", "solve"]

_Path = str | os.PathLike[str]


def read_instance(path: _Path) -> Instance:
    """Read an instance in the benchmark's JSON."""
    return load_json(Path(path))


def read_tables(*, orders: _Path, trucks: _Path, map: _Path) -> Instance:
    """Read three tables, each CSV, TSV or XLSX."""
    return load_tables(Path(orders), Path(trucks), Path(map))


def solve(
    instance: Instance,
    out: _Path,
    *,
    strategy: Literal["packed", "paper"] = "packed",
    nodes: int = 3,
    split: bool = False,
) -> dict[str, Any]:
    """Do what `cfdp solve` does, and return the contents of solution.json."""
    prepared = prepare(instance, Options(strategy=strategy, split=split))
    with workspace(Path(out), nodes) as space:
        return solve_in(space, prepared).solution
