"""The stages of a `tours` run must be ones that its public control flow can produce."""

from audit.checks import Check
from audit.errors import require
from audit.formats.records import Tally
from audit.formats.transcript import Transcript
from verifier.checks.flows.first import FirstRules
from verifier.checks.flows.follower import StopsEarly
from verifier.checks.flows.second import SecondRules


def check_stages(transcript: Transcript) -> int | None:
    """The number of orders placed, or None if the stages stop before the solver's end."""
    follower, placed = (FirstRules if transcript.rules == 1 else SecondRules)(transcript), 0
    try:
        if transcript.trucks:
            placed = follower.solve(transcript.orders)
            drives = follower.one("drives", "empty_drives", 0, placed + transcript.trucks)
            if tally := transcript.find(Tally):
                same = len(tally.drive_slots) == drives
                require(same, Check.TALLY_SLOTS, f"there must be {drives} slots of empty drives")
                carriers = len(set(tally.order_slots) - {None})
                detail = (
                    f"{carriers} hauliers cannot carry the {follower.loads} loads of the stages"
                )
                require(carriers <= follower.loads, Check.TALLY_SLOTS, detail)
            if follower.settings.rate and not follower.settings.own_plans:
                follower.prefix = "alone-"
                follower.solve(placed)
    except StopsEarly:
        return None
    follower.end()
    return placed
