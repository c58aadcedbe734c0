"""Run a verifier against the conformance suite: python conformance/run.py -- cfdp-verify

It needs only the standard library. docs/conformance.md says what the verifier must accept.
"""

import argparse
import fnmatch
import gzip
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

SUITE = Path(__file__).resolve().parent
Case = dict[str, Any]


def load() -> list[Case]:
    cases: list[Case] = json.loads((SUITE / "manifest.json").read_bytes())["cases"]
    return cases


def lay_out(case: Case, folder: Path) -> list[str]:
    """Copy the case's files under names that give nothing away. Returns its arguments."""
    for name, stored in case["files"].items():
        data = (SUITE / stored).read_bytes()
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(gzip.decompress(data) if stored.endswith(".gz") else data)
    words = (word.replace("{}", str(folder)) for word in case["arguments"])
    return [case["command"], *words]


def difference(case: Case, status: int, output: str | bytes | None) -> str | None:
    """How the verifier's answer differs. Without `output`, only the status counts."""
    if status != case["status"]:
        return f"status {status}, not {case['status']}"
    if output is None:
        return None
    try:
        failure = json.loads(output)["failure"]
        check = None if failure is None else failure["id"]
    except (ValueError, KeyError, TypeError):
        return "it printed no JSON object with a `failure` (see --status-only)"
    return None if check == case["check"] else f"check {check!a}, not {case['check']!a}"


def attempt(case: Case, options: argparse.Namespace) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        words = lay_out(case, Path(folder)) + ([] if options.status_only else ["--json"])
        try:
            done = subprocess.run(
                [*options.verifier, *words],
                capture_output=True,
                stdin=subprocess.DEVNULL,
                timeout=options.timeout,
            )
        except subprocess.TimeoutExpired:
            return f"no answer in {options.timeout:g} s"
    return difference(case, done.returncode, None if options.status_only else done.stdout)


def main() -> int:
    parser = argparse.ArgumentParser(description="Run a verifier against cfdp's forgeries.")
    add = parser.add_argument
    add("verifier", nargs="+", help="its command line, after --")
    add("--only", action="append", metavar="PATTERN", help="as in 'format-2/dispute/*'; repeatable")
    add("--status-only", action="store_true", help="pass no --json, and compare no check ids")
    add("--timeout", type=float, default=60, metavar="SECONDS", help="for each case")
    options = parser.parse_args()
    cases = load()
    wanted = set()
    for pattern in options.only or ["*"]:
        if not (names := fnmatch.filter((case["name"] for case in cases), pattern)):
            parser.error(f"no case is named like {pattern!r}")
        wanted.update(names)
    cases = [case for case in cases if case["name"] in wanted]
    differing = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            for case, found in zip(cases, pool.map(lambda c: attempt(c, options), cases)):  # noqa: B905
                if found:
                    differing += 1
                    print(f"DIFFERS {case['name']}: {found}\n  {case['why']}", flush=True)
        except OSError as error:
            parser.error(f"{error.filename}: {error.strerror}")
    print(f"{len(cases) - differing} of {len(cases)} cases agree.")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
