"""A verified transcript, told in plain words."""

import itertools
from collections.abc import Iterator

from audit.encoding.quantities import amount
from audit.formats.call import Call
from audit.formats.records import Admission, Commitments, Round, Stage, Tags, Tally
from audit.formats.transcript import Transcript
from audit.system.text import counted
from verifier.findings import abort_account, distances
from verifier.report import wording

Section = tuple[str, list[str]]


def tell(run: Transcript) -> Iterator[Section]:
    call, start, nodes = run.call, run.start, run.network.nodes
    secrecy = f"Orders and trucks stayed secret unless {run.network.threshold + 1} of them colluded"
    if start.security == "passive-honest-majority":
        secrecy += " or one broke the protocol"
    yield (
        f"Run {start.number} of this network: {call.label}",
        [
            f"This was attempt {start.attempt} at the call {start.run[:12]}.",
            f"The notaries were {', '.join(node.name for node in nodes)}.",
            *[f"This time {run.network.names(run.sat_out)} sat out."] * bool(run.sat_out),
            f"{secrecy}.",
        ],
    )
    yield "The rules", list(_rules(call))
    if admission := run.find(Admission):
        yield "Who took part", list(_participants(run, admission))
    if run.rounds:
        yield "The planning", list(_rounds(run.rounds))
    if run.stages:
        yield "The planning", list(_stages(run.stages))
    if tally := run.find(Tally):
        lines = [
            f"{e.card.name} carries {counted(tally.totals[e.haulier].orders, 'order')} and makes "
            f"{counted(tally.totals[e.haulier].empty_drives, 'empty drive')}."
            for e in run.entries
        ]
        yield (
            "The result",
            [*lines, f"Unassigned: {counted(tally.unassigned, 'order')}.", *_distance(run)],
        )
    ending = []
    if run.find(Commitments):
        ending.append("Each notary fixed its part of the result, and cannot change it later.")
    if run.find(Tags):
        ending.append("Their tags agree, so any one notary's part can be checked on its own.")
    if account := abort_account(run):
        ending.append(f"It was aborted. {account}")
    elif run.sat_out:
        closers = run.network.names(sorted(run.envelopes[-1].signers(nodes)))
        ending.append(f"The whole committee signed every step. The end was signed by {closers}.")
    else:
        ending.append("Every notary signed every step, and the end.")
    yield "How it ended", [*ending, f"Its head, which the next run builds on: {run.head}"]


def _rules(call: Call) -> Iterator[str]:
    s = call.settings
    yield f"The map has {len(call.map.regions)} regions."
    if s.strategy == "packed":
        yield "Trucks and orders were secretly shuffled; urgent and large orders were loaded first."
    elif s.strategy == "tours":
        yield "Orders were secretly shuffled, packed into loads, and put where they cost least."
        if s.effort:
            yield f"Then the tours were taken apart and rebuilt up to {counted(s.effort, 'time')}."
        if s.own_plans:
            yield "Each haulier sealed a plan of its own, and the pool carries all orders in those."
    else:
        yield "Trucks and orders were taken as listed, which favours whoever is listed first."
    capacity = amount(s.volume_units, s.volume_unit)
    yield f"A truck holds up to {capacity}, in steps of {s.volume_unit}."
    if s.weight_units:
        yield f"It carries a weight of up to {amount(s.weight_units, s.weight_unit)}."
    if s.classes:
        yield f"These classes of goods need a suitable truck: {', '.join(s.classes)}."
    if s.equipment:
        yield f"An order may need a truck with this equipment: {', '.join(s.equipment)}."
    if "own_only" in s.columns:
        yield "A haulier may keep an order on its own trucks."
    if s.driving_limits:
        yield "Trucks keep to their limits on driving time."
    if s.windows:
        yield "Tours keep to the orders' windows and the trucks' shifts."
    if "home" in s.columns:
        yield "A truck with a home ends there."
    for most, row in ((s.max_orders, "order"), (s.max_trucks, "truck")):
        if most:
            yield f"A haulier may bring up to {counted(most, row)}."
    if s.rate:
        yield f"Each km driven is paid with {' '.join(filter(None, (s.rate, s.currency)))}."
    if call.treasurer:
        yield f"The treasurer, {call.treasurer.name}, learns every haulier's km and km alone."
    if call.witnesses:
        names = ", ".join(card.name for card in call.witnesses)
        yield f"Each of these may check one node's view: {names}."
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
        yield f"A file{source} was set aside: {refusal.explain(run.network)}."


def _rounds(rounds: list[Round]) -> Iterator[str]:
    yield "In each round the trucks load what they can and drive. If none can, one drives empty."
    for batch, group in itertools.groupby(rounds, lambda record: record.batch):
        records = list(group)
        which = f"Batch {batch}" if rounds[-1].batch > 1 else "It"
        drives = counted(sum(record.empty_drives for record in records), "empty drive")
        yield f"{which} took {counted(len(records), 'round')} and {drives}."
        yield f"Orders loaded in each: {', '.join(str(record.loaded) for record in records)}."


def _stages(stages: list[Stage]) -> Iterator[str]:
    yield "The nodes learned only these counts, step by step."
    for phase, group in itertools.groupby(stages, lambda record: record.phase):
        records = list(group)
        names = dict.fromkeys(name for record in records for name in record.counts)
        counts = "".join(
            f"; {name}: {', '.join(str(record.counts.get(name, 0)) for record in records)}"
            for name in names
        )
        yield f"The phase {phase} took {counted(len(records), 'step')}{counts}."


def _distance(run: Transcript) -> list[str]:
    known = distances(run)
    if saving := wording.saving([known]):
        return [saving]
    driven = known["distance"]
    return [f"The tours have {wording.kilometres(driven)}; no saving is claimed."] if driven else []
