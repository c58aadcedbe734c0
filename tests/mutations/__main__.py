"""`python -m tests.mutations [WORDS]`: take each safeguard out of a copy, and see its test fail.

Only the mutations whose names hold the words are tried.
"""

import os
import queue
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import cache_from_source
from pathlib import Path

from tests.mutations import MUTATIONS
from tests.support.commands import ROOT

TESTS_FAILED = 1  # Pytest's status. A test that is missing or cannot be imported gives another.
AT_ONCE = 3


def pytest(tree, *tests):
    environment = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-q", "-x", "--tb=short", *tests]
    return subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True)


def outcome(tree, mutation):
    path = tree / mutation.file
    text = path.read_text()
    if mutation.old not in text:
        return "STALE"
    path.write_text(text.replace(mutation.old, mutation.new))
    Path(cache_from_source(path)).unlink(missing_ok=True)
    try:
        status = pytest(tree, mutation.test).returncode
    finally:
        path.write_text(text)
    return {0: "SURVIVED", TESTS_FAILED: "caught"}.get(status, "BROKEN")


def copy(tree):
    for name in ("audit", "cfdp", "verifier", "tests", "fixtures", "docs"):
        shutil.copytree(ROOT / name, tree / name)
    shutil.copy(ROOT / "pyproject.toml", tree)
    return tree


def main(scratch, words):
    chosen = [mutation for mutation in MUTATIONS if words in mutation.name]
    if not chosen:
        raise SystemExit(f"no mutation has {words!r} in its name")
    idle = queue.SimpleQueue()
    for number in range(AT_ONCE):
        idle.put(tree := copy(scratch / str(number)))
    tests = sorted({mutation.test for mutation in chosen})
    unchanged = pytest(tree, f"-n{AT_ONCE}", "--dist=worksteal", *tests)
    if unchanged.returncode:
        raise SystemExit(f"{unchanged.stdout}{unchanged.stderr}The tests fail without a mutation.")

    def tried(mutation):
        result = outcome(own := idle.get(), mutation)
        idle.put(own)
        print(f"{result:8} {mutation.name}", flush=True)
        return result

    with ThreadPoolExecutor(AT_ONCE) as threads:
        caught = list(threads.map(tried, chosen)).count("caught")
    print(f"{caught} of {len(chosen)} caught")
    return int(caught < len(chosen))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch), " ".join(sys.argv[1:])))
