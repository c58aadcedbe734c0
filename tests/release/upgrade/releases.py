"""A release of cfdp to give commands to, and the pool that both releases work on."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

from tests.support.commands import ROOT, Ran

NOTARIES, TABLES = ("N0", "N1", "N2"), ROOT / "fixtures" / "tables"
TRUST = "--network network.json"
CALL = f"cfdp call {TRUST} --map map.csv --capacity 34 --max-weight 24000 --class chilled"

# The first release read none of the columns after `details` and `classes`.
FILES = {
    "Anna.orders": """\
order,origin,destination,volume,weight,priority,class,details,Pickup address,Contact,due
a1,München,Zürich,12.5,4200,1,,Gate 3,"Lagerweg 1, 80939 München",Ms Roth,as agreed
a2,Zürich,Köln,3,80.5,2,chilled,,,,14:00
a3,Köln,München,40,100,,,,,,
a4,Köln,Köln,1,100,,,,,,
""",
    "Anna.trucks": "truck,position,capacity,max_weight,classes,home\nA 1,München,33,24000,,Yard\n",
    "Bert.orders": "order,origin,destination,volume,weight\nb1,Köln,München,20,9000\n",
    "Bert.trucks": "truck,position,capacity,max_weight,classes\nB 1,Zürich,34,22000,chilled\n",
    "map": (TABLES / "pairs.csv").read_text(encoding="utf-8"),
}


class Release:
    def __init__(self, tree):
        self.tree, self._env = tree, os.environ | {"PYTHONPATH": str(tree)}
        self._driver = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("driver.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self._env,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._driver.kill()
        self._driver.communicate()

    def ask(self, *question):
        print(json.dumps(question, default=str), file=self._driver.stdin, flush=True)
        return json.loads(self._driver.stdout.readline())

    def attempt(self, folder, line):
        return Ran(*self.ask("command", folder, *shlex.split(line)))

    def do(self, folder, line):
        result = self.attempt(folder, line)
        assert result.status == 0, f"{line}\n{result.out}{result.err}"
        return result

    def verdict(self, folder, line):
        return json.loads(self.do(folder, f"cfdp-verify {line} {TRUST} --json").out)

    def call(self, folder, day, more=""):
        """A call, and both hauliers' submissions, in the folder `day`."""
        self.do(folder, f"{CALL} --label {day} --out {day}/call.json {more}")
        for name in ("Anna", "Bert"):
            self.submit(folder, day, name)

    def submit(self, folder, day, name):
        tables = f"--orders {name}.orders.csv --trucks {name}.trucks.csv"
        files = f"--call {day}/call.json --out {day}/inbox/{name}"
        self.do(folder, f"cfdp submit --home {name} {TRUST} {tables} {files}")

    def plan(self, folder, day, name, out):
        outboxes = " ".join(f"{notary}/outbox" for notary in NOTARIES)
        files = f"--submission {day}/inbox/{name} --out {out}.json --csv {out}.csv"
        self.do(folder, f"cfdp plan {outboxes} --home {name} {TRUST} {files} --xlsx {out}.xlsx")
        return json.loads((folder / f"{out}.json").read_bytes())

    def start(self, folder, day, fault="none"):
        """Three nodes, each under its own release's tests.support.faulty."""
        line = f"{fault} node run {TRUST} --call {day}/call.json --inbox {day}/inbox --wait 100"
        command = [sys.executable, "-P", "-m", "tests.support.faulty", *line.split()]
        return [
            subprocess.Popen(
                [*command, "--home", notary, "--outbox", f"{notary}/outbox"],
                cwd=folder,
                env=self._env,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            for notary in NOTARIES
        ]

    def run(self, folder, day):
        nodes = self.start(folder, day)
        try:
            said = [node.communicate(timeout=200)[0] for node in nodes]
        finally:
            stop(nodes)
        assert [node.returncode for node in nodes] == [0, 0, 0], said
        return said


def stop(nodes):
    for node in nodes:
        node.kill()
    for node in nodes:
        node.wait()
        node.stdout.close()


def write_tables(folder):
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")


def losses(old, new, values=True, free=(), place=""):
    """Where JSON lacks a field of the `old`, or has another type or, with `values`, value.

    The fields named in `free` keep only their types. Lists of checks are compared by id.
    """
    if place.endswith(".checks"):
        old, new = ({check["id"]: check for check in checks} for checks in (old, new))
    if type(old) is not type(new):
        return [place] if values or None not in (old, new) else []
    if isinstance(old, dict):
        inner = [(key, old[key], new.get(key, ...)) for key in old]
    elif isinstance(old, list) and (len(old) == len(new) or not values):
        inner = [(key, *pair) for key, pair in enumerate(zip(old, new, strict=False))]
    else:
        return [place] if values and old != new else []
    return [
        loss
        for key, one, other in inner
        for loss in (
            [f"{place}.{key}"]
            if other is ...
            else losses(one, other, values and key not in free, free, f"{place}.{key}")
        )
    ]
