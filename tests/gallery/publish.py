"""Write the gallery out as the conformance suite: `python -m tests.gallery.publish`.

What a case expects comes from the gallery, and never from a verifier. Only the cases of the
newest format are written. Those of a released format stay as they were published.
"""

import copy
import gzip
import json
import shutil
import tempfile
from pathlib import Path

from audit import FORMATS
from audit.checks import Check
from conformance import run as runner
from tests.gallery import GALLERY, Case
from tests.gallery.honest import HONEST
from tests.support.commands import ROOT
from tests.support.forger import Forger

SUITE = ROOT / "conformance"
NEWEST = f"format-{FORMATS[-1]}"
_LARGE = 64 << 10


def entries():
    """The honest cases come first, so that the others refer to their files."""
    rules = {check.id: check.rule for check in Check}
    yield from ((build, command, None, build.__doc__) for build, command in HONEST)
    for forge, check, command in GALLERY:
        why = f"{forge.__name__.replace('_', ' ').capitalize()}. The rule: {rules[check]}."
        yield forge, command, check, why


def fresh(run):
    """A case to spoil. All cases have the same keys, and start from the same run."""
    forger = run.forger
    members = (*forger.nodes, *forger.hauliers.values(), forger.auditor)
    own = copy.deepcopy(run, {id(member): member for member in members})
    return Case(own.forger, own)


def publish(suite=SUITE):
    shutil.rmtree(suite / "files" / NEWEST, ignore_errors=True)
    cases = [case for case in runner.load() if not case["name"].startswith(NEWEST)]
    released, run, stored = {case["name"] for case in cases}, Forger().run(), {}

    def store(name, data):
        if data not in stored:
            stored[data] = f"files/{name}{'.gz' * (len(data) > _LARGE)}"
            (path := suite / stored[data]).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(gzip.compress(data, mtime=0) if len(data) > _LARGE else data)
        return stored[data]

    for build, command, check, why in entries():
        build(case := fresh(run))
        name = f"{NEWEST}/{command}/{build.__name__.replace('_', '-')}"
        if name.replace(NEWEST, f"format-{case.run.format}") in released:
            continue
        place = name.replace(f"/{command}/", f"/{check or f'honest.{command}'}/")
        with tempfile.TemporaryDirectory() as scratch:
            _, *words = case.arguments(command, Path(scratch))
            paths = [w / "key.json" if w.is_dir() else w for w in words if isinstance(w, Path)]
            files = {path.relative_to(scratch).as_posix(): path.read_bytes() for path in paths}
        cases.append(
            {
                "name": name,
                "why": why,
                "status": 1 if check else 0,
                "check": check,
                "command": command,
                "arguments": [str(word).replace(scratch, "{}") for word in words],
                "files": {
                    own: store(f"{place}.{own.replace('/', '-')}", data)
                    for own, data in files.items()
                },
            }
        )
    lines = ",\n".join(json.dumps(case) for case in sorted(cases, key=lambda case: case["name"]))
    text = f'{{"format": 1, "kind": "conformance", "cases": [\n{lines}\n]}}\n'
    (suite / "manifest.json").write_text(text)
    return cases


if __name__ == "__main__":
    print(f"{len(publish())} cases are in {SUITE}.")
