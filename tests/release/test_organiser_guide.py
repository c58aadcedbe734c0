"""The organisers' guide as printed: from a trial to a witnessed day on four services."""

import contextlib
import json
import os
import shlex
import shutil
import time
import zipfile
from datetime import date, timedelta

from audit.formats.call import Call
from audit.formats.network import Network
from audit.remote.client import Client
from audit.remote.notaries import ask_all
from audit.system import files
from cfdp.cli.main import app
from tests.release.test_guides import Guide
from tests.service.services import two_free_ports, until
from tests.support.commands import ROOT, invoke
from tests.support.forked import Forked
from tests.support.places import FIRMS, firm_files, geonames
from verifier.cli import app as verifier

NOTARIES = ("North Notary", "South Notary", "West Notary", "East Notary")


def test_from_the_trial_to_a_witnessed_day(tmp_path, monkeypatch):
    guide, importing = Guide("organiser"), os.environ | {"PYTHONPATH": str(ROOT)}
    day = date.today() + timedelta(14 - date.today().weekday())  # a Monday

    def words(role, pattern, changes):
        command = guide.find(pattern)
        for old, new in changes.items():
            assert old in command
            command = command.replace(old, new)
        (tmp_path / role).mkdir(exist_ok=True)
        monkeypatch.chdir(tmp_path / role)
        return shlex.split(command)

    def do(role, pattern, **changes):
        program, *arguments = words(role, pattern, changes)
        ran = invoke(app if program == "cfdp" else verifier, *arguments)
        assert ran.status == 0, ran.out + ran.err
        return ran.out + ran.err

    (office := tmp_path / "organiser").mkdir()
    with zipfile.ZipFile(office / "AT.zip", "w") as archive:
        archive.writestr("AT.txt", geonames())
    for firm in FIRMS:
        firm_files(office, firm, day - timedelta(3), day)
        shutil.copytree(office, tmp_path / firm)
    assert "12 of 12 orders" in do("organiser", "cfdp trial", **{"--out": "--effort 0 --out"})
    assert "6 regions" in do("organiser", "cfdp map")

    for name in NOTARIES:
        do(name, "role notary", **{NOTARIES[0]: name, "north.example:7401": two_free_ports()})
    for firm in FIRMS:
        do(firm, "role haulier", Alpine=firm)
    do("witness", "role auditor")
    cards = shlex.join(map(str, tmp_path.glob("*/keys/card.json")))
    for role in ("organiser", "witness", *NOTARIES, *FIRMS):
        do(role, "cfdp network", **{"cards/*.json": cards})
    changes = {"2027-03-01": str(day), "--out": "--effort 0 --out"}
    assert "Warning" not in do("organiser", "cfdp call", **changes)
    network, cutoff = Network.load(office / "network.json"), Call.load(office / "daily.json").cutoff

    def set_clock(moment):
        files.write(tmp_path / "offset", str(moment - time.time()).encode(), replace=True)

    set_clock(cutoff - 3600)
    with contextlib.ExitStack() as running:
        for name in NOTARIES:
            shutil.copy(office / "daily.json", tmp_path / name)
            service = Forked(
                "tests.service.shifted", words(name, "node serve", {})[1:], env=importing
            )
            running.callback(service.wait, 30)
            running.callback(service.terminate)
        until(lambda: not ask_all(network, Client.health).errors)
        for firm in FIRMS:
            said = do(firm, "cfdp send", alpine=firm.lower())
            assert (
                "Sent 3 orders and 1 truck" in said and "T truck" in said and "With no" not in said
            )
        set_clock(cutoff + 1)
        until(
            lambda: len(list(tmp_path.glob("*/keys/service/outbox/transcripts/*.jsonl"))) == 4, 200
        )
        for firm in FIRMS:
            assert "3 of 3 placed" in do(firm, "cfdp fetch")
        assert "Passed" in do("witness", "cfdp witness")
        assert "Witnessed in part: run 1" in do("witness", "verify fetch")
    plans = [json.loads(path.read_text()) for path in tmp_path.glob("*/keys/days/*/plan.json")]
    assert sum(own.get("given", 0) for plan in plans for own in plan["orders"]) >= 2
    sheets = "".join(path.read_text() for path in tmp_path.glob("*/plan/drivers/*.de.html"))
    assert "Werkweg 1\n4150 Kleinau" in sheets and "EUR" not in sheets
    assert not guide.unused
