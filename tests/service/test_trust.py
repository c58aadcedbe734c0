"""What a notary and a client do not take on another's word."""

import contextlib

import pytest

from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity
from audit.errors import CheckFailed, InputError
from audit.remote.client import Client
from cfdp.notary.node import handover, trail
from cfdp.notary.node.notary import Notary
from cfdp.notary.service.intake import Intake
from cfdp.notary.service.setup import Setup
from tests.support.forger import Forger

FORGER = Forger()


def keep(notary, *runs):
    for run in runs:
        told = run.transcript()
        lines = [envelope.encode() for envelope in told.envelopes]
        notary.store.adopt(told.start.number, told.start.run, lines, "finished")


def test_a_node_takes_from_a_peer_only_finished_runs_that_continue_its_own(tmp_path):
    first = FORGER.run()
    second, fork = FORGER.run(after=first), FORGER.run(after=FORGER.run())
    setup = Setup(tmp_path, FORGER.nodes[0], FORGER.network, first.call)

    def heads_after(*shown):
        with setup.notary() as notary:
            way = trail.Trail(notary, len(shown))
            with contextlib.suppress(CheckFailed):
                while number := way.wanted:
                    way.add(shown[number - 1].transcript().encode())
            trail.take(notary, way.confirmed, print)
            return [notary.head(attempt.number) for attempt in notary.store.attempts()]

    assert heads_after(first) == heads_after(first, fork) == [first.head]
    aborted = FORGER.run(after=second).abort()
    assert heads_after(first, second, aborted) == [first.head, second.head]
    with setup.notary() as notary:
        assert "shares are lost" in notary.store.disclosures()[-1][2]


def test_a_notary_signs_a_succession_only_for_its_own_history(tmp_path):
    first, newcomer = FORGER.run(), Identity.generate("notary", "N3", "127.0.0.1:9")
    cards = [*FORGER.network.nodes[:2], newcomer.card]
    with Notary.open(tmp_path, FORGER.nodes[0], FORGER.network) as notary:
        keep(notary, first)
        succession = handover.propose(notary, cards)
        with pytest.raises(InputError, match="another run of that number"):
            handover.vouch(notary, succession.model_copy(update={"head": "0" * 64}))
        with pytest.raises(InputError, match="must stay"):
            handover.propose(notary, Forger().network.nodes)
        keep(notary, FORGER.run(after=first))
        with pytest.raises(InputError, match="ends with run 2"):
            handover.vouch(notary, succession)
    signed = [Envelope.sign(succession, node) for node in (*FORGER.nodes[:2], newcomer)]
    network = FORGER.network.succeeded(signed[0].with_signatures([e.signatures[0] for e in signed]))
    with (
        pytest.raises(InputError, match="leaves out"),
        Notary.open(tmp_path, FORGER.nodes[0], network),
    ):
        pass


def test_a_client_takes_no_receipt_for_another_file(services, monkeypatch):
    s, anna = services, services.hauliers["Anna"]
    intake = Intake(Setup(s.home(0), s.nodes[0], s.network, s.template), s.call)
    receipt = intake.keep(anna.card, data := s.submission("Anna"), s.now)
    monkeypatch.setattr(Client, "request", lambda *_: receipt.encode())
    assert s.submit("Anna", 0, data) == receipt
    with pytest.raises(CheckFailed, match="another submission"):
        s.submit("Anna", 0)
    with pytest.raises(CheckFailed, match="not trusted"):
        s.submit("Anna", 1, data)
