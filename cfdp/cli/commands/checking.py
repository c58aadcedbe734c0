"""Reading tables without planning anything."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from audit.errors import Error, InputError
from audit.system.terminal import note, say
from cfdp.cli import options as o
from cfdp.cli.planning import DayFlags
from cfdp.cli.reading import PoolFlags

if TYPE_CHECKING:
    from collections.abc import Sequence

    from audit.formats.call import Map
    from cfdp.freight import Instance, Order, Truck
    from cfdp.tables.source import Reading

    _Read = tuple[Sequence[Order], Sequence[Truck], Map | None]


def check(
    instance: o.InstanceFile = None,
    orders: o.OrdersFile = None,
    trucks: o.TrucksFile = None,
    map: o.MapFile = None,
    postcodes: o.Postcodes = None,
    solution: Annotated[Path | None, o.option("FILE", "A solution.json to check as well.")] = None,
    call: Annotated[
        Path | None, o.option("FILE", "Check your own tables as `submit` would, for this call.")
    ] = None,
    split: o.Split = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print what was read, or what is wrong, as JSON.")
    ] = False,
    *,
    when: DayFlags,
    flags: PoolFlags,
) -> None:
    """Validate input files, or a solution against them."""
    from cfdp.cli.preview import show_read
    from cfdp.cli.summaries import show_freight
    from cfdp.sandbox.checking import Solution, check_solution
    from cfdp.tables.instance import load_some

    notices: list[str] = []
    try:
        reading = replace(flags.reading(), notify=notices.append if as_json else note)
        if call and (instance or map or postcodes or solution or not (orders or trucks)):
            raise InputError("with --call, give only --orders, --trucks or both")
        if split and not call:
            raise InputError("--split needs --call; a solution lists its own loads")
        if solved := Solution.load(solution) if solution else None:
            zone, day = when.timezone or solved.timezone, when.day or solved.day
            when = replace(when, timezone=zone, day=day)
            reading = replace(reading, tours=solved.strategy == "tours")
        read: _Read
        if call:
            when.refuse_beside_call()
            read = _for_call(call, orders, trucks, reading, split)
        elif instance or solution or not (orders or trucks or map):
            timed = bool(solved and (solved.handling_minutes or solved.unloading_minutes))
            whole = load(instance, orders, trucks, map, postcodes, when.given(reading), timed=timed)
            read = whole.orders, whole.trucks, whole.map
        else:
            reading = when.given(reading)
            read = load_some(orders, trucks, _map(orders, trucks, map, postcodes, reading), reading)
        if not as_json:
            if read[2] and (call or (read[2].geography and not solved)):
                show_read(read[0], read[1], read[2])
            show_freight(*read, warn=not call)
        if solved and (problems := check_solution(whole, solved)):
            raise Error("\n".join(f"{solution}: {problem}" for problem in problems))
    except Error as error:
        if as_json:
            _print(((), (), None), notices, error)
        raise
    if as_json:
        _print(read, notices, None)
    elif solved and solved.strategy == "tours":
        say("The solution is valid: it keeps every window, load, shift, break and way home.")
    elif solved:
        say("The solution is valid: each order is carried once, or no truck can serve it.")


def load(
    instance: Path | None,
    orders: Path | None,
    trucks: Path | None,
    map: Path | None,
    postcodes: list[Path] | None,
    reading: "Reading",
    *,
    timed: bool,
) -> "Instance":
    from cfdp.tables.instance import load_json, load_tables

    if instance and not (orders or trucks or map or postcodes):
        return load_json(instance, reading, timed=timed)
    if (
        orders
        and trucks
        and not instance
        and (roads := _map(orders, trucks, map, postcodes, reading))
    ):
        return load_tables(orders, trucks, roads, reading, timed=timed)
    raise InputError(
        "give either an INSTANCE.json, or all of --orders, --trucks and --map (or --postcodes)"
    )


def _map(
    orders: Path | None,
    trucks: Path | None,
    map: Path | None,
    postcodes: list[Path] | None,
    reading: "Reading",
) -> "Path | Map | None":
    if not postcodes:
        return map
    from cfdp.organiser.maps.making import ESTIMATE, map_around
    from cfdp.tables.instance import load_points
    from cfdp.tables.places.geonames import read_geonames

    if map:
        raise InputError("give either --postcodes or --map")
    known = read_geonames(postcodes)
    made = map_around(known, load_points(orders, trucks, known, reading))
    reading.notify(f"The map has {len(made.regions)} regions around the freight. {ESTIMATE}")
    return made


def _for_call(
    call: Path, orders: Path | None, trucks: Path | None, reading: "Reading", split: bool
) -> "_Read":
    from audit.formats.call import Call
    from cfdp.haulier.client.sending import Draft

    draft = Draft.read(Call.of_network(call, None), orders, trucks, reading, split=split)
    return draft.freight.orders, draft.freight.trucks, draft.call.map


def _print(read: "_Read", notices: list[str], error: Error | None) -> None:
    from cfdp.cli.preview import as_json
    from cfdp.tables.problems import Problem, TableError

    problems = [Problem("", line) for line in str(error).split("\n")] if error else []
    found: dict[str, Any] = {
        "format": 1,
        "kind": "check",
        "valid": error is None,
        "problems": [
            {"file": x.file, "sheet": x.sheet, "row": x.row, "column": x.column, "cause": x.cause}
            for x in (error.problems if isinstance(error, TableError) else problems)
        ],
        "notices": notices,
        "orders": [as_json(order) for order in read[0]],
        "trucks": [as_json(truck) for truck in read[1]],
    }
    print(json.dumps(found, indent=1))
