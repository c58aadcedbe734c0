"""The public Python API of the solver. docs/api.md has an example."""

import os
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from audit.errors import Error, InputError
from audit.system.text import quoted
from audit.system.zones import zone
from cfdp.freight import Instance
from cfdp.haulier.clock import zone_of
from cfdp.organiser.calling import Options, choose_strategy
from cfdp.organiser.fitting import prepare
from cfdp.sandbox.solving import solve_in
from cfdp.sandbox.workspace import workspace
from cfdp.tables.instance import load_json, load_tables
from cfdp.tables.roads.maps import with_clocks
from cfdp.tables.source import Reading

__all__ = ["Error", "InputError", "Instance", "read_instance", "read_tables", "solve"]

_Path = str | os.PathLike[str]


@dataclass(frozen=True)
class _Untimed(Instance):
    """Freight whose columns for tours cannot be read. Direct rides do without them."""

    problem: InputError | None = None


def read_instance(path: _Path) -> Instance:
    """Read an instance in the benchmark's JSON."""
    return load_json(Path(path))


def read_tables(*, orders: _Path, trucks: _Path, map: _Path, timezone: str = "UTC") -> Instance:
    """Read three tables, each CSV, TSV or XLSX. `solve` raises what only tours minds."""
    paths, reading = (Path(orders), Path(trucks), Path(map)), Reading(timezone=zone(timezone).key)
    try:
        return load_tables(*paths, reading)
    except InputError as error:
        plain = load_tables(*paths, replace(reading, tours=False))
        return _Untimed(**{f.name: getattr(plain, f.name) for f in fields(plain)}, problem=error)


def solve(
    instance: Instance,
    out: _Path,
    *,
    strategy: Literal["packed", "paper", "tours"] | None = None,
    nodes: int = 3,
    split: bool = False,
    effort: int | None = None,
    security: Literal["active", "passive"] = "active",
    rate: str | None = None,
    handling_minutes: int = 0,
    unloading_minutes: int = 0,
    sharing: Literal["equal", "exchange"] = "equal",
) -> dict[str, Any]:
    """Do what `cfdp solve` does, and return the contents of solution.json."""
    if isinstance(instance, _Untimed) and instance.problem and strategy in (None, "tours"):
        raise instance.problem
    try:
        price = None if rate is None else Fraction(str(rate))
    except (ValueError, ZeroDivisionError):
        raise InputError(f"the rate {quoted(rate)} is not a number such as 1.35") from None
    options = Options(
        strategy or choose_strategy(instance),
        split=split,
        handling_minutes=handling_minutes,
        unloading_minutes=unloading_minutes,
        sharing=sharing,
        effort=effort,
        security=security,
        rate=price,
        timezone=zone_of(instance),
    )
    timed = bool(handling_minutes or unloading_minutes)
    instance = replace(instance, map=with_clocks(instance.map, Reading(), needed=timed))
    prepared = prepare(instance, options)
    with workspace(Path(out), nodes) as space:
        return solve_in(space, prepared).solution
