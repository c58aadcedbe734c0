"""What must hold between the records of one authenticated transcript."""

from collections.abc import Iterator

from audit.checks import Check
from audit.errors import CheckFailed, require
from audit.formats.call import Settings
from audit.formats.commitments import check_closing
from audit.formats.records import Admission, Round, Tally
from audit.formats.transcript import Transcript
from verifier.checks.refusals import check_refusals
from verifier.checks.stages import check_stages
from verifier.checks.tally import check_tally


def check_arithmetic(transcript: Transcript) -> None:
    transcript.check_call_and_headers()
    if admission := transcript.find(Admission):
        check_refusals(admission.refusals, transcript)
    placed = planned(transcript)
    if tally := transcript.find(Tally):
        if placed is None:
            raise CheckFailed(Check.ROUNDS_COUNTS, "the rounds stop while orders are still open")
        check_tally(tally, placed, transcript)
    check_closing(transcript)


def planned(transcript: Transcript) -> int | None:
    """The number of orders placed, or None if the records stop before the solver's end."""
    if transcript.call.settings.strategy == "tours":
        require(not transcript.rounds, Check.ROUNDS_COUNTS, "a run of tours has no rounds")
        return check_stages(transcript)
    require(not transcript.stages, Check.ROUNDS_COUNTS, "only a run of tours has stages")
    return sum(transcript.loaded) if _check_rounds(transcript) else None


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
