"""`python -m benchmarks.speed [PART...]`: what a run costs, beside its rivals."""

import argparse
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import get_args

from audit.formats.call import Security, Strategy
from benchmarks import latency, output, scale, security, startup
from benchmarks.instances import ROOT, public_instance
from benchmarks.releases import SECOND_RELEASE, compiled
from benchmarks.timing import PAGE
from benchmarks.tours_days import SHARED, TEN, Day, named_day
from cfdp.organiser.calling import Options

PARTS = ("security", "startup", "latency", "scale")


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default all")
    add("--turns", type=int, default=3, help="how often each comparison runs")
    add("--against", nargs="+", default=[SECOND_RELEASE], metavar="COMMIT", help="the rivals")
    add("--no-publish", dest="publish", action="store_false", help="only print; not for scale")
    add = parser.add_argument_group("latency").add_argument
    add("--day", help="a shared day's name, a folder of tables, or JSON; default instance 224")
    add("--strategy", choices=get_args(Strategy), help="default tours for a name, else packed")
    add("--effort", type=int)
    add("--rate", type=Fraction, help="default 1 with tours; 0 for none")
    add("--security", nargs="+", choices=get_args(Security), default=["active"])
    add("--round-trips", nargs="+", type=float, default=[0, 10, 30], metavar="MS")
    given = parser.parse_args()
    parts = given.parts or PARTS
    if not set(parts) <= set(PARTS) or given.turns < 1:
        parser.error(f"the parts are {', '.join(PARTS)}, and each needs at least one turn")
    compiled(ROOT)

    def publish(section: str, text: str) -> None:
        output.publish(PAGE, section, text, only_print=not given.publish)

    if "security" in parts:
        publish("security", security.main(folder, given.turns, given.against))
    if "startup" in parts:
        publish("startup", startup.main(folder, given.turns, given.against))
    if "latency" in parts:
        day, options = _delayed(given, folder)
        publish(*latency.main(folder, given.turns, day, options, given.security, given.round_trips))
    if "scale" in parts:
        scale.main(folder, given.turns)


def _delayed(given: argparse.Namespace, folder: Path) -> tuple[Day | Path, Options]:
    day: Day | Path = Path(given.day or public_instance(224))
    strategy: Strategy = given.strategy or "packed"
    handling = 0
    if given.day in (TEN, *SHARED):
        day = named_day(given.day, folder)
        strategy, handling = given.strategy or "tours", day.handling
    rate = Fraction(strategy == "tours") if given.rate is None else given.rate
    return day, Options(strategy, effort=given.effort, handling_minutes=handling, rate=rate or None)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
