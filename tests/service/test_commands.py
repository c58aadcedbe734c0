"""The notary's commands around the service, where no run is needed."""

import os
import pty
import subprocess
import sys

import pytest

from audit.crypto.keys import Card
from audit.formats.call import Call
from cfdp.cli.main import app
from cfdp.notary.node.notary import Notary
from cfdp.sandbox.demo import EXAMPLE
from tests.support.commands import invoke


def make_call(s, *more):
    words = ["--network", s.network_file, "--map", EXAMPLE / "map.csv", "--capacity", 33]
    ran = invoke(app, "call", *words, "--out", s.folder / "made.json", *more)
    assert ran.status == 0, ran.err
    return s.folder / "made.json", ran


def test_a_template_tells_its_next_cut_offs(services):
    times = ["--cutoff", "17:00", "--day", "2099-03-06", "--timezone", "Europe/Vienna"]
    path, ran = make_call(services, *times, "--repeat", "weekdays", "--strategy", "tours")
    assert '"Pool 2099-03-09" closes at 2099-03-06 17:00:00+01:00.' in ran.out
    assert Call.load(path).repeat == "weekdays"


def test_a_node_does_not_start_before_the_cut_off(services):
    path, _ = make_call(services, "--cutoff", "2099-03-06T17:00:30+02:00")
    boxes = ["--inbox", services.folder, "--outbox", services.folder]
    ran = invoke(app, "node", "run", *services.options(0), "--call", path, *boxes)
    assert ran.status == 2 and "open until 2099-03-06 15:00:30+00:00" in ran.err


def test_a_service_needs_a_cut_off(services):
    ran = invoke(app, "node", "serve", *services.options(0), "--call", make_call(services)[0])
    assert ran.status == 2 and "--cutoff" in ran.err


def test_a_card_names_a_url_only_if_it_is_given_one(tmp_path):
    words = ["keygen", "--role", "notary", "--name", "N", "--address", "n.example:7401", "--home"]
    invoke(app, *words, tmp_path / "a")
    invoke(app, *words, tmp_path / "b", "--url", "https://pool.example/")
    assert "--url is for" in invoke(app, *words, tmp_path / "c", "--url", "http://x").err
    assert "url" not in (tmp_path / "a" / "card.json").read_text()
    urls = [Card.load(tmp_path / name / "card.json").service for name in "ab"]
    assert urls == ["https://n.example:7402", "https://pool.example"]


@pytest.mark.parametrize(("typed", "left"), [(b"n\n", {1}), (b"y\n", set()), (None, set())])
def test_erase_asks_in_a_terminal_and_not_in_a_script(services, typed, left):
    s = services
    with Notary.open(s.home(0), s.nodes[0], s.network) as notary:
        notary.store.adopt(1, "0" * 64, [], "finished")
        notary.store.keep(1, b"shares", {})
        keyboard, terminal = pty.openpty()
        os.write(keyboard, typed or b"n\n")
        done = subprocess.run(
            [sys.executable, "-m", "cfdp", "node", "erase", *s.options(0), "--older-than", "0"],
            stdin=terminal if typed else subprocess.DEVNULL,
            stdout=terminal,
            timeout=60,
        )
        os.close(keyboard)
        os.close(terminal)
        assert (done.returncode, {n for n in (1, 2) if notary.store.has_shares(n)}) == (
            len(left),
            left,
        )
