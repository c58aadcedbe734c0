"""A verified transcript, told in plain words."""

import itertools
from collections.abc import Iterator

from audit.encoding.quantities import amount
from audit.formats.call import Call
from audit.formats.records import CAUSES, REFUSALS, Abort, Admission, Commitments, Round, Tally
from audit.formats.transcript import Transcript
from audit.system.text import counted

Section = tuple[str, list[str]]


def tell(run: Transcript) -> Iterator[Section]:
    call, start, nodes = run.call, run.start, run.network.nodes
    yield (
        f"Run {start.number} of this network: {call.label}",
        [
            f"This was attempt {start.attempt} at the call {start.run[:12]}.",
            f"The notaries were {', '.join(node.name for node in nodes)}.",
            f"Orders and trucks stayed secret unless {run.network.threshold + 1} of them colluded "
            "or one broke the protocol.",
        ],
    )
    yield "The rules", list(_rules(call))
    if admission := run.find(Admission):
        yield "Who took part", list(_participants(run, admission))
    if run.rounds:
        yield "The planning", list(_rounds(run.rounds))
    if tally := run.find(Tally):
        lines = [
            f"{e.card.name} carries {counted(tally.totals[e.haulier].orders, 'order')} and makes "
            f"{counted(tally.totals[e.haulier].empty_drives, 'empty drive')}."
            for e in run.entries
        ]
        yield "The result", [*lines, f"Unassigned: {counted(tally.unassigned, 'order')}."]
    ending = []
    if run.find(Commitments):
        ending.append("Each notary fixed its part of the result, and cannot change it later.")
    if abort := run.find(Abort):
        who = "a node" if abort.node is None else f"the node of {nodes[abort.node].name}"
        signers = ", ".join(nodes[node].name for node in run.envelopes[-1].signers(nodes))
        ending.append(f"It was aborted. By {signers}'s account, {who} {CAUSES[abort.cause]}.")
    else:
        ending.append("Every notary signed every step, and the end.")
    yield "How it ended", [*ending, f"Its head, which the next run builds on: {run.head}"]


def _rules(call: Call) -> Iterator[str]:
    s = call.settings
    yield f"The map has {len(call.map.regions)} regions."
    if s.strategy == "packed":
        yield "Trucks and orders were secretly shuffled; urgent and large orders were loaded first."
    else:
        yield "Trucks and orders were taken as listed, which favours whoever is listed first."
    capacity = amount(s.volume_units, s.volume_unit)
    yield f"A truck holds up to {capacity}, in steps of {s.volume_unit}."
    if s.weight_units:
        yield f"It carries a weight of up to {amount(s.weight_units, s.weight_unit)}."
    if s.classes:
        yield f"These classes of goods need a suitable truck: {', '.join(s.classes)}."
    if s.driving_limits:
        yield "Trucks keep to their limits on driving time."
    when = "with its plan" if s.disclosure == "always" else "only through a dispute"
    yield f"An order's owner learns who carries it {when}."


def _participants(run: Transcript, admission: Admission) -> Iterator[str]:
    entries = {entry.haulier: entry for entry in run.entries}
    for index, card in enumerate(run.call.hauliers):
        if entry := entries.get(index):
            orders, trucks = (
                counted(len(entry.orders), "order"),
                counted(len(entry.trucks), "truck"),
            )
            yield f"{card.name} brought {orders} and {trucks}."
        else:
            yield f"{card.name} was invited and did not take part."
    for refusal in admission.refusals:
        haulier = refusal.haulier
        source = "" if haulier is None else f" in the name of {run.call.hauliers[haulier].name}"
        yield f"A file{source} was set aside: {REFUSALS[refusal.reason]}."


def _rounds(rounds: list[Round]) -> Iterator[str]:
    yield "In each round the trucks load what they can and drive. If none can, one drives empty."
    for batch, group in itertools.groupby(rounds, lambda record: record.batch):
        records = list(group)
        which = f"Batch {batch}" if rounds[-1].batch > 1 else "It"
        drives = counted(sum(record.empty_drives for record in records), "empty drive")
        yield f"{which} took {counted(len(records), 'round')} and {drives}."
        yield f"Orders loaded in each: {', '.join(str(record.loaded) for record in records)}."
