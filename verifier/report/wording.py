"""Findings in words, for both the terminal and the report."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from audit.encoding.quantities import decimal
from audit.formats.settlement import SHARED, alone_text
from audit.system.text import counted, listed
from verifier.findings import some_numbers
from verifier.verdict import Verdict

MEASURE_NAMES = {"orders": "orders", "empty_drives": "empty drives"}


def headline(verdict: Verdict) -> str:
    if verdict.failure:
        return f"FAILED [{verdict.failure.check.id}]"
    passed = f"all {len(verdict.checks)} checks passed"
    return f"ALARM: {passed}, but the shares are uneven" if verdict.alarm else f"VERIFIED: {passed}"


def coverage(findings: Mapping[str, Any]) -> str:
    runs = findings["runs"]
    first, last = runs[0]["number"], runs[-1]["number"]
    span = f"run {first}" if first == last else f"runs {first} to {last}"
    finished = sum(run["finished"] for run in runs)
    return f"Covers {span}: {finished:,} finished, {len(runs) - finished:,} aborted."


def period(runs: Sequence[Mapping[str, Any]]) -> str:
    days = sorted({run["day"] for run in runs if run["day"]}) or ["not stated"]
    return " to ".join(dict.fromkeys([days[0], days[-1]]))


def some_runs(numbers: Sequence[int]) -> str:
    return f"run{'s' * (len(numbers) > 1)} {some_numbers(numbers)}"


def witnessing(findings: Mapping[str, Any]) -> list[str]:
    found = findings["witnessing"]
    if not found["attestations"]:
        return []
    groups = {"fully": "fully", "in_part": "in part", "not_at_all": "not at all"}
    lines = [
        f"Witnessed {how}: {some_runs(found[key])}." for key, how in groups.items() if found[key]
    ]
    one, every = (_chance(found[f"unseen_in_{which}_run"]) for which in ("one", "every"))
    lines.append(
        f"The chance that cheating in one run went unseen is {one}; in every run, {every}."
    )
    return lines + [
        f"Withheld by {listed(own['withheld_by'])}: the view of {own['node']} of run {own['run']}, "
        f"for which {own['witness']} asked ({own['finding']})."
        for own in found["attestations"]
        if own["outcome"] == "withheld"
    ]


def _chance(chance: float) -> str:
    if 0 < chance < 0.001:
        return "below 0.1%"
    return f"at most {math.ceil(chance * 1000) / 10:g}%" if chance else "nil"


def attested(own: Mapping[str, Any]) -> str:
    """What one attestation proves."""
    if own["outcome"] == "withheld":
        return f"Nothing: withheld by {listed(own['withheld_by'])}."
    return (
        f"This node kept to the protocol. It was {'drawn by lot' if own['random'] else 'chosen'}."
    )


def tours_meaning(findings: Mapping[str, Any]) -> list[str]:
    runs = [
        run for run in findings["runs"] if run["own_plans"] and run["saved_distance"] is not None
    ]
    kept = sum(not run["saved_distance"].startswith("-") for run in runs)
    lines = ["Tours give freight to whoever saves km, so these shares need not be equal."]
    if runs:
        lines.append(f"No longer than the own plans: {kept:,} of {counted(len(runs), 'run')}.")
    return lines


def committees(findings: Mapping[str, Any]) -> list[str]:
    """Who sat out, and who failed together. No line begins with a name."""
    if not (found := findings["committees"]):
        return []
    lines = [
        f"Sat out of a plan: {own['name']}, in {some_runs(own['runs'])}."
        for own in found["sat_out"]
    ]
    lines += [
        f"Failed: the committee of {listed(own['committee'])}, in {some_runs(own['runs'])}."
        for own in found["failed"]
    ]
    if names := found["in_every_failure"]:
        lines.append(
            f"In every committee that failed: {listed(names)}. That is a reason to ask, and no "
            "proof of a fault: a bad line, chance, or others in turn would look the same."
        )
    return lines


def kilometres(distance: Fraction | str) -> str:
    return f"{Decimal(decimal(Fraction(distance), 1)):,} km"


def saving(runs: Sequence[Mapping[str, Any]]) -> str | None:
    """Of the finished runs in which several hauliers pooled at a rate."""
    priced = [run for run in runs if run["saved_distance"] is not None]
    if not priced:
        return None
    pooled, alone = (
        sum((Fraction(run[name]) for run in priced), Fraction())
        for name in ("distance", "alone_distance")
    )
    outcome = "Pooling saved nothing"
    if pooled < alone:
        outcome = f"Pooling saved {kilometres(alone - pooled)} ({float(1 - pooled / alone):.1%})"
    span = f" in {counted(len(priced), 'run')}" * (len(runs) > 1)
    ways = " or ".join(SHARED[way] for way in sorted({run["sharing"] for run in priced}))
    return (
        f"{outcome}{span}: {kilometres(pooled)} against {kilometres(alone)} alone. "
        f"Savings are shared {ways}. {alone_text({run['own_plans'] for run in priced})}"
    )


def share(measure: Mapping[str, Any] | None) -> str:
    if measure is None:
        return "-"
    interval = measure["interval"]
    return f"{measure['share']:.1%}" + (" ({:.1%} to {:.1%})".format(*interval) if interval else "")


def truck_share(haulier: Mapping[str, Any]) -> str:
    return f"{haulier['orders']['truck_share']:.1%}" if haulier["orders"] else "-"


def alarms(fairness: Mapping[str, Any]) -> list[str]:
    return [
        f"{haulier['label']} gets {'more' if alarm['direction'] == 'more' else 'fewer'} {noun} "
        f"than its share of the trucks (first shown in run {alarm['run']})."
        for haulier in fairness["hauliers"]
        for measure, noun in MEASURE_NAMES.items()
        if (alarm := haulier[measure] and haulier[measure]["alarm"])
    ]


def fairness_meaning(fairness: Mapping[str, Any]) -> list[str]:
    if fairness["monitored"] <= 1:
        return ["One run decides nothing about fairness: orders travel in clumps."]
    rate = f"{fairness['alpha'] * 100:g}%"
    leeway = f" by over {fairness['tolerance'] * 100:g} points" if fairness["tolerance"] else ""
    method = (
        f"Means over {counted(fairness['monitored'], 'run')}. If no share is off{leeway}, the "
        f"chance of an alarm is at most {rate}, however often you look."
    )
    if fairness["alarm"]:
        return [
            method,
            "An alarm is not proof of cheating: larger or better placed trucks get more.",
        ]
    return [method, "No alarm does not mean fair: the intervals show what is still possible."]
