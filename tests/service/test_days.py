"""Three services and three hauliers, through days and a dispute, with no file moved by hand."""

import json

from audit.crypto.envelope import Envelope
from audit.encoding.documents import sha256
from audit.formats.dispute import Complaint
from cfdp.cli.main import app
from tests.service.services import FREIGHT
from tests.service.test_uploads import refusal
from tests.support.commands import invoke
from tests.support.deployment import write_tables
from verifier.cli import app as verifier


def ran(program, *words, status=0):
    result = invoke(program, *words)
    assert result.status == status, result.out + result.err
    return result.out + result.err


def send(s, name, *more):
    home = s.folder / name
    return ran(app, "send", "--home", home, *write_tables(FREIGHT.of(name), home), *more)


def fetch(s, name, status=0):
    home = s.folder / name
    return ran(app, "fetch", "--home", home, "--out", home / "plan", status=status)


def test_two_days_with_an_empty_one_between_a_dispute_and_an_ignored_receipt(services):
    s, anna = services, services.folder / "Anna"
    s.start(0, 1, 2)
    for name in s.hauliers:
        assert "Receipts from N0, N1, N2" in send(s, name, "--network", s.network_file)
    first = s.cut_off()
    s.reaches(first, "finished")
    head = s.ask(0, "health").head
    assert all(head in fetch(s, name) for name in s.hauliers)

    s.reaches(s.cut_off(), "empty")

    for name in s.hauliers:
        send(s, name)
    assert "This replaces" in send(s, "Bert")
    second = s.cut_off()
    assert [progress.number for progress in s.reaches(second, "finished")] == [2, 2, 2]
    assert all(second.label in fetch(s, name) for name in s.hauliers)
    assert (anna / "plan" / "plan.xlsx").exists()

    dispute(s, anna)
    refused_complaints(s, first)
    audit = ["fetch", "--network", s.network_file, "--out", s.folder / "history"]
    verdict = json.loads(ran(verifier, *audit, "--json"))
    assert [(run["label"], run["orders"]) for run in verdict["runs"]] == [
        (first.label, 7),
        (second.label, 7),
    ]

    send(s, "Anna")
    receipt = s.folder / "receipt.json"
    receipt.write_bytes(s.submit("Cleo", 1).encode())
    inbox = s.home(1) / "service" / "calls" / s.call.digest / "inbox"
    (inbox / f"{s.hauliers['Cleo'].card.signing_key}.submission").unlink()  # N1 cheats.
    s.reaches(s.cut_off(), "finished")
    assert "Compared: N0, N1, N2." in ran(verifier, *audit)
    against = ["--transcript", s.folder / "history", "--network", s.network_file]
    shown = ran(verifier, "receipt", receipt, *against, status=1)
    assert "FAILED [receipt.honoured]" in shown and "N1 signed for the submission" in shown

    assert "of 3 runs" in ran(app, "node", "erase", *s.options(0), "--older-than", 0)
    kinds = {path.suffix for path in (s.home(0) / "service").rglob("*")}
    assert ".jsonl" in kinds and not kinds & {".submission", ".output", ".evidence"}


def dispute(s, home):
    (home / "photo.jpg").write_bytes(b"\xff\xd8\ncrushed")
    about = ["--order", "a1", "--reason", "Crushed", "--evidence", home / "photo.jpg"]
    ran(app, "dispute", "send", "--home", home, *about)
    reveal = ["dispute", "fetch", "--home", home, "--out", home / "reveal"]
    assert "no majority has agreed" in ran(app, *reveal, status=1)
    for node, decision in enumerate((["--agree"], ["--refuse", "Too blurred"], ["--agree"])):
        [row] = [
            r for r in ran(app, "node", "complaints", *s.options(node)).split("\n") if "Anna" in r
        ]
        decide = ["node", "decide", row.split()[0], *s.options(node)]
        assert "(matches)" in (read := ran(app, *decide)) and "Nothing is decided" in read
        ran(app, *decide, *decision)
        assert "0 complaints" in ran(app, "node", "complaints", *s.options(node))
    assert "cannot be taken back" in ran(app, *decide, "--refuse", "No", status=2)
    by_hand = ["dispute", "answer", *home.glob("disputes/*/complaint.json"), *s.options(2)]
    refusing = ["--refuse", "No", "--out", s.folder / "decision.json"]
    assert "cannot be taken back" in ran(app, *by_hand, *refusing, status=2)
    shown = ran(app, *reveal)
    assert "Too blurred" in shown and 'order "a1" of Anna was carried by' in shown


def refused_complaints(s, call):
    anna, bert = s.hauliers["Anna"], s.hauliers["Bert"]

    def complaint(evidence, signer=anna):
        about = {"network": s.network.id, "run": call.digest, "attempt": 1, "order": 0}
        return Envelope.sign(Complaint(**about, reason="Late", evidence=sha256(evidence)), signer)

    for sender, signed, why in (
        (bert, complaint(b"note", bert), "owner alone"),
        (bert, complaint(b"note"), "another haulier's"),
        (anna, complaint(b"other"), "evidence is not"),
    ):
        assert why in str(refusal(s.ask, 0, "complain", sender, signed, b"note"))
    large = [bytes([n]) * (17 << 20) for n in range(2)]
    s.ask(0, "complain", anna, kept := complaint(large[0]), large[0])
    assert refusal(s.ask, 0, "complain", anna, complaint(large[1]), large[1]).code == "too-often"
    assert refusal(s.ask, 0, "decision", bert, kept.digest).code == "not-found"
