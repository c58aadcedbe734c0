"""What to tell a haulier for whom the notaries show no plan: not yet, not decided, or never."""

import statistics
import time
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from audit.errors import Error
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.schedule import moment_text
from audit.formats.service import Progress, Standing
from audit.formats.waiver import REASONS, Waivers
from audit.remote.client import Refused
from audit.system.text import quoted, visible
from cfdp.haulier.client.day import Kept
from cfdp.haulier.plan import Plan


class Pending(Error):
    """There is no result yet, and asking again may bring one."""

    def __init__(
        self, message: str, state: Literal["open", "waiting", "undecided"] = "waiting"
    ) -> None:
        super().__init__(message)
        self.state = state


class NoPlan(Error):
    """The pool has no plan, for good. A day that an earlier release sent has no `own` one."""

    def __init__(self, message: str, own: Plan | None) -> None:
        super().__init__(message)
        self.own = own


@dataclass(frozen=True)
class Told:
    """One notary's answers. A service of an earlier release has no standing."""

    progress: Progress
    standing: Standing | None


def no_plan(kept: Kept, waivers: Waivers) -> NoPlan:
    day, path = kept.day, kept.own_plan_file
    own = Plan.load(path) if path.exists() else None
    lines = [
        f"the pool has no plan for {quoted(day.call.label)}: {REASONS[waivers.reason]}",
        f"{waivers.network.names(waivers.signed)} have signed that, so no plan can come later",
        "drive your own plan; nobody carries your orders for you, and you carry nobody's"
        if own
        else "plan your freight alone, as `cfdp in-house` does",
    ]
    return NoPlan("\n".join(lines), own)


def no_result(
    call: Call, network: Network, told: dict[int, Told], errors: dict[int, Error], waivers: Waivers
) -> Error:
    name, trouble = quoted(call.label), list(map(str, errors.values()))
    votes = Counter[str](own.progress.state for own in told.values())
    unknown = sum(isinstance(e, Refused) and e.code == "unknown-call" for e in errors.values())
    if votes["failed"] + votes["empty"] + unknown >= network.majority:
        said = [
            f"{network.nodes[node].name}: {visible(own.progress.detail or own.progress.state)}"
            for node, own in told.items()
        ]
        lead = f"the notaries show no plan for {name}, but have not signed that; ask them"
        return Error("\n".join([lead, *said, *trouble]))
    if 2 * votes["open"] > len(told):
        when = f", {moment_text(call, call.cutoff)}" if call.cutoff else ""
        lead = f"the plan for {name} is made after the cut-off{when}"
        return Pending("\n".join([lead, *trouble]), "open")
    standings = [own.standing for own in told.values() if own.standing]
    deadlines = [own.deadline for own in standings if own.deadline]
    deadline = call.deadline or (statistics.median_low(deadlines) if deadlines else None)
    if 2 * votes["running"] > len(told):
        return Pending("\n".join([f"the notaries are working on the plan for {name}", *trouble]))
    overdue = 2 * sum(own.overdue for own in standings) > len(standings)
    if overdue or (not told and time.time() >= (deadline or float("inf"))):
        signed = f"only {network.names(waivers.signed)}" if waivers.signed else "none"
        lines = [
            f"{name} is undecided: its deadline has passed, and a plan may still exist or come",
            f"it has none once {network.majority} notaries have signed that; so far {signed} did",
            "ask the notaries before you drive alone: others may be counting on your trucks",
        ]
        return Pending("\n".join([*lines, *trouble]), "undecided")
    lead = f"the notaries are {_waiting(network, standings)}" if told else "no notary can tell of"
    until = f"; attempts may begin until {moment_text(call, deadline)}" if deadline else ""
    return Pending("\n".join([f"{lead} the plan for {name}{until}", *trouble]))


def _waiting(network: Network, standings: list[Standing]) -> str:
    """One notary's word does not put another on the list, unless it is the only one who answers."""
    named = Counter(node for own in standings for node in set(own.waiting_for))
    needed = min(network.threshold + 1, len(standings))
    nodes = [node for node in range(len(network.nodes)) if named[node] >= max(needed, 1)]
    return f"waiting for {network.names(nodes)} to make" if nodes else "getting together to make"
