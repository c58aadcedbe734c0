"""What a map's regions add to the km: five firms' week through `cfdp trial`, on three maps.

python -m benchmarks.maps
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import output
from benchmarks.instances import public_data

_AREA = ("--area", "Linz:130")


def _cfdp(*words: object) -> None:
    subprocess.run([sys.executable, "-m", "cfdp", *map(str, words)], check=True, stdout=sys.stderr)


def _trial(out: Path, *where: object) -> tuple[str, ...]:
    tables = []
    for path in sorted((public_data() / "austria-week").glob("*.csv")):
        firm, table = path.stem.split("-")
        tables += [f"--{table}", f"{firm}={path}"]
    began = time.perf_counter()
    _cfdp("trial", *tables, *where, "--out", out)
    seconds, days = (
        time.perf_counter() - began,
        json.loads((out / "trial.json").read_text())["days"],
    )
    left, alone, pooled = (
        sum(day[key] for day in days) for key in ("unassigned", "alone_distance", "distance")
    )
    return str(left), f"{alone:,}", f"{pooled:,}", f"{1 - pooled / alone:.0%}", f"{seconds:.0f}"


def main() -> None:
    postcodes = ("--postcodes", public_data() / "geonames" / "AT.txt")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rows = [("the firms' own places", *_trial(folder / "own", *postcodes))]
        busiest = ("--places", folder / "own" / "places.csv")
        for number, (name, flags) in enumerate(
            (("their 50 busiest, and 50 towns", (*_AREA, *busiest)), ("100 towns", _AREA))
        ):
            _cfdp("map", *postcodes, *flags, "--out", map := folder / f"{number}.json")
            rows.append((name, *_trial(folder / str(number), "--map", map)))
    table = output.table(("centres", "left out", "km alone", "km pooled", "saved", "seconds"), rows)
    output.publish("benchmarks.md", "maps", f"{table}\n\nOne run each, on {output.hardware()}.")


if __name__ == "__main__":
    main()
