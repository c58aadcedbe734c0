"""All notaries show one history.

Honest ones may differ in two ways: each tells an abort in its own words, and one may not have
stored the last run yet. It cannot lack more, since it signed the last run's start. With a spare,
a notary owes only the runs before the last one that it helped to compute.
"""

import itertools
from collections.abc import Mapping, Sequence

from audit.checks import Check
from audit.errors import require
from audit.formats.network import Network
from audit.formats.transcript import Transcript


def check_agreement(shown: Mapping[int, Sequence[Transcript]], network: Network) -> list[str]:
    """`shown` has each node's runs, from the first. The result is warnings."""
    names = [card.name for card in network.nodes]
    for node, runs in shown.items():
        for number, run in enumerate(runs, 1):
            detail = f"{names[node]} shows run {run.start.number} as run {number}"
            require(run.start.number == number, Check.NOTARIES_AGREE, detail)
    for one, other in itertools.combinations(shown, 2):
        for a, b in zip(shown[one], shown[other], strict=False):
            own_aborts = not (a.final or b.final) and a.agrees_with(b)
            detail = f"{names[one]} and {names[other]} show different runs {a.start.number}"
            require(a.head == b.head or own_aborts, Check.NOTARIES_AGREE, detail)
    ahead = max(shown, key=lambda node: len(shown[node]))
    last, warnings = len(shown[ahead]), []
    for node, runs in shown.items():
        gap = f"{names[node]} shows {len(runs)} of the {last} runs that {names[ahead]} shows"
        later = shown[ahead][len(runs) + 1 :]
        members = {run.network.nodes[seat].identity for run in later for seat in run.committee}
        require(network.nodes[node].identity not in members, Check.NOTARIES_AGREE, gap)
        if len(runs) < last:
            warnings.append(f"{gap}. It may be catching up; fetch again later.")
    return warnings
