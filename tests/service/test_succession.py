"""A notary is replaced, and the history goes on."""

import json

from audit.crypto.envelope import Envelope
from audit.encoding.documents import sha256
from audit.formats.dispute import Complaint, Decision
from audit.formats.network import Network
from audit.remote.notaries import agreed_call, follow
from cfdp.cli.main import app
from tests.support.commands import invoke
from verifier.cli import app as verifier


def test_a_notary_that_is_gone_is_replaced_and_everyone_follows(services):
    s = services
    old, old_file, file = s.network, s.network_file, s.folder / "succession.json"

    def day():
        for haulier in s.hauliers:
            s.submit(haulier, 1)
        call = s.cut_off()
        s.reaches(call, "finished")
        return call

    def succession(*words, status=0):
        ran = invoke(app, "succession", *words)
        assert ran.status == status, ran.out + ran.err
        return ran.out + ran.err

    s.start(0, 1, 2)
    first = day()
    s.kill(0)  # For good, so the two that stay change their places.
    s.stop(1)
    s.stop(2)
    s.add_notary()
    cards = [s.home(node) / "card.json" for node in (1, 2, 3)]
    assert "still needs: N2; N3." in succession("propose", *cards, *s.options(1), "--out", file)
    assert "Nothing is signed" in succession("sign", file, *s.options(3))
    succession("sign", file, *s.options(3), "--agree")
    apply = ["apply", file, "--network", old_file, "--out", s.folder / "new.json"]
    assert "not signed by N2" in succession(*apply, status=2)
    assert "is complete" in succession("sign", file, *s.options(2), "--agree")
    succession(*apply)
    s.use(Network.trusted(s.folder / "new.json"))
    s.start(1, 2, 3)
    assert follow(old) == s.network != old
    assert agreed_call(follow(old)) == s.call
    day()

    ran = invoke(verifier, "fetch", "--network", old_file, "--out", s.folder / "h", "--json")
    verdict = json.loads(ran.out)
    assert verdict["ok"] and verdict["fairness"]["runs"] == 2
    assert verdict["notaries"] == [{"name": f"N{node}", "runs": 2} for node in (1, 2, 3)]
    assert "lost" not in s.log(3)
    stale = invoke(app, "node", "status", "--home", s.home(1), "--network", old_file)
    assert "after a succession" in stale.err

    anna = s.hauliers["Anna"]
    about = {"network": old.id, "run": first.digest, "attempt": 1, "order": 0}
    signed = Envelope.sign(Complaint(**about, reason="Late", evidence=sha256(b"note")), anna)
    s.ask(2, "complain", anna, signed, b"note")
    assert invoke(app, "node", "decide", signed.digest[:8], *s.options(2), "--agree").status == 0
    decision = Envelope.decode(s.ask(2, "decision", anna, signed.digest))
    document, signer = decision.open_single(old.nodes, Decision)
    assert document.node == signer == 2 and document.sealed

    s.stop(1)
    members = [*cards, *(s.folder / name / "card.json" for name in s.hauliers)]
    invoke(app, "network", *members, "--out", s.folder / "kept.json", "--update", s.network_file)
    assert Network.trusted(s.folder / "kept.json") == s.network
    invoke(app, "network", *members, "--out", s.folder / "bare.json")
    bare = ["--home", s.home(1), "--network", s.folder / "bare.json"]
    refused = invoke(app, "node", "serve", *bare, "--call", s.folder / "call.json")
    assert "lacks the succession" in refused.err
