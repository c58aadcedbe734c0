"""The guides' commands, as they are printed, with a folder and processes for every role.

With CFDP_TEST_NAMESPACES=1, as root on Linux, each node runs in a network namespace of its own.
"""

import base64
import contextlib
import csv
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from audit.formats.layout import pack_texts
from cfdp.sandbox.demo import EXAMPLE
from tests.support.commands import ROOT
from tests.support.deployment import free_address

NOTARIES = ("North Notary", "South Notary", "West Notary")
HAULIERS = ("Alpine Haulage", "Danube Cargo", "Morava Freight")


class Guide:
    def __init__(self, role):
        blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / f"{role}.md").read_text(), re.S)
        self.commands = [line for block in blocks for line in block.splitlines()]
        self.unused = set(self.commands)

    def find(self, words):
        [command] = [command for command in self.commands if re.search(words, command)]
        self.unused.discard(command)
        return command


class Role:
    def __init__(self, root, name, guide, prefix=""):
        self.name, self.guide, self.prefix = name, guide, prefix
        self.folder, self.log, self.environment = root / name, "", {}
        (self.folder / "cards").mkdir(parents=True)

    def start(self, words, **replacements):
        command = self.guide.find(words)
        for old, new in replacements.items():
            command = command.replace(old, new)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        return subprocess.Popen(
            f"exec {self.prefix} {command}",
            shell=True,
            cwd=self.folder,
            env=os.environ | {"PATH": path} | self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def finish(self, process, status=0):
        try:
            output, _ = process.communicate(timeout=120)
        finally:
            process.kill()
        assert process.returncode == status, output
        self.log += output
        return output

    def do(self, words, status=0, **replacements):
        return self.finish(self.start(words, **replacements), status)

    def get(self, sender, source, target=None):
        source, target = sender.folder / source, self.folder / (target or source)
        target.parent.mkdir(exist_ok=True)
        shutil.copytree(source, target, dirs_exist_ok=True) if source.is_dir() else shutil.copy(
            source, target
        )


@pytest.fixture
def hosts():
    """For each notary: its address, and the words that put a command on its host."""
    if not os.environ.get("CFDP_TEST_NAMESPACES"):
        yield [(free_address(), "") for _ in NOTARIES]
        return
    hub, *spaces = (f"cfdp{os.getpid()}-{n}" for n in range(4))
    with contextlib.ExitStack() as cleanup:

        def ip(words):
            subprocess.run(["ip", *words.split()], check=True)

        for space in (hub, *spaces):
            ip(f"netns add {space}")
            cleanup.callback(ip, f"netns delete {space}")
        ip(f"-n {hub} link add bridge0 up type bridge")
        for n, space in enumerate(spaces, 1):
            ip(f"-n {hub} link add port{n} up master bridge0 type veth peer eth0 netns {space}")
            ip(f"-n {space} address add 192.0.2.{n}/24 dev eth0")
            ip(f"-n {space} link set eth0 up")
        yield [(f"192.0.2.{n}:7401", f"ip netns exec {s}") for n, s in enumerate(spaces, 1)]


def own_rows(table, haulier):
    header, *rows = (EXAMPLE / table).read_text().splitlines(keepends=True)
    return header + "".join(row for row in rows if haulier in row)


def set_up(notaries, hauliers, auditor, hosts):
    for notary, (address, _) in zip(notaries, hosts, strict=True):
        notary.do("keygen", **{NOTARIES[0]: notary.name, "north.example:7401": address})
    hauliers[1].environment = {"CFDP_PASSPHRASE": "correct horse"}
    for haulier in hauliers:
        secured = "--passphrase --home" if haulier.environment else "--home"
        haulier.do("keygen", **{HAULIERS[0]: haulier.name, "--home": secured})
        for table in ("orders.csv", "trucks.csv"):
            (haulier.folder / table).write_text(own_rows(table, haulier.name))
    auditor.do("keygen")
    for role in (everyone := [*notaries, *hauliers, auditor]):
        for other in everyone:
            role.get(other, "keys/card.json", f"cards/{other.name}.json")
        role.do("cfdp network")
    shutil.copy(EXAMPLE / "map.csv", notaries[0].folder)


def one_run(notaries, hauliers):
    """Return the head that the hauliers saw."""
    for role in (*notaries, *hauliers):
        for name in ("call.json", "today.submission", "plan.csv", "plan.xlsx", "plan.html"):
            (role.folder / name).unlink(missing_ok=True)
    notaries[0].do("cfdp call", **{"--out": "--effort 0 --out"})
    for role in (*notaries[1:], *hauliers):
        role.get(notaries[0], "call.json")
    for haulier, notary in zip(hauliers, notaries, strict=True):
        haulier.do("cfdp submit")
        notary.get(haulier, "today.submission", "inbox/today.submission")
    for notary, process in [(notary, notary.start("node run")) for notary in notaries]:
        notary.finish(process)
    for haulier in hauliers:
        for notary in notaries:
            haulier.get(notary, "outbox", "results")
    [head] = {haulier.do("cfdp plan").split()[-1] for haulier in hauliers}
    return head


def peeled(data, depth=3):
    """The bytes, and all that base64 within them decodes to."""
    yield data
    for blob in re.findall(rb"[A-Za-z0-9+/]{16,}={0,2}", data) if depth else ():
        if len(blob) % 4 == 0:
            yield from peeled(base64.b64decode(blob), depth - 1)


def assert_holds_no_order(notary):
    with (EXAMPLE / "orders.csv").open() as file:
        details = [row["details"] for row in csv.DictReader(file)]
    needles = [text.encode() for text in details]
    needles += [
        pack_texts([text], 24).astype(size).tobytes() for text in details for size in ("<u4", "<i8")
    ]
    contents = [path.read_bytes() for path in notary.folder.rglob("*") if path.is_file()]
    with contextlib.closing(sqlite3.connect(notary.folder / "keys" / "store.sqlite")) as store:
        contents += [row[0] for row in store.execute("SELECT document FROM evidence")]
    haystack = b"".join(part for data in (*contents, notary.log.encode()) for part in peeled(data))
    assert b"Alpine Haulage" in haystack and b"input-shares" in haystack
    assert not [needle for needle in (*needles, b"A-101") if needle in haystack]


def test_from_key_generation_through_two_runs_to_a_verified_dispute(tmp_path, hosts):
    guides = {role: Guide(role) for role in ("notary", "haulier", "auditor", "settlement")}
    notaries = [
        Role(tmp_path, n, guides["notary"], host[1])
        for n, host in zip(NOTARIES, hosts, strict=True)
    ]
    hauliers = [Role(tmp_path, name, guides["haulier"]) for name in HAULIERS]
    owner, auditor = hauliers[0], Role(tmp_path, "Freight Audit", guides["auditor"])
    set_up(notaries, hauliers, auditor, hosts)
    first_head, head = one_run(notaries, hauliers), one_run(notaries, hauliers)
    assert "8 orders" in owner.do("cfdp check")
    assert "Left for the pool" in owner.do("in-house", **{"--out": "--effort 0 --out"})
    for notary in notaries:
        assert_holds_no_order(notary)
    [carrier] = [h.name for h in hauliers if '"A-101"' in (h.folder / "plan.csv").read_text()]

    notaries[0].do("node export")
    auditor.get(notaries[0], "outbox/transcripts", "transcripts")
    assert "Alpine Haulage brought 8 orders and 3 trucks" in auditor.do("verify show")
    assert "Covers runs 1 to 2" in auditor.do("verify transcript", HEAD=head)
    assert "history.head" in auditor.do("verify transcript", 1, HEAD=first_head)

    treasurer = Role(tmp_path, "Treasurer", guides["settlement"])
    for name in ("keys", "network.json"):
        treasurer.get(auditor, name)
    treasurer.get(owner, "results")
    assert "Settlement of 2 runs" in treasurer.do("cfdp settle")
    with (treasurer.folder / "payments.csv").open(encoding="utf-8-sig") as file:
        cents = [int(row["balance_cents"]) for row in csv.DictReader(file)]
    assert len(cents) == 3 and any(cents) and sum(cents) == 0

    shutil.rmtree(notaries.pop().folder)  # Gone for good.
    (owner.folder / "evidence.pdf").write_text("A photograph")
    owner.do("dispute file")
    for notary in notaries:
        notary.get(owner, "complaint.json")
        notary.get(owner, "evidence.pdf")
        assert "Arrived damaged" in notary.do("answer.*--evidence")
        notary.do("answer.*--agree")
        notary.do("node release")
        owner.get(notary, "decision.json", f"decisions/{notary.name}.json")
        auditor.get(notary, "release.json", f"releases/{notary.name}.json")
    owner.do("dispute combine")
    auditor.get(owner, "reveal.json")
    for role in (owner, auditor):
        assert re.search(f'Order "A-101".*Carried by {carrier}', role.do("verify dispute"), re.S)
    assert "Replayed run 2" in auditor.do("verify replay")
    status = notaries[0].do("node status")
    assert (
        head in status and "as owner: answered" in status and "released to Freight Audit" in status
    )
    assert "of 0 runs" in notaries[0].do("node erase")
    assert [guide.unused for guide in guides.values()] == [set()] * 4
