"""Commands that play every role on one machine."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from audit import limits
from audit.errors import InputError
from audit.system.terminal import next_command, note, say
from audit.system.text import counted
from cfdp.cli import options as o
from cfdp.cli.commands.checking import load
from cfdp.cli.planning import CallFlags, DayFlags, NodeFlags
from cfdp.cli.reading import PoolFlags
from cfdp.sandbox.workspace import Workspace, workspace

if TYPE_CHECKING:
    from cfdp.freight import Instance
    from cfdp.organiser.calling import Options
    from cfdp.sandbox.solving import Solved


def demo(
    out: Annotated[Path | None, o.option("DIR", "[default: cfdp-demo, cfdp-demo-2, ...]")] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Play one haulier at its desk, with three services.")
    ] = False,
    browser: o.Browser = True,
) -> None:
    """Pool a bundled day, settle a dispute, have three witnesses check the run, and verify it."""
    out = out or _unused(Path("cfdp-demo"))
    if serve:
        _serve(out, browser)
        return
    with workspace(out, 3) as space:
        from cfdp.cli.summaries import show_settlement
        from cfdp.sandbox import demo as bundled

        solved = _solve(space, bundled.example(), bundled.OPTIONS, "int64", witnesses=3)
        bundled.dispute(solved, space.folder)
    _summarise(solved)
    trust, transcript = ("--network", out / "network.json"), out / "transcript.jsonl"
    _verify("dispute", out / "reveal.json", "--transcript", transcript, *trust)
    _verify("transcript", transcript, *trust, "--attestations", out / "attestations")
    say()
    next_command("cfdp-verify", "show", transcript, *trust)
    say(f"Each haulier's plan, ready to print, is in {out / 'hauliers' / '*' / 'plan.html'}.")
    show_settlement(solved.solution, solved.run.plans)


def solve(
    out: o.OutFolder,
    instance: o.InstanceFile = None,
    orders: o.OrdersFile = None,
    trucks: o.TrucksFile = None,
    map: o.MapFile = None,
    postcodes: o.Postcodes = None,
    nodes: o.Nodes = 3,
    witnesses: Annotated[
        int,
        o.option(
            "N", "So many check one node each; 3 check all of three.", min=0, max=limits.WITNESSES
        ),
    ] = 0,
    split: o.Split = False,
    arithmetic: o.ArithmeticChoice = o.Arithmetic.int64,
    *,
    how: CallFlags,
    when: DayFlags,
    flags: PoolFlags,
) -> None:
    """Plan freight privately, with every role on this machine."""
    if witnesses and arithmetic.value == "mpyc":
        raise InputError("no witness can repeat --arithmetic mpyc")
    with workspace(out, nodes) as space:  # The nodes start while this process reads.
        from cfdp.cli.summaries import show_settlement
        from cfdp.organiser.calling import choose_strategy

        reading = replace(when.given(flags.reading()), tours=how.may_tour)
        freight = load(instance, orders, trucks, map, postcodes, reading, timed=how.timed)
        options = replace(how.options(choose_strategy(freight)), split=split, timezone=when.zone)
        solved = _solve(space, freight, options, arithmetic.value, witnesses)
    _summarise(solved)
    show_settlement(solved.solution, solved.run.plans)
    say(f"The rides are in {out / 'solution.json'}.")
    trust = ["--network", out / "network.json"]
    trust += ["--attestations", out / "attestations"] if witnesses else []
    next_command("cfdp-verify", "transcript", out / "transcript.jsonl", *trust)
    _list_pages(solved, out)


def simulate(
    out: o.OutFolder,
    runs: Annotated[int, o.option("N", "Days to simulate.", min=1)] = 60,
    hauliers: Annotated[int, o.option("H", "Equal hauliers.", min=1, max=limits.HAULIERS)] = 5,
    trucks: Annotated[int, o.option("K", "Trucks per haulier.", min=1)] = 3,
    orders: Annotated[int, o.option("N", "Orders a day.", min=1, max=limits.ORDERS)] = 100,
    seed: Annotated[int, o.option("S", "Chooses the freight; never a key or a shuffle.")] = 0,
    nodes: o.Nodes = 3,
    *,
    how: NodeFlags,
) -> None:
    """Make a history of real runs on random days."""
    if hauliers * trucks > limits.TRUCKS:
        raise InputError(f"that is {hauliers * trucks:,} trucks; the limit is {limits.TRUCKS:,}")
    with workspace(out, nodes) as space:
        from cfdp.cli.progress import show_progress
        from cfdp.sandbox.simulation import random_days, simulate_in

        with show_progress() as progress:
            options = how.options()
            days = random_days(seed, hauliers, trucks, orders, timed=options.strategy == "tours")
            last = simulate_in(space, days, runs, options, progress)
    say(f"{counted(runs, 'run')} in {out / 'transcripts'}; the latest head is {last.head}")
    next_command(
        "cfdp-verify", "transcript", out / "transcripts", "--network", out / "network.json"
    )


def _serve(out: Path, browser: bool) -> None:
    from cfdp.haulier.desk.server import serve
    from cfdp.sandbox.stage.play import staged

    if out.exists() and any(out.iterdir()):
        raise InputError(f"{out} is not empty; choose another folder")
    say(f"Starting three notaries on this machine. All that they and you make stays in {out}.")
    with staged(out.resolve(), say) as desk:
        serve(desk, 0, say, browser=browser)
    say("The desk and the notaries have stopped.")


def _solve(
    space: Workspace, freight: "Instance", options: "Options", arithmetic: str, witnesses: int
) -> "Solved":
    from cfdp.cli.progress import show_progress
    from cfdp.organiser.fitting import prepare
    from cfdp.sandbox.solving import solve_in

    prepared = prepare(freight, options, note)
    with show_progress() as progress:
        return solve_in(space, prepared, arithmetic, progress, witnesses)


def _summarise(solved: "Solved") -> None:
    from cfdp.cli.summaries import show_solution
    from cfdp.haulier.plan.export.cautions import schedule_notes

    transcript = solved.run.transcript
    rounds = "" if transcript.rules else f" in {counted(len(transcript.loaded), 'round')}"
    say(
        f"{len(transcript.network.nodes)} nodes planned {counted(transcript.orders, 'order')} on "
        f"{counted(transcript.trucks, 'truck')}{rounds}, without seeing them.",
        "bold",
    )
    say()
    show_solution(solved.solution)
    for line in schedule_notes(solved.run.plans.values(), transcript.call.settings.strategy):
        note(line)


def _list_pages(solved: "Solved", out: Path) -> None:
    from cfdp.sandbox.solving import PAGE

    say()
    say("Each haulier's plan, ready to print:")
    for haulier, label in solved.pool.labels.items():
        say(f"  {haulier}: {out / 'hauliers' / label / PAGE}")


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
