"""A notary's signed promise that a submission is on its disk, and will be put before the run."""

from typing import Literal

from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.encoding.documents import Count, Document, Hex32
from audit.errors import CheckFailed, require, within
from audit.formats.records import ON_ARRIVAL, Admission
from audit.formats.transcript import Transcript


class Receipt(Document):
    """`submission` is the hash of the whole file. `header` and `created` are its header's."""

    format: Literal[2] = 2
    kind: Literal["receipt"] = "receipt"
    network: Hex32
    run: Hex32
    haulier: Hex32  # its signing key
    submission: Hex32
    header: Hex32
    created: Count
    received: Count  # Unix seconds, by the notary's clock


Outcome = Literal["admitted", "replaced", "refused", "unclear"]


def check_receipt(signed: Envelope, run: Transcript) -> tuple[Outcome, str]:
    """What became of the submission, also in words. It fails if the run ignored it.

    What one node holds reaches all, so the receipt's signer answers for that. The receipt's date
    excuses nothing, or a notary could date it late.
    """
    with within("the receipt", Check.RECEIPT_RUN):
        receipt, node = signed.open_single(run.network.nodes, Receipt)
    haulier, admission = run.call.haulier_index(receipt.haulier), run.find(Admission)
    ours = (receipt.network, receipt.run) == (run.start.network, run.start.run)
    require(ours and haulier is not None, Check.RECEIPT_RUN, "the receipt is for another call")
    if admission is None:
        raise CheckFailed(Check.RECEIPT_RUN, "this attempt ended before its admission")
    admitted = next((entry.header for entry in run.entries if entry.haulier == haulier), None)
    if admitted and admitted.digest == receipt.header:
        return "admitted", "The run admitted the submission."
    if admitted and (admitted.created, admitted.digest) > (receipt.created, receipt.header):
        return "replaced", "The run admitted a later submission of the same haulier."
    own = [refusal for refusal in admission.refusals if refusal.haulier == haulier]
    same = next((refusal for refusal in own if refusal.file == receipt.submission), None)
    if same and same.reason not in ON_ARRIVAL and not admitted:
        return "refused", f"The run refused the submission: {same.explain(run.network)}."
    # A service drops a file that a correction replaces, and a refusal shows no header.
    others = [r for r in own if r.reason not in (*ON_ARRIVAL, "replaced") and not same]
    if others and not admitted:
        return "unclear", (
            f"The run refused another file of the haulier, {others[0].file[:12]}: "
            f"{others[0].explain(run.network)}. If that file is no later correction, the run "
            "ignored this one; the transcript cannot tell."
        )
    did = "used an earlier one" if admitted else "got it damaged" if same else "left it out"
    did += ", as that notary sat out and did not hand it over" * (node in run.sat_out)
    late = receipt.received >= (run.call.cutoff or receipt.received + 1)
    raise CheckFailed(
        Check.RECEIPT_HONOURED,
        f"{run.network.nodes[node].name} signed for the submission {receipt.submission[:12]} of "
        f"{run.call.hauliers[haulier or 0].name}{', even after the cut-off' * late}, "
        f"and run {run.start.number} {did}",
    )
