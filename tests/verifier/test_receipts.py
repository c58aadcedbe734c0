"""What a receipt and a transcript prove together."""

import json

import pytest

from audit.encoding.documents import salt
from tests.support.commands import invoke
from tests.support.forger import Forger, digest, document, envelope
from verifier.cli import app

FILE, OTHER = "a" * 64, "b" * 64


def judge(folder, haulier, refusal=None, signer=None, aborted=False, **changes):
    """Anna's header with `created` 1 is admitted, and none of Cleo's."""
    forger = Forger()
    cleo = Forger(["Cleo"]).hauliers["Cleo"]
    run = forger.run()
    cards = [card.model_dump() for card in (*run.call.hauliers, cleo.card)]
    run.hold(hauliers=cards, cutoff=100)
    run.record("tally")["totals"].append({"orders": 0, "empty_drives": 0})
    if refusal:
        file, reason = refusal
        nodes = {"nodes": [1]} if reason in ("damaged", "unreadable") else {}
        run.record("admission")["refusals"] = [
            {"file": file, "haulier": 2, "reason": reason, **nodes}
        ]
    (run.abort(keep=1) if aborted else run.sign()).save(folder / "run.jsonl")
    forger.save(folder)
    fields = {
        "network": run.about["network"],
        "run": run.about["run"],
        "haulier": (cleo if haulier == "Cleo" else forger.hauliers[haulier]).card.signing_key,
        "submission": FILE,
        "header": digest(run.record("admission")["headers"][0]) if not aborted else salt(),
        "created": 1,
        "received": 99,
    }
    receipt = document("receipt", format=2, **fields | changes)
    signed = envelope(receipt, [signer or forger.nodes[1]])
    (folder / "receipt").write_text(json.dumps(signed))
    words = ["receipt", folder / "receipt", "--transcript", folder, "--network"]
    words.append(folder / "network.json")
    verdict, shown = json.loads(invoke(app, *words, "--json").out), invoke(app, *words)
    assert shown.status == (0 if verdict["ok"] else 1)
    found = verdict["receipt"]["outcome"] if verdict["ok"] else verdict["failure"]["id"]
    return found, shown.out


@pytest.mark.parametrize(
    ("case", "expected", "words"),
    [
        ({"haulier": "Anna"}, "admitted", "admitted the submission"),
        ({"haulier": "Anna", "header": OTHER, "created": 0}, "replaced", "a later submission"),
        ({"haulier": "Anna", "header": OTHER, "created": 2}, "receipt.honoured", "an earlier one"),
        ({}, "receipt.honoured", "N1 signed for the submission aaaaaaaaaaaa of Cleo, and run 1"),
        ({"received": 100}, "receipt.honoured", "even after the cut-off"),
        ({"refusal": (FILE, "malformed-fields")}, "refused", "a field is malformed"),
        ({"refusal": (FILE, "damaged")}, "receipt.honoured", "got it damaged"),
        ({"refusal": (OTHER, "unreadable")}, "receipt.honoured", "left it out"),
        ({"refusal": (OTHER, "malformed-fields")}, "unclear", "the transcript cannot tell"),
        ({"network": OTHER}, "receipt.run", "another call"),
        ({"signer": Forger().nodes[1]}, "receipt.run", "not trusted"),
        ({"aborted": True}, "receipt.run", "before its admission"),
    ],
)
def test_a_receipt_is_judged(tmp_path, case, expected, words):
    found, shown = judge(tmp_path, **{"haulier": "Cleo"} | case)
    assert found == expected and words in shown
    assert ("prove this fault" in shown) == (expected == "receipt.honoured")
