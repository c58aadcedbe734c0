"""`cfdp witness` against services."""

import json

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.formats.network import Network
from cfdp.cli.main import app
from cfdp.haulier.client.folder import Home
from cfdp.haulier.client.member import Member
from tests.client.test_at_the_desk import desk_of
from tests.service.test_days import ran, send
from verifier.cli import app as verifier


def test_services_answer_the_calls_witnesses_by_themselves(services):
    s, out = services, services.folder / "attestations"
    auditors = {name: Identity.generate("auditor", name) for name in ("Wanda", "Walt", "Other")}
    for name, identity in auditors.items():
        save_identity(identity, s.folder / name)
    cards = [*s.network.nodes, *s.network.hauliers, *(own.card for own in auditors.values())]
    s.use(Network.of(cards), witnesses=["Wanda", "Walt"])

    def witness(name, *more, status=0):
        own = ["--home", s.folder / name, "--network", s.network_file, "--out", out]
        return ran(app, "witness", *own, *more, status=status)

    s.start(0, 1, 2)
    with desk_of(Member(home := Home(s.folder / "Anna"), s.hauliers["Anna"])) as (client, _):
        home.join(s.network)
        assert auditors["Wanda"].card.fingerprint in client.get("tables").text
    assert "witnesses are Wanda, Walt" in send(s, "Anna")
    s.reaches(s.cut_off(), "finished")
    assert "does not name Other" in witness("Other", status=2)
    assert "Passed" in witness("Wanda")
    [first] = out.iterdir()
    other = next(n for n in range(3) if f"node{n + 1}" not in first.name)

    (s.folder / "Wanda" / "requests").rename(s.folder / "lost")
    assert "gets no second" in witness("Wanda", "--run", 1, "--node", f"N{other}", status=1)
    next(s.home(other).glob("views/*")).unlink()
    assert f"withheld by N{other}" in witness("Walt", "--node", f"N{other}", status=1)

    audit = ["fetch", "--network", s.network_file, "--out", s.folder / "h", "--attestations", out]
    found = json.loads(ran(verifier, *audit, "--json"))["witnessing"]
    assert found["in_part"] == [1] and round(found["unseen_in_one_run"], 3) == 0.667
    assert sorted(own["outcome"] for own in found["attestations"]) == ["passed", "withheld"]
