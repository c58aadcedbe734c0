"""What nodes can observe of `tours` follows from the transcript."""

import itertools
import random
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction

from hypothesis import given, settings

from audit.formats.records import Tally
from cfdp.circuit.gates import Opening
from cfdp.engine.clear import TracingEngine
from cfdp.freight import Instance
from cfdp.organiser.calling import fit_terms
from tests.circuit.test_leakage import TIMED, observed
from tests.support.clear import TOURS, solve_clear
from tests.support.instances import at, order, tour_problems, truck

PRICED = replace(TOURS, effort=1, rate=Fraction(1))


def public(stages):
    return tuple((stage.phase, *sorted(stage.counts.items())) for stage in stages)


def random_day(generator):
    """Each of two hauliers has two orders and a truck."""
    orders = [
        order(f"o{n}", generator.choice(["AB", "BC"]), generator.choice([2, 7]), "GH"[n % 2])
        for n in range(4)
    ]
    orders = [replace(o, due=at(generator.randint(14, 20))) for o in orders]
    trucks = [truck(name, generator.choice("AB"), 9, name, home="A") for name in "GH"]
    return Instance(TIMED, tuple(orders), tuple(trucks))


def test_the_same_counts_give_the_same_gates_whatever_each_haulier_drives_or_loads():
    generator = random.Random(1)
    days = [random_day(generator) for _ in range(30)]
    terms = fit_terms(replace(days[0], orders=sum((day.orders for day in days), ())), PRICED)
    traces, secrets = defaultdict(list), defaultdict(set)
    for day in days:
        run = solve_clear(day, PRICED, engine := TracingEngine(), terms)
        traces[public(run.stages)].append(engine.trace.exchanges)
        first = run.outcome.outputs[0]
        secrets[public(run.stages)].add((*first.account[0].tolist(), len(set(first.carried[:, 1]))))
    assert all(trace == group[0] for group in traces.values() for trace in group)
    # The comparison has teeth: look-alike runs differed in a haulier's km, km alone and loads.
    for secret in range(3):
        assert any(len({own[secret] for own in group}) > 1 for group in secrets.values())


def assert_accounted_for(openings, stages, slots, distances):
    opened = defaultdict(list)
    for kind, values in openings:
        opened[Opening(kind)].append([int(value) for value in values])
    recorded = [
        count
        for stage in stages
        for name, count in stage.counts.items()
        if name not in ("sweep", "tier", "own") and count
    ]
    # All tiers are opened at once. A start from the own plans may follow from a pass's total.
    found = Counter(n for counts in opened.pop(Opening.COUNTS, []) for n in counts if n)
    starts = [stage.counts["own"] for stage in stages if stage.phase == "start"]
    assert Counter(recorded) <= found <= Counter(recorded + starts)
    told = [total for totals in opened.pop(Opening.TOTALS, []) for total in totals]
    assert told == list(distances or ()) or not (stages or any(distances))
    assert opened.pop(Opening.SLOTS) == [[0 if h is None else h + 1 for h in s] for s in slots]
    assert all(sorted(p) == list(range(len(p))) for p in opened.pop(Opening.PERMUTATION))
    assert opened.keys() <= {Opening.COINS, Opening.WELL_FORMED}


@given(tour_problems(most_orders=6))
@settings(max_examples=15)
def test_nothing_is_opened_that_the_transcript_does_not_account_for(problem):
    run = solve_clear(*problem, engine := TracingEngine())
    slots = (run.outcome.order_slots, run.outcome.drive_slots)
    assert_accounted_for(engine.trace.openings, run.stages, slots, run.outcome.totals)
    kinds = [Opening(kind) for kind, _ in engine.trace.openings]
    assert kinds == sorted(kinds, key=lambda kind: kind == Opening.TOTALS)  # They come last.
    # A permutation is opened only in the exchange after a shuffle of as many rows.
    for before, exchange in itertools.pairwise([[], *engine.trace.exchanges]):
        opened = [gate[2][0] for gate in exchange if gate[:2] == ("Open", Opening.PERMUTATION)]
        assert Counter(opened) <= Counter(gate[1][0] for gate in before if gate[0] == "Shuffle")


def test_real_nodes_send_the_same_sizes_and_open_only_what_is_recorded(tmp_path):
    one, seen_one, rides_one = observed(
        tmp_path / "one",
        (order("1", "AB", 1), order("2", "AC", 2)),
        (truck("s", "A", 9, home="A"),),
        PRICED,
    )
    two, seen_two, rides_two = observed(
        tmp_path / "two",
        (order("7", "AC", 5), order("8", "BA", 8)),
        (truck("u", "B", 9, home="B"),),
        PRICED,
    )
    assert public(one.stages) == public(two.stages)
    assert one.the(Tally).distance != two.the(Tally).distance or rides_one != rides_two
    assert sorted(seen_one["sent"]) == sorted(seen_two["sent"])
    tally = one.the(Tally)
    slots, distances = (
        (tally.order_slots, tally.drive_slots),
        (tally.distance, tally.alone_distance, tally.stakes),
    )
    assert_accounted_for(seen_one["opened"], one.stages, slots, distances)
