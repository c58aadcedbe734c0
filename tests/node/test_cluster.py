"""The node processes of a local network, forked or started one by one."""

import pytest

from audit.crypto.keyfile import CARD_FILE
from audit.crypto.keys import Card
from audit.errors import Error
from cfdp.sandbox import cluster


@pytest.fixture(params=sorted({False, cluster.FORKING}), autouse=True)
def forking(request, monkeypatch):
    monkeypatch.setattr(cluster, "FORKING", request.param)


def test_each_node_makes_keys_of_its_own(tmp_path):
    with cluster.Cluster(tmp_path, 3) as nodes:
        nodes.await_keys()
    cards = [Card.load(home / CARD_FILE) for home in nodes.homes]
    assert [card.name for card in cards] == ["Notary 1", "Notary 2", "Notary 3"]
    assert len({card.signing_key for card in cards}) == 3


def test_a_node_that_fails_is_named(tmp_path):
    (tmp_path / "notary-2").write_text("not a folder")
    with cluster.Cluster(tmp_path, 3) as nodes, pytest.raises(Error, match=r"^Notary 2: "):
        nodes.await_keys()
