"""Holding a run to the receipts that its notaries gave."""

import shlex

from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.errors import CheckFailed
from audit.formats.receipt import check_receipt
from audit.formats.transcript import Transcript
from audit.system.text import visible
from cfdp.haulier.client.day import Day, Kept


def admitted(day: Day, transcript: Transcript) -> Kept | None:
    headers = [entry.header for entry in transcript.entries]
    return next((kept for kept in day.submissions() if kept.header in headers), None)


def broken_promise(day: Day, transcript: Transcript) -> CheckFailed | None:
    """By the rule that an auditor applies to the same receipt."""
    if (kept := day.receipted()) is None:
        return None
    receipt = kept.receipt_file(min(kept.receipts()))
    try:
        check_receipt(Envelope.read(receipt), transcript)
    except CheckFailed as failure:
        if failure.check is not Check.RECEIPT_HONOURED:
            raise
    else:
        return None
    names = " and ".join(day.network.nodes[node].name for node in kept.receipts())
    used = (
        "used an earlier submission of yours"
        if admitted(day, transcript)
        else "left your freight out"
    )
    proof = [receipt, "--transcript", day.transcript_file]
    command = shlex.join(
        map(str, ["cfdp-verify", "receipt", *proof, "--network", day.network_file])
    )
    return CheckFailed(
        Check.RECEIPT_HONOURED,
        f"the run {used}, although {names} signed for what you sent last\n"
        f"that is the notaries' fault, and your receipt proves it: {visible(command)}",
    )
