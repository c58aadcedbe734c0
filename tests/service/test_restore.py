"""A store that comes from a backup."""

import contextlib
import re
import sqlite3

import pytest

from cfdp.notary.node.notary import Notary
from tests.support.commands import cfdp


@pytest.mark.parametrize("command", ["serve", "run"])
def test_a_backup_under_a_later_journal_stops_the_node_until_that_is_moved_away(services, command):
    s = services
    store, journal = s.home(0) / "store.sqlite", s.home(0) / "store.sqlite-wal"
    with Notary.open(s.home(0), s.nodes[0], s.network):
        pass
    backup = store.read_bytes()
    with Notary.open(s.home(0), s.nodes[0], s.network) as notary:
        notary.store.keep(1, bytes(50_000), {})
        with contextlib.closing(sqlite3.connect(store)) as other:
            other.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        notary.store.keep(2, bytes(50_000), {})
        left_by_a_kill = journal.read_bytes()
    store.write_bytes(backup)
    journal.write_bytes(left_by_a_kill)
    past = s.template.model_copy(update={"cutoff": 1, "repeat": None})
    past.save(s.folder / "past.json")
    words = ["node", command, *s.options(0), "--call", s.folder / "past.json"]
    boxes = ["--inbox", s.folder, "--outbox", s.folder, "--wait", 1] * (command == "run")
    assert "move all files store.sqlite* away" in cfdp(*words, *boxes, status=1).err
    for path in s.home(0).glob("store.sqlite*"):
        path.unlink()
    store.write_bytes(backup)
    s.start(0)
    assert s.ask(0, "health").problems == []


def test_a_notary_restored_from_before_a_run_catches_up_first_and_fails_nothing(services):
    s = services
    s.start(0, 1, 2)
    s.submit("Anna", 0)
    with contextlib.closing(sqlite3.connect(s.home(0) / "store.sqlite")) as store:
        store.execute("VACUUM INTO ?", (str(s.folder / "backup"),))
    s.reaches(call := s.cut_off(), "finished")
    s.kill(0)
    for path in s.home(0).glob("store.sqlite*"):
        path.unlink()
    (s.folder / "backup").rename(s.home(0) / "store.sqlite")
    (s.home(0) / "log").unlink()
    s.set_clock(call.deadline + 1)
    s.start(0)
    s.reaches(call, "finished")
    assert s.ask(0, "standing", call.digest).waivers == []
    assert not re.search("Waiting|<3>", s.log(0)) and "its shares are lost" in s.log(0)
