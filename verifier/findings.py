"""What a verdict tells of verified runs besides its checks: their numbers, and what to mind."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from audit.encoding.quantities import amount
from audit.formats.network import look_alikes
from audit.formats.records import CAUSES, Abort, Admission, Tally
from audit.formats.settlement import Account
from audit.formats.transcript import Transcript
from audit.system.text import counted
from verifier.about import day_of
from verifier.checks.arithmetic import planned


def summary(run: Transcript) -> dict[str, Any]:
    abort, tally, admission = run.find(Abort), run.find(Tally), run.find(Admission)
    drives = len(tally.drive_slots) if tally else sum(r.empty_drives for r in run.rounds)
    return {
        "number": run.start.number,
        "run": run.start.run,
        "attempt": run.start.attempt,
        "label": run.call.label,
        "day": day_of(run),
        "head": run.head,
        "finished": run.finished,
        "abort": abort and abort.cause,
        "orders": run.orders,
        "trucks": run.trucks,
        "rounds": run.loaded,
        "empty_drives": drives,
        "unassigned": tally and tally.unassigned,
        "run_format": run.start.format,
        "security": run.start.security,
        "strategy": run.call.settings.strategy,
        "rules": run.rules or None,
        "abort_account": abort_account(run),
        "committee": [run.network.nodes[node].name for node in run.committee],
        "sat_out": [run.network.nodes[node].name for node in run.sat_out],
        "refusals": [
            {
                "file": refusal.file,
                "haulier": None
                if refusal.haulier is None
                else run.call.hauliers[refusal.haulier].name,
                "reason": refusal.reason,
                "nodes": [run.network.nodes[node].name for node in refusal.nodes],
                "explanation": refusal.explain(run.network),
            }
            for refusal in (admission.refusals if admission else ())
        ],
        **distances(run),
    }


def distances(run: Transcript) -> dict[str, Any]:
    """In km. Nothing is saved by an aborted run, or by a haulier that pools with nobody."""
    tally, unit, settings = run.find(Tally), run.call.map.distance_unit, run.call.settings
    sharing = settings.sharing if settings.rate else None
    terms: dict[str, Any] = {"sharing": sharing, "own_plans": settings.own_plans}
    if not tally or (total := Account.on_record(tally, settings)) is None:
        return terms | dict.fromkeys(("distance", "alone_distance", "saved_distance"))
    pooled = run.finished and sum(bool(e.orders or e.trucks) for e in run.entries) > 1
    return terms | {
        "distance": amount(total.distance, unit),
        "alone_distance": amount(total.alone_distance, unit),
        "saved_distance": amount(total.saving, unit) if pooled else None,
    }


def abort_account(run: Transcript) -> str | None:
    abort, nodes = run.find(Abort), run.network.nodes
    if abort is None:
        return None
    who = "a node" if abort.node is None else f"the node of {nodes[abort.node].name}"
    if run.network.has_spare:
        account = f"By one notary's account, {who} {CAUSES[abort.cause]}."
        return f"The committee of {run.network.names(run.committee)} failed. {account}"
    signers = ", ".join(nodes[node].name for node in run.envelopes[-1].signers(nodes))
    return f"By {signers}'s account, {who} {CAUSES[abort.cause]}."


def committees(runs: Sequence[Transcript]) -> dict[str, Any] | None:
    """Of the runs with a spare. One failed committee alone singles nobody out."""
    if not (runs := [run for run in runs if run.network.has_spare]):
        return None
    sat_out: dict[str, list[int]] = defaultdict(list)
    failed: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for run in runs:
        names = [card.name for card in run.network.nodes]
        for node in run.sat_out if run.finished else ():
            sat_out[names[node]].append(run.start.number)
        if not run.finished:
            failed[tuple(names[node] for node in run.committee)].append(run.start.number)
    # A call's first attempt has the first committee, unless a member was away or late.
    firsts = (run for run in runs if run.start.attempt == 1)
    away = [run for run in firsts if tuple(run.committee) != run.network.committees[0]]
    common = set.intersection(*map(set, failed)) if len(failed) > 1 else set[str]()
    return {
        "sat_out": [{"name": name, "runs": numbers} for name, numbers in sat_out.items()],
        "failed": [{"committee": list(own), "runs": numbers} for own, numbers in failed.items()],
        "passed_over": [
            {"run": run.start.number, "name": run.network.names(run.sat_out)} for run in away
        ],
        "in_every_failure": sorted(common),
    }


def name_warnings(runs: Sequence[Transcript]) -> list[str]:
    """A call's author chooses its names. Only the reader's network file vouches for them."""
    network, warnings = runs[0].network, []
    known = {card.identity for card in (*network.hauliers, *network.auditors)}
    calls = {run.start.run: run.call for run in runs}.values()
    cards = [card for call in calls for card in (*call.hauliers, *call.auditors)]
    if strangers := sorted({card.name for card in cards if card.identity not in known}):
        warnings.append(f"Not in your network file with these keys: {', '.join(strangers)}.")
    lists = [network.nodes, network.hauliers, network.auditors, *(call.hauliers for call in calls)]
    return warnings + sorted({f"Mind that {t}." for own in lists if (t := look_alikes(own))})


def history_warnings(
    runs: Sequence[Transcript], copies: Sequence[Transcript], *, to_the_end: bool
) -> list[str]:
    """`to_the_end` is whether anything shows that no later run is hidden."""
    warnings = []
    if (first := runs[0].start.number) > 1:
        warnings.append(f"The history before run {first} was not given.")
    if not to_the_end:
        warnings.append("Later runs could be hidden; --head takes the head that you expect.")
    warnings += _abort_warnings(runs, copies)
    if longer := [run.start.number for run in runs if _is_longer(run)]:
        warnings.append(
            f"Longer than alone: run {some_numbers(longer)}, with orders that no own plan had. "
            "Their owners bear that."
        )
    if unproved := [run.start.number for run in runs if _has_unproved_refusal(run)]:
        warnings.append(
            f"Refused as too many, with no cap in the call: a file in run {some_numbers(unproved)}"
            ". That takes a total of over 20,000 orders or 1,000 trucks, and a run of this format "
            "does not show the file's header; ask its haulier."
        )
    if not runs[-1].finished:
        doubt = " An abort needs only one node's signature, and no later run confirms this one yet."
        doubt *= not runs[-1].final
        warnings.append(f"Run {runs[-1].start.number} was aborted and made no plan.{doubt}")
    return warnings + name_warnings(runs)


def _is_longer(run: Transcript) -> bool:
    saved = distances(run)["saved_distance"]
    return run.call.settings.own_plans and saved is not None and saved.startswith("-")


def _has_unproved_refusal(run: Transcript) -> bool:
    settings, admission = run.call.settings, run.find(Admission)
    refusals = admission.refusals if admission else ()
    unproved = any(refusal.reason == "too-many" and not refusal.header for refusal in refusals)
    return unproved and not (settings.max_orders or settings.max_trucks)


def _abort_warnings(runs: Sequence[Transcript], copies: Sequence[Transcript]) -> list[str]:
    """A node may tell an abort as early as it likes, so the copy that got furthest counts."""
    warnings = []
    aborted = {run.start.number for run in runs if not run.finished}
    told = [copy for copy in copies if copy.start.number in aborted]
    first_attempts = {run.start.run: run.start.attempt for run in reversed(runs)}
    unseen = sum(attempt - 1 for attempt in first_attempts.values())
    if len(aborted) + unseen > 1:
        begun = {copy.start.number for copy in told if copy.find(Admission)}
        which = filter(None, [some_numbers(aborted), f"{unseen} before these runs" * bool(unseen)])
        warnings.append(
            f"Repeated aborts: {counted(len(aborted) + unseen, 'attempt')} ({'; '.join(which)}), "
            f"{len(begun)} of them after planning began. "
            "An abort lets the nodes draw again; ask why."
        )
    # The nodes see the slots before they sign the tally, so the end of planning is what counts.
    if decided := {c.start.number for c in told if c.find(Admission) and planned(c) is not None}:
        warnings.append(
            f"Aborted after planning had ended: run {some_numbers(decided)}. The nodes may have "
            "seen the tally, and one that disliked it could stop the run to draw again; ask why."
        )
    return warnings


def some_numbers(numbers: Collection[int]) -> str:
    return ", ".join(map(str, sorted(numbers)[:20])) + ", ..." * (len(numbers) > 20)
