"""Commands that play every role on one machine."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audit import limits
from audit.errors import Error, InputError
from audit.system.terminal import next_command, note, say
from audit.system.text import counted
from cfdp.cli import options as o
from cfdp.cli.reading import PoolFlags
from cfdp.local.workspace import Workspace, workspace

if TYPE_CHECKING:
    from cfdp.freight import Instance
    from cfdp.haulier.calling import Options
    from cfdp.local.solving import Solved
    from cfdp.tables.source import Reading


def demo(
    out: Annotated[Path | None, o.option("DIR", "[default: cfdp-demo, cfdp-demo-2, ...]")] = None,
) -> None:
    """Pool a bundled example, settle a dispute, and verify both."""
    out = out or _unused(Path("cfdp-demo"))
    with workspace(out, 3) as space:
        from cfdp.haulier.calling import Options
        from cfdp.local import demo as bundled

        options = Options(handling_minutes=bundled.HANDLING_MINUTES)
        solved = _solve(space, bundled.example(), options, "int64")
        bundled.dispute(solved, space.folder)
    _summarise(solved)
    trust, transcript = ("--network", out / "network.json"), out / "transcript.jsonl"
    _verify("transcript", transcript, *trust)
    _verify("dispute", out / "reveal.json", "--transcript", transcript, *trust)
    say()
    next_command("cfdp-verify", "show", transcript, *trust)


def solve(
    out: o.OutFolder,
    instance: o.InstanceFile = None,
    orders: o.OrdersFile = None,
    trucks: o.TrucksFile = None,
    map: o.MapFile = None,
    strategy: o.StrategyChoice = o.Strategy.packed,
    nodes: o.Nodes = 3,
    unit: o.Unit = None,
    weight_unit: o.WeightUnit = None,
    split: o.Split = False,
    handling_minutes: o.HandlingMinutes = 0,
    empty_drives: o.EmptyDrives = 1,
    batch_size: o.BatchSize = None,
    disclosure: o.DisclosureChoice = o.Disclosure.dispute,
    arithmetic: o.ArithmeticChoice = o.Arithmetic.int64,
    *,
    flags: PoolFlags,
) -> None:
    """Plan freight privately, with every role on this machine."""
    with workspace(out, nodes) as space:  # The nodes start while this process reads.
        from cfdp.haulier.calling import Options

        reading = flags.reading()
        freight = _load(instance, orders, trucks, map, reading, timed=bool(handling_minutes))
        options = Options(
            strategy=strategy.value,
            unit=unit,
            weight_unit=weight_unit,
            split=split,
            handling_minutes=handling_minutes,
            empty_drives=empty_drives,
            batch_size=batch_size,
            disclosure=disclosure.value,
        )
        solved = _solve(space, freight, options, arithmetic.value)
    _summarise(solved)
    say(f"The rides are in {out / 'solution.json'}.")
    trust = ("--network", out / "network.json")
    next_command("cfdp-verify", "transcript", out / "transcript.jsonl", *trust)


def simulate(
    out: o.OutFolder,
    runs: Annotated[int, o.option("N", "Days to simulate.", min=1)] = 60,
    hauliers: Annotated[int, o.option("H", "Equal hauliers.", min=1, max=limits.HAULIERS)] = 5,
    trucks: Annotated[int, o.option("K", "Trucks per haulier.", min=1)] = 3,
    orders: Annotated[int, o.option("N", "Orders a day.", min=1, max=limits.ORDERS)] = 100,
    seed: Annotated[int, o.option("S", "Chooses the freight; never a key or a shuffle.")] = 0,
    strategy: o.StrategyChoice = o.Strategy.packed,
    nodes: o.Nodes = 3,
) -> None:
    """Make a history of real runs on random days."""
    if hauliers * trucks > limits.TRUCKS:
        raise InputError(f"that is {hauliers * trucks:,} trucks; the limit is {limits.TRUCKS:,}")
    with workspace(out, nodes) as space:
        from cfdp.cli.progress import progress_bar
        from cfdp.local.simulation import random_days, simulate_in

        with progress_bar("Runs") as progress:
            days = random_days(seed, hauliers, trucks, orders)
            last = simulate_in(space, days, runs, strategy.value, progress)
    say(f"{counted(runs, 'run')} in {out / 'transcripts'}; the latest head is {last.head}")
    next_command(
        "cfdp-verify", "transcript", out / "transcripts", "--network", out / "network.json"
    )


def check(
    instance: o.InstanceFile = None,
    orders: o.OrdersFile = None,
    trucks: o.TrucksFile = None,
    map: o.MapFile = None,
    solution: Annotated[Path | None, o.option("FILE", "A solution.json to check as well.")] = None,
    *,
    flags: PoolFlags,
) -> None:
    """Validate input files, or a solution against them."""
    from cfdp.cli.summaries import show_freight
    from cfdp.local.checking import Solution, check_solution
    from cfdp.tables.instance import load_some

    reading = flags.reading()
    if instance or solution or not (orders or trucks or map):
        freight = _load(instance, orders, trucks, map, reading, timed=False)
        show_freight(freight.orders, freight.trucks, freight.map)
    else:
        show_freight(*load_some(orders, trucks, map, reading))
    if solution:
        if problems := check_solution(freight, Solution.load(solution)):
            raise Error("\n".join(f"{solution}: {problem}" for problem in problems))
        say("The solution is valid: each order is carried once, or no truck can serve it.")


def _load(
    instance: Path | None,
    orders: Path | None,
    trucks: Path | None,
    map: Path | None,
    reading: "Reading",
    *,
    timed: bool,
) -> "Instance":
    from cfdp.tables.instance import load_json, load_tables

    if instance and not (orders or trucks or map):
        return load_json(instance, reading, timed=timed)
    if orders and trucks and map and not instance:
        return load_tables(orders, trucks, map, reading, timed=timed)
    raise InputError("give either an INSTANCE.json, or all of --orders, --trucks and --map")


def _solve(space: Workspace, freight: "Instance", options: "Options", arithmetic: str) -> "Solved":
    from cfdp.cli.progress import progress_bar
    from cfdp.haulier.preparing import prepare
    from cfdp.local.solving import solve_in

    prepared = prepare(freight, options, note)
    with progress_bar("Orders loaded") as space.cluster.progress:
        return solve_in(space, prepared, arithmetic)


def _summarise(solved: "Solved") -> None:
    from cfdp.cli.summaries import show_solution

    transcript = solved.run.transcript
    say(
        f"{len(transcript.network.nodes)} nodes planned {counted(transcript.orders, 'order')} on "
        f"{counted(transcript.trucks, 'truck')} in {counted(len(transcript.rounds), 'round')}, "
        "without seeing them.",
        "bold",
    )
    say()
    show_solution(solved.solution)


def _unused(folder: Path) -> Path:
    candidate, number = folder, 1
    while candidate.exists():
        number += 1
        candidate = folder.with_name(f"{folder.name}-{number}")
    return candidate


def _verify(*arguments: str | Path) -> None:
    """The verifier is a separate program, and is run as one."""
    import shlex
    import subprocess
    import sys

    say()
    say(f"$ cfdp-verify {shlex.join(map(str, arguments))}", "bold")
    if status := subprocess.call([sys.executable, "-P", "-m", "verifier", *arguments]):
        raise typer.Exit(status)
