"""What witnesses attest of a verified history, and the chance that cheating went unseen.

A wrong run has a node that left the protocol. A witness that picks one of m views at random, after
the run, misses it with a chance of at most 1 - 1/m. If all views pass, there is none.
"""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.errors import require, within
from audit.formats.attestation import Attestation
from audit.formats.network import Network
from audit.formats.transcript import Transcript

Finding = dict[str, Any]


def read_attestations(
    signed: Mapping[str, Envelope], runs: Sequence[Transcript], network: Network
) -> tuple[list[Finding], list[str]]:
    """Those that count, and warnings of the rest. A stranger can neither pass a run nor fail it."""
    known, by_attempt = network.auditors, {(r.start.run, r.start.attempt): r for r in runs}
    found: dict[tuple[str, str], Finding] = {}
    warnings = []
    for place, envelope in signed.items():
        with within(place, Check.ATTESTATION_RUN):
            about = envelope.unverified(Attestation)
            if not {own.keyid for own in envelope.signatures} & {c.signing_key for c in known}:
                warnings.append(f"Set aside {place}: its witness is not in your network file.")
                continue
            witness = known[envelope.open_single(known, Attestation)[1]]
            if (run := by_attempt.get((about.run, about.attempt))) is None:
                warnings.append(f"Set aside {place}: it is of a run that was not given.")
                continue
            check, nodes = Check.ATTESTATION_RUN, run.network.nodes
            named = witness.identity in (card.identity for card in run.call.witnesses)
            require(named, check, f"the call does not name {witness.name} as a witness")
            same = (about.network, about.head) == (run.start.network, run.head) and run.finished
            require(same, check, f"its witness was shown another run {run.start.number}")
            run.seat(about.node, check)
            blames = bool(about.withheld_by) == (about.outcome == "withheld")
            require(
                blames and max(about.withheld_by, default=0) < len(nodes),
                check,
                "it names the wrong notaries",
            )
        found[witness.identity, envelope.digest] = {
            "run": run.start.number,
            "witness": witness.name,
            "witness_fingerprint": witness.fingerprint,
            "node": nodes[about.node].name,
            "random": about.random,
            "outcome": about.outcome,
            "finding": about.finding,
            "withheld_by": [nodes[node].name for node in about.withheld_by],
            "made": datetime.fromtimestamp(about.made, UTC).strftime("%Y-%m-%d %H:%M UTC"),
        }
    return sorted(found.values(), key=lambda own: (own["run"], own["node"], own["made"])), warnings


def check_views(attestations: Sequence[Finding]) -> None:
    for own in attestations:
        detail = f"in run {own['run']}, {own['witness']} found that the view of {own['node']} fails"
        require(own["outcome"] != "failed", Check.ATTESTATION_VIEW, f"{detail}: {own['finding']}")


def witnessed(run: Transcript, attestations: Sequence[Finding]) -> list[str]:
    passed = {own["node"] for own in _passed(run, attestations)}
    return [card.name for card in run.network.nodes if card.name in passed]


def coverage(runs: Sequence[Transcript], attestations: Sequence[Finding]) -> Finding:
    groups: dict[str, list[int]] = {"fully": [], "in_part": [], "not_at_all": []}
    chances = []
    for run in (run for run in runs if run.finished):
        views, seats = len(witnessed(run, attestations)), len(run.committee)
        groups["fully" if views == seats else "in_part" if views else "not_at_all"].append(
            run.start.number
        )
        pickers = {own["witness"] for own in _passed(run, attestations) if own["random"]}
        chances.append(0.0 if views == seats else (1 - 1 / seats) ** len(pickers))
    return {
        **groups,
        "unseen_in_one_run": max(chances, default=1.0),
        "unseen_in_every_run": float(math.prod(chances)),
        "attestations": list(attestations),
    }


def _passed(run: Transcript, attestations: Sequence[Finding]) -> list[Finding]:
    return [
        own for own in attestations if (own["run"], own["outcome"]) == (run.start.number, "passed")
    ]
