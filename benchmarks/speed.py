"""`python -m benchmarks.speed [PART...]`: what a run costs, beside its rivals."""

import argparse
import tempfile
from pathlib import Path
from typing import get_args

from audit.formats.call import Security, Strategy
from benchmarks import latency, scale, security
from benchmarks.instances import ROOT, public_instance
from benchmarks.timing import compile_tree
from cfdp.organiser.calling import Options

PARTS = ("security", "latency", "scale")


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default all")
    parser.add_argument("--turns", type=int, default=3, help="how often each comparison runs")
    group = parser.add_argument_group("latency")
    group.add_argument("--day", type=Path, help="a folder of tables, or JSON; default instance 224")
    group.add_argument("--strategy", choices=get_args(Strategy), default="packed")
    group.add_argument("--effort", type=int)
    group.add_argument("--security", nargs="+", choices=get_args(Security), default=["active"])
    group.add_argument("--round-trips", nargs="+", type=float, default=[0, 10, 30], metavar="MS")
    given = parser.parse_args()
    parts = given.parts or PARTS
    if not set(parts) <= set(PARTS) or given.turns < 1:
        parser.error(f"the parts are {', '.join(PARTS)}, and each needs at least one turn")
    compile_tree(ROOT)
    if "security" in parts:
        security.main(folder, given.turns)
    if "latency" in parts:
        day, options = (
            given.day or public_instance(224),
            Options(given.strategy, effort=given.effort),
        )
        latency.main(folder, given.turns, day, options, given.security, given.round_trips)
    if "scale" in parts:
        scale.main(folder, given.turns)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
