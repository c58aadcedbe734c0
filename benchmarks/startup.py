"""How soon the verifier and a haulier's tools answer, and how long the demo takes."""

import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import output
from benchmarks.instances import ROOT
from benchmarks.releases import TODAY, released
from benchmarks.timing import timed

RUNS_A_TURN = 5
_DEMO = "cfdp demo"
_RUN = ROOT / "fixtures" / "format-2"  # Every release since the second can check it.
_TABLES = [f"--{n}={ROOT / 'cfdp' / 'sandbox' / 'example' / n}.csv" for n in ("orders", "trucks")]
COMMANDS: dict[str, Sequence[object]] = {
    "cfdp-verify --version": ("verifier", "--version"),
    "cfdp-verify transcript": (
        *("verifier", "transcript", _RUN / "outbox" / "transcripts"),
        *("--network", _RUN / "network.json"),
    ),
    "cfdp --help": ("cfdp", "--help"),
    "cfdp check": ("cfdp", "check", *_TABLES),
}


def main(folder: Path, turns: int, against: Sequence[str]) -> str:
    trees = {TODAY: ROOT} | {commit: released(commit, folder) for commit in against}
    times = {name: {release: list[float]() for release in trees} for name in (*COMMANDS, _DEMO)}
    for turn in range(turns):
        for name, arguments in [*COMMANDS.items()] * RUNS_A_TURN:
            for release, tree in trees.items():
                times[name][release].append(timed(*arguments, tree=tree))
        times[_DEMO][TODAY].append(timed("cfdp", "demo", "--out", folder / f"demo-{turn}"))
        for name, taken in times.items():
            print(name, *_cells(taken), sep=", ", file=sys.stderr, flush=True)
    rows = ((f"`{name}`", *_cells(taken)) for name, taken in times.items())
    return f"{output.table(('seconds', *trees), rows)}\n\nMeasured on {output.hardware()}."


def _cells(times: dict[str, list[float]]) -> list[str]:
    return [output.spread(own, 2) if own else "" for own in times.values()]
