"""Who comes after a run: the treasurer, and a haulier that has left the pool since."""

from dataclasses import replace
from fractions import Fraction

import pytest

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.errors import Error
from audit.formats.network import Network
from audit.remote.client import Client
from cfdp.cli.main import app
from tests.service.services import Services
from tests.service.test_days import fetch, ran, send
from tests.service.test_uploads import refusal
from tests.support.clear import TOURS
from tests.support.commands import cfdp


@pytest.fixture(scope="module")
def s(tmp_path_factory):
    """A day with a rate is finished, and then Anna has left."""
    with Services(tmp_path_factory.mktemp("afterwards")) as s:
        save_identity(tess := Identity.generate("auditor", "Tess"), s.folder / "Tess")
        cards, priced = [*s.network.nodes, tess.card], replace(TOURS, effort=0, rate=Fraction(1))
        s.use(Network.of([*cards, *s.network.hauliers]), priced, treasurer="Tess")
        s.start(0, 1, 2)
        for name in s.hauliers:
            send(s, name, "--network", s.network_file)
        s.reaches(s.cut_off(), "finished")
        fetch(s, "Anna")
        for node in range(3):
            s.stop(node)
        s.use(Network.of([*cards, *s.network.hauliers[1:]]))
        s.start(0, 1, 2)
        s.reaches(s.cut_off(), "empty")
        yield s


def settle(s, *outboxes, status=0):
    keys = ["--home", s.folder / "Tess", "--network", s.network_file]
    return ran(app, "settle", *outboxes, *keys, status=status)


def test_the_treasurer_fetches_what_the_outboxes_hold_even_if_one_notary_lies(s, monkeypatch):
    by_hand = settle(s, *(s.home(node) / "service" / "outbox" for node in range(3)))
    honest, liars = Client.transcript, {"N0", "N1"}

    def transcript(client, number):
        return honest(client, number)[: -9 if client.notary.name in liars else None]

    monkeypatch.setattr(Client, "transcript", transcript)
    assert "no majority of the notaries answers" in settle(s, status=Error.status)
    liars.remove("N1")
    fetched = settle(s)
    assert fetched.startswith(by_hand) and "Anna" in by_hand and "run 1 from N0" in fetched


def test_a_haulier_that_has_left_may_complain_and_nothing_else(s):
    home, anna = s.folder / "Anna", s.hauliers["Anna"]
    (home / "photo.jpg").write_bytes(b"crushed")
    about = ["--order", "a1", "--reason", "Crushed", "--evidence", home / "photo.jpg"]
    name = ran(app, "dispute", "send", "--home", home, *about).split()[1].rstrip(":")
    for node in range(2):
        assert "no longer lists" in ran(app, "node", "decide", name, *s.options(node), "--agree")
    shown = ran(app, "dispute", "fetch", "--home", home, "--out", home / "reveal")
    assert 'order "a1" of Anna was carried by' in shown
    assert refusal(s.ask, 0, "output", anna, 1).code == "not-a-member"
    stranger = Identity.generate("haulier", "Anna")
    assert refusal(s.ask, 0, "decision", stranger, "0" * 64).code == "not-a-member"


def test_a_simulated_history_can_be_settled(tmp_path):
    sizes = ["--runs", 2, "--orders", 3, "--hauliers", 2, "--trucks", 1]
    cfdp("simulate", *sizes, "--strategy=tours", "--effort=0", "--rate=1", "--out", tmp_path)
    keys = ["--home", tmp_path / "auditor", "--network", tmp_path / "network.json"]
    assert "Settlement of 2 runs" in ran(app, "settle", tmp_path, *keys)
