"""The verifier follows a succession, and no forged one."""

import copy

import pytest

from audit.crypto.envelope import Envelope
from audit.crypto.keys import Identity
from audit.errors import CheckFailed
from audit.formats.network import Network
from audit.formats.succession import Succession
from tests.support.forger import Forger, envelope
from verifier.api import verify_transcripts


class Handover:
    """N0 and N1 leave after one run; N2 stays, and N3 and N4 join."""

    def __init__(self, folder):
        self.folder, self.old = folder, Forger()
        self.first = self.old.run()
        joining = [Identity.generate("notary", f"N{n}", "127.0.0.1:9") for n in (3, 4)]
        self.everyone = [*self.old.nodes, *joining]
        self.new = copy.copy(self.old)
        self.new.nodes = self.everyone[2:]
        self.new.network = Network.of([*(n.card for n in self.new.nodes), *self.hauliers])

    @property
    def hauliers(self):
        return self.old.network.hauliers

    def signed(self, signers=(1, 2, 3, 4), **changes):
        fields = {"old": self.old.network.nodes, "new": self.new.network.nodes, "runs": 1}
        document = Succession(**fields | {"head": self.first.head} | changes).model_dump()
        return Envelope.from_json(envelope(document, [self.everyone[n] for n in signers]))

    def verify(self, signed, second=None):
        network = self.new.network.model_dump() | {"format": 2}
        network["successions"] = [signed.model_dump()]
        Network.from_json(network).save(self.folder / "network.json")
        self.first.save(self.folder / "1.jsonl")
        (second or self.new).run(after=self.first).save(self.folder / "2.jsonl")
        return verify_transcripts(self.folder, network=self.folder / "network.json")


@pytest.fixture
def handover(tmp_path):
    return Handover(tmp_path)


def failure(action, *arguments):
    with pytest.raises(CheckFailed) as raised:
        action(*arguments)
    return raised.value.check.id


def test_the_history_and_its_fairness_go_on(handover):
    verdict = handover.verify(handover.signed())
    assert (verdict["network"], verdict["fairness"]["runs"]) == (handover.new.network.id, 2)
    assert verdict["checks"][1]["id"] == "network.succession"


@pytest.mark.parametrize("signers", [(2, 3, 4), (0, 1, 2, 3), (0, 1, 3, 4)])
def test_it_needs_a_majority_of_the_old_and_all_the_new(handover, signers):
    signed = handover.signed(signers)
    assert failure(handover.verify, signed) == "network.succession"
    assert failure(handover.old.network.succeeded, signed) == "network.succession"


def test_it_must_lead_from_the_readers_network_to_the_files_nodes(handover):
    assert failure(Forger().network.succeeded, handover.signed()) == "network.succession"
    others = [handover.everyone[n].card for n in (1, 2, 3)]
    signed = handover.signed((1, 2, 3), new=others)
    assert failure(handover.verify, signed) == "network.succession"


def test_the_old_notaries_sign_no_later_run(handover):
    assert failure(handover.verify, handover.signed(), handover.old) == "signature.valid"


def test_it_is_bound_to_the_history(handover):
    assert failure(handover.verify, handover.signed(head="0" * 64)) == "history.fork"
