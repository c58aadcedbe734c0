"""What an administrator does to running services, and what they warn of."""

import pytest

from audit.crypto.keyfile import load_identity, save_identity
from audit.crypto.keys import Card, Identity
from audit.formats.call import Call
from audit.formats.network import Network
from audit.remote.client import Refused
from cfdp.cli.main import app
from cfdp.haulier.client.folder import Home
from cfdp.notary.service import watch
from cfdp.notary.service.calendar import Calendar
from cfdp.notary.service.setup import Setup
from tests.service.services import FREIGHT, two_free_ports, until
from tests.service.test_days import fetch, ran, send
from tests.service.test_uploads import refusal
from tests.support.deployment import write_tables

DAY = 86_400


def test_a_haulier_joins_one_leaves_and_a_notary_moves_without_a_restart_of_the_others(services):
    s = services
    s.start(0, 1, 2)
    for name in ("Anna", "Bert"):
        send(s, name, "--network", s.network_file)
    old = s.call
    save_identity(dora := Identity.generate("haulier", "Dora"), home := s.folder / "Dora")
    cards = [*s.network.nodes, *s.network.hauliers[1:], dora.card]
    s.use(Network.of(cards))
    # The organiser uses its old command again, whose first cut-off is long past.
    s.template = Call.from_json(
        s.template.model_dump() | {"cutoff": old.cutoff - 9 * DAY, "deadline": None}
    )
    s.template.save(new := s.folder / "new.json")
    told = {ran(app, "node", "change", *s.options(node), "--call", new) for node in range(3)}
    [lines] = [text.splitlines() for text in told]
    assert [line.split()[-1] for line in lines if line[:4] in ("Anna", "Dora")] == [
        "leaves",
        "joins",
    ]
    until(lambda: all("is the first after the change" in s.log(node) for node in range(3)))
    assert s.ask(0, "open_call") == old and "This replaces" in send(s, "Anna")

    s.set_clock(old.cutoff + 0.1)
    s.reaches(old, "finished")
    assert old.label in fetch(s, "Anna") and s.call.digest[:12] in told.pop()

    s.stop(2)
    ran(app, "node", "move", "--home", s.home(2), "--address", address := two_free_ports())
    s.nodes[2] = load_identity(s.home(2), "notary")
    s.network = Network.of([*cards[:2], Card.load(s.home(2) / "card.json"), *cards[3:]])
    s.network.save(s.network_file, replace=True)
    for node in (0, 1):
        assert f"moves to {address}" in ran(app, "node", "change", *s.options(node))
    s.template.save(s.folder / "call.json", replace=True)
    s.start(2)
    until(lambda: all(s.ask(node, "notaries")[2].address == address for node in (0, 1)))
    tables = write_tables(FREIGHT.of("Cleo"), home)
    ran(app, "send", "--home", home, "--network", s.network_file, *tables)
    sent = send(s, "Bert")
    assert "Receipts from N0, N1, N2" in sent and "N2 has moved" in sent
    assert Home(s.folder / "Bert").network().nodes[2].address == address
    s.reaches(s.cut_off(), "finished")
    assert "Plan of Dora" in fetch(s, "Dora") and s.ask(0, "health").runs == 2
    assert not any("no plan" in s.log(node) for node in range(3))


def calendar(s, call):
    return Calendar(Setup(s.home(0), s.nodes[0], s.network, call), lambda: s.now)


def later(s, seconds, **changes):
    times = {"cutoff": s.template.cutoff + seconds, "deadline": None}
    return Call.from_json(s.template.model_dump() | times | changes)


def test_a_change_begins_with_a_whole_day_and_outlasts_a_restart_with_the_old_file(services):
    s = services
    assert "no service has run" in ran(app, "node", "change", *s.options(0), status=2)
    first = calendar(s, s.template).calls()[1]
    later(s, -1, repeat=None).save(s.folder / "early.json")
    early = ["--call", s.folder / "early.json"]
    assert "must close after" in ran(app, "node", "change", *s.options(0), *early, status=2)
    Network.of([*s.network.nodes, *s.network.hauliers[1:]]).save(few := s.folder / "few.json")
    assert "lists Anna" in ran(
        app, "node", "change", "--home", s.home(0), "--network", few, status=2
    )
    seconds = 1 if (first.cutoff + 1) % DAY else -1
    later(s, seconds, label="New").save(s.folder / "new.json")
    ran(app, "node", "change", *s.options(0), "--call", s.folder / "new.json")
    s.set_clock(first.cutoff)
    closed, current = calendar(s, s.template).calls()
    assert closed == first and current.cutoff == first.cutoff + DAY + seconds


@pytest.mark.parametrize("receipts", [False, True])
def test_a_start_with_another_call_keeps_the_open_one_only_for_its_receipts(services, receipts):
    s = services
    first = calendar(s, s.template).calls()[1]
    if receipts:
        (inbox := s.home(0) / "service" / "calls" / first.digest / "inbox").mkdir(parents=True)
        (inbox / "file").touch()
    assert (calendar(s, later(s, 0, label="New")).calls()[1] == first) == receipts


def test_peers_are_warned_of_before_the_cut_off_and_a_past_call_is_no_phantom(services):
    s = services
    s.template = later(s, -3 * DAY)
    s.template.save(s.folder / "call.json", replace=True)
    (s.home(0) / "watchful").touch()

    def warned(*expected):
        until(lambda: s.ask(0, "health").problems == list(expected))
        assert all(f"<4>{problem}" in s.log(0) for problem in expected)

    s.start(0)
    s.start(1, more=["--listen", two_free_ports(), "--listen-https", s.nodes[1].card.service[8:]])
    down = "N2 is down, or cannot be reached"
    warned(f"the node of N1 cannot be reached at {s.nodes[1].card.address}", down)
    with s.client(0) as client:
        assert client._http.get("/v1/monitor").status_code == 503
    s.stop(1)
    s.start(1)
    (s.home(2) / "offset").write_text("-90")
    later(s, 0, label="Other").save(other := s.folder / "other.json")
    s.start(2, more=["--call", other])
    warned("the clock of N2 differs from this notary's", "N2 serves another call")
    s.stop(2)
    (s.home(2) / "offset").unlink()
    s.start(2)
    warned()
    assert b'"problems":[]' in s.ask(0, "request", "GET", "/v1/monitor")
    past = calendar(s, s.template).calls()[0]
    assert isinstance(refusal(s.ask, 0, "progress", past.digest), Refused)
    assert not any(past.digest[:12] in s.log(node) for node in range(3))


def test_another_release_is_a_problem(services, monkeypatch):
    s = services
    s.start(1)
    monkeypatch.setattr(watch, "VERSION", "9.9")
    found = watch.Watch(calendar(s, s.template), 1, watch.Concerns())._look()
    assert list(found) == ["N1 runs another release"]
