"""The refusals must be ones that admission can make beside the admitted headers."""

from collections import Counter
from collections.abc import Sequence

from audit import limits
from audit.checks import Check
from audit.errors import require
from audit.formats.records import ON_ARRIVAL, Refusal
from audit.formats.transcript import Transcript, open_headers

# These can only befall a haulier's latest submission.
_FINAL = ("too-many", "cannot-open", "inconsistent-shares", "malformed-fields")


def check_refusals(refusals: Sequence[Refusal], transcript: Transcript) -> None:
    files = [refusal.file for refusal in refusals]
    ordered = files == sorted(set(files))
    require(ordered, Check.ADMISSION_ENTRIES, "a file is refused twice, or out of order")
    latest = Counter(refusal.haulier for refusal in refusals if refusal.reason in _FINAL)
    latest.update(entry.haulier for entry in transcript.entries)
    damaged = {refusal.haulier for refusal in refusals if refusal.reason == "damaged"}
    hauliers, nodes = len(transcript.call.hauliers), transcript.committee
    for place, refusal in enumerate(refusals, 1):
        haulier, reason = refusal.haulier, refusal.reason
        hearsay = transcript.start.format > 1 and reason in (*ON_ARRIVAL, "cannot-open")
        faults = {
            "names a haulier that the call lacks": (haulier or 0) >= hauliers,
            "has a reason that does not fit its haulier": reason != "unreadable"
            and (haulier is None) != (reason == "unknown-haulier"),
            "is of a haulier whose latest submission has another fate": latest[haulier] > 1,
            "is of a replaced submission that nothing replaced": reason == "replaced"
            and not (latest[haulier] or haulier in damaged),
            "does not name the nodes on whose word it rests": bool(refusal.nodes) != hearsay
            or refusal.nodes != [node for node in nodes if node in refusal.nodes],
            "must have a header exactly if it is for too many rows": bool(refusal.header)
            != (reason == "too-many" and transcript.start.format > 2),
        }
        for fault, present in faults.items():
            require(not present, Check.ADMISSION_ENTRIES, f"refusal {place} {fault}")
    _check_too_many(refusals, transcript)


def _check_too_many(refusals: Sequence[Refusal], transcript: Transcript) -> None:
    """Submissions that failed a later check took room too, and nothing shows how much."""
    call, check = transcript.call, Check.ADMISSION_ENTRIES
    shown = {refusal.haulier: refusal.header for refusal in refusals if refusal.header}
    entries = open_headers(list(shown.values()), call, transcript.network)
    require(
        [entry.haulier for entry in entries] == list(shown), check, "a refusal has another's header"
    )
    within = [
        e.header for e in entries if not call.settings.excess(e.header.orders, e.header.trucks)
    ]
    orders = transcript.orders + sum(header.orders for header in within)
    trucks = transcript.trucks + sum(header.trucks for header in within)
    unknown = any(refusal.reason in _FINAL[1:] for refusal in refusals)
    full = orders > limits.ORDERS or trucks > limits.TRUCKS
    require(
        full or unknown or not within, check, "a file is refused for a limit that nothing reached"
    )
