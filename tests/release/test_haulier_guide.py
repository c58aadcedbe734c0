"""The worked example of the hauliers' guide: its commands as printed, and the output it shows."""

import re
import shlex
import shutil
import time
from dataclasses import replace

from cfdp.cli.main import app
from cfdp.sandbox.demo import OPTIONS
from tests.support.commands import ROOT, invoke
from tests.support.pool import LivePool

NAMES = ("Alpine Haulage", "Danube Cargo", "Morava Freight")


def shape(line):
    """Without what differs from run to run: dates, hashes, figures, and who got what."""
    line = re.sub(r"\b[0-9a-f]{12,}\b|[0-9][0-9.,:+-]*", "#", " ".join(line.split()))
    return re.sub(
        r"(?<=carried by ).*|(?<=^You )(pay|receive|save|lose)|(?<=^Truck ).*|(?<=km\. ).*",
        "#",
        line,
    )


def test_the_worked_example(tmp_path, monkeypatch):
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs" / "haulier.md").read_text(), re.S)
    steps = [step.splitlines() for step in "".join(blocks).split("$ cfdp ")[1:]]
    assert len(steps) == 4
    with LivePool(tmp_path) as pool:
        (own, tables), *rivals = (pool.haulier(name, name) for name in NAMES)
        pool.open(
            [own.identity.card, *(m.identity.card for m, _ in rivals)],
            replace(OPTIONS, effort=0),
            "Pool",
        )
        monkeypatch.setenv("CFDP_HOME", str(own.home.path))
        monkeypatch.chdir(tables["orders"].parent)
        shutil.copy(pool.network_file, ".")
        shutil.copy(pool.network_file, "photo.jpg")
        for rival in rivals:
            pool.send(*rival)
        for command, *shown in steps:
            if command.startswith("fetch"):
                pool.skip_to(pool.call.cutoff)
                time.sleep(0.5)  # Asked before the cut-off, it would pause for long.
            elif command.startswith("dispute fetch"):
                assert [pool.decide(node) for node in range(3)] == [1, 1, 1]
            ran = invoke(app, *shlex.split(command))
            printed = set(map(shape, (ran.out + ran.err).splitlines()))
            assert ran.status == 0 and shown
            assert {shape(line) for line in shown if line not in ("", "...")} <= printed
