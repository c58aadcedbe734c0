"""What must hold between the records of one authenticated transcript."""

from collections import Counter
from collections.abc import Iterator

from audit.checks import Check
from audit.errors import CheckFailed, require
from audit.formats.call import Settings
from audit.formats.records import Abort, Admission, Commitments, Round, Tally
from audit.formats.transcript import Transcript


def check_arithmetic(transcript: Transcript) -> None:
    transcript.check_call_and_headers()
    hauliers, nodes = len(transcript.call.hauliers), len(transcript.network.nodes)
    if admission := transcript.find(Admission):
        known = all((refusal.haulier or 0) < hauliers for refusal in admission.refusals)
        require(known, Check.ADMISSION_ENTRIES, "a refusal names a haulier that the call lacks")
    if abort := transcript.find(Abort):
        require((abort.node or 0) < nodes, Check.FILE_SCHEMA, "the abort names an unknown node")
    tally = transcript.find(Tally)
    complete = _check_rounds(transcript)
    if tally:
        require(complete, Check.ROUNDS_COUNTS, "the rounds stop while orders are still open")
        _check_tally(transcript, tally)
    if commitments := transcript.find(Commitments):
        outputs = [len(commitment.outputs) for commitment in commitments.nodes]
        require(
            outputs == [len(transcript.entries)] * nodes,
            Check.COMMITMENTS_COMPLETE,
            "each node needs one commitment, with an output for each admitted haulier",
        )


def _check_rounds(transcript: Transcript) -> bool:
    """Follow the solver's public control flow. Return whether it reached its end."""
    settings, rounds = transcript.call.settings, enumerate(transcript.rounds, 1)
    waiting, passes, batch = transcript.orders, 0, 0
    planning = bool(waiting and transcript.trucks)
    while planning:
        before, waiting, passes = waiting, 0, passes + 1
        for span in settings.batches(before):
            batch += 1
            left = _check_batch(rounds, batch, span.stop - span.start, transcript.trucks, settings)
            if left is None:
                return False
            waiting += left
        planning = settings.another_pass(passes, before, waiting)
    if surplus := next(rounds, None):
        raise CheckFailed(Check.ROUNDS_COUNTS, f"round {surplus[0]} comes after the solver's end")
    return True


def _check_batch(
    rounds: Iterator[tuple[int, Round]], batch: int, orders: int, trucks: int, settings: Settings
) -> int | None:
    """The orders that the batch leaves open, or None if the rounds run out first."""
    active, moved = trucks, 0
    for number, record in rounds:
        loaded, drives = record.loaded, record.empty_drives
        faults = {
            f"is of batch {record.batch}, not {batch}": record.batch != batch,
            f"loads {loaded} of {orders} open orders": loaded > orders,
            "loads more than the active trucks can hold": loaded > active * settings.volume_units,
            "loads fewer orders than trucks were just sent for": loaded < moved,
            "has empty drives although it loaded orders": loaded and drives,
            "has too many empty drives": drives > min(settings.empty_drives, trucks, orders),
        }
        for fault, present in faults.items():
            require(not present, Check.ROUNDS_COUNTS, f"round {number} {fault}")
        orders, moved, active = orders - loaded, drives, min(active, loaded) or drives
        if not (orders and active):
            return orders
    return None


def _check_tally(transcript: Transcript, tally: Tally) -> None:
    orders, drives = Counter(tally.order_slots), Counter(tally.drive_slots)
    loaded = sum(record.loaded for record in transcript.rounds)
    driven = sum(record.empty_drives for record in transcript.rounds)
    for what, found, expected in (
        ("order slots", len(tally.order_slots), transcript.orders),
        ("slots with a carrier", len(tally.order_slots) - orders[None], loaded),
        ("slots of empty drives", len(tally.drive_slots), driven),
    ):
        require(found == expected, Check.TALLY_SLOTS, f"there are {found} {what}, not {expected}")
    fleets = {entry.haulier for entry in transcript.entries if entry.trucks}
    named = (orders.keys() | drives.keys()) - {None}
    require(named <= fleets, Check.TALLY_SLOTS, "a slot names a haulier that brought no truck")
    for haulier, count in drives.items():
        enough = count <= orders[haulier]
        require(enough, Check.TALLY_SLOTS, "a haulier has more empty drives than orders to fetch")
    hauliers = transcript.call.hauliers
    require(len(tally.totals) == len(hauliers), Check.TALLY_TOTALS, "each haulier needs one total")
    for haulier, total in enumerate(tally.totals):
        require(
            (total.orders, total.empty_drives) == (orders[haulier], drives[haulier]),
            Check.TALLY_TOTALS,
            f"the totals of {hauliers[haulier].name} differ from its slots",
        )
    same = tally.unassigned == orders[None]
    require(same, Check.TALLY_TOTALS, "the number of unassigned orders differs from the slots")
