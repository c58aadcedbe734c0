"""What nodes can observe follows from the transcript."""

import json
import random
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from audit.crypto.field import P
from audit.formats.records import Tally
from cfdp.circuit.admission import admit
from cfdp.circuit.gadgets.search import Search
from cfdp.circuit.gates import Opening
from cfdp.engine.clear import TracingEngine
from cfdp.freight import Instance
from cfdp.organiser.calling import Options, fit_terms
from tests.support.clear import PAPER, solve_clear
from tests.support.commands import ROOT
from tests.support.deployment import Deployment
from tests.support.instances import order, problems, road_map, truck

PASSIVE = replace(PAPER, security="passive")
MAP = road_map([[0, 1, 2], [3, 0, 1], [1, 1, 0]])
TIMED = road_map(MAP.distances, [[0, 50, 90], [70, 0, 20], [30, 30, 0]])


def random_instance(generator, extended):
    def sometimes(value):
        return value if extended and generator.random() < 0.5 else None

    orders = [
        order(
            f"o{n}",
            generator.sample("ABC", 2),
            generator.randint(1, 7),
            weight=Fraction(sometimes(3) or 0),
            priority=sometimes(1),
            goods_class=sometimes("cold"),
        )
        for n in range(5)
    ]
    trucks = [
        truck(
            f"t{n}",
            generator.choice("ABC"),
            generator.randint(5, 9),
            max_weight=sometimes(Fraction(4)),
            classes=sometimes(("cold",)) or (),
            driving_minutes=sometimes(150),
        )
        for n in range(2)
    ]
    return Instance(TIMED if extended else MAP, tuple(orders), tuple(trucks))


def public(run):
    return tuple((ended.batch, ended.loaded, ended.empty_drives) for ended in run.rounds)


@pytest.mark.parametrize(
    ("options", "extended"),
    [
        (PAPER, False),
        (PASSIVE, False),
        (Options(), False),
        (Options(empty_drives=2, handling_minutes=5), True),
    ],
)
def test_the_same_public_values_give_the_same_gates_and_shapes(options, extended):
    generator = random.Random(1)
    instances = [random_instance(generator, extended) for _ in range(150)]
    terms = fit_terms(
        replace(
            instances[0],
            orders=sum((i.orders for i in instances), ()),
            trucks=sum((i.trucks for i in instances), ()),
        ),
        options,
    )
    traces, rides = defaultdict(list), defaultdict(set)
    for instance in instances:
        engine = TracingEngine()
        run = solve_clear(instance, options, engine, terms)
        traces[public(run)].append(engine.trace.exchanges)
        rides[public(run)].add(len(run.solution["rides"]))
    assert all(trace == group[0] for group in traces.values() for trace in group)
    # The comparison has teeth: look-alike runs differed even in their number of rides.
    assert any(len(counts) > 1 for counts in rides.values())


def test_so_do_instances_that_are_large_enough_for_a_masked_search():
    def trace(way, volume):
        engine = TracingEngine()
        orders = [order(f"o{n}", "AB" if n < 20 else way, 1 + volume * (n % 2)) for n in range(40)]
        trucks = (truck("s", "A", 60), truck("t", way[0], 60))
        run = solve_clear(Instance(MAP, tuple(orders), trucks), PASSIVE, engine, terms)
        return public(run), engine.trace.exchanges, len(run.solution["rides"])

    terms = fit_terms(Instance(MAP, (order("o40", "AB", 1),), (truck("s", "A", 60),)), PASSIVE)
    one, two = trace("AB", 0), trace("CA", 1)
    assert one[:2] == two[:2] and one[2] != two[2]
    assert [("Open", Opening.SEARCH, (7, 7), (7, 7))] in one[1]


def assert_disguised(squares):
    """One zero in each, at a uniform place, among uniform values that never come again."""
    squares = np.array(squares)
    count, side, _ = squares.shape
    zeros = squares == 0
    assert (zeros.sum(axis=(1, 2)) == 1).all()
    # Chi-square, with 24 degrees of freedom: 80 is passed less than once in ten million.
    assert side == 5
    places = zeros.reshape(count, -1).argmax(axis=1)
    for observed in (places, np.diff(places) % 25, squares[~zeros] * 25 // P):
        counts = np.bincount(observed, minlength=25)
        assert ((counts - counts.mean()) ** 2).sum() / counts.mean() < 80
    assert len(np.unique(squares)) > 0.99 * np.count_nonzero(squares)


@pytest.mark.parametrize("ones", [[], [0], [7, 8, 19]])
def test_what_a_search_opens_does_not_depend_on_the_bits(ones):
    engine, search = TracingEngine(), Search(20, True)
    for _ in range(500):
        engine.compute(search.first(np.isin(np.arange(20), ones).astype(np.int64)))
    assert_disguised([values for _, values in engine.trace.openings])


def assert_accounted_for(openings, rounds, slots):
    """`rounds` and `slots` are the transcript's."""
    opened = defaultdict(list)
    for kind, values in openings:
        opened[Opening(kind)].append(np.array(values).tolist())
    # The round is over at just one step: that of the recorded number of loads.
    expected = iter(r.loaded for r in rounds)
    asked = []
    for answers in opened.pop(Opening.ROUND_OVER, []):
        asked += answers
        if any(answers):
            loaded = next(expected)
            assert asked == [step == loaded for step in range(len(asked))]
            asked = []
    assert (asked, list(expected)) == ([], [])
    found = opened.pop(Opening.DRIVE_FOUND, [])
    assert found.count([1]) == sum(r.empty_drives for r in rounds)
    assert found.count([0]) == len(found) - found.count([1]) <= sum(not r.loaded for r in rounds)
    assert opened.pop(Opening.SLOTS) == [[0 if h is None else h + 1 for h in s] for s in slots]
    assert all(sorted(p) == list(range(len(p))) for p in opened.pop(Opening.PERMUTATION))
    assert all((np.array(square) == 0).sum() == 1 for square in opened.pop(Opening.SEARCH, []))
    assert not np.any(opened.pop(Opening.WELL_FORMED))
    assert len(opened.pop(Opening.COINS)) <= 2  # For admission, and for the share tags.
    assert not opened


@given(problems())
@settings(max_examples=60)
def test_nothing_is_opened_that_the_transcript_does_not_account_for(problem):
    engine = TracingEngine()
    run = solve_clear(*problem, engine)
    assert engine.compute(admit(run.terms, run.inputs)) == {}
    slots = (run.outcome.order_slots, run.outcome.drive_slots)
    assert_accounted_for(engine.trace.openings, run.rounds, slots)
    # A permutation is opened only straight after a shuffle, which makes it uniform.
    gates = [gate for exchange in engine.trace.exchanges for gate in exchange]
    for place, gate in enumerate(gates):
        assert gate[:2] != ("Open", Opening.PERMUTATION) or gates[place - 1][0] == "Shuffle"


def observed(folder, orders, trucks, options=PAPER):
    """A real run, and what its first node sent and opened."""
    folder.mkdir()
    with Deployment(folder, Instance(MAP, orders, trucks), options) as deployment:
        deployment.submit_all()
        deployment.run(fault="watch:watched")
        events = map(json.loads, (deployment.homes[0] / "watched").read_text().splitlines())
        seen = defaultdict(list)
        for kind, *values in events:
            seen[kind].append(values)
        return deployment.transcript(), seen, len(deployment.plan("H").rides)


def test_real_nodes_send_the_same_sizes_and_open_only_what_is_recorded(tmp_path):
    one, seen_one, rides_one = observed(
        tmp_path / "one",
        (order("1", "AB", 1), order("2", "AB", 2), order("3", "CA", 9)),
        (truck("s", "A", 9), truck("t", "A", 4)),
    )
    two, seen_two, rides_two = observed(
        tmp_path / "two",
        (order("7", "CB", 5), order("8", "BC", 8), order("9", "AC", 1)),
        (truck("u", "C", 5), truck("v", "B", 9)),
    )
    assert [r.loaded for r in one.rounds] == [r.loaded for r in two.rounds] == [2, 0, 1]
    assert rides_one != rides_two
    assert sorted(seen_one["sent"]) == sorted(seen_two["sent"])
    tally = one.the(Tally)
    assert_accounted_for(seen_one["opened"], one.rounds, (tally.order_slots, tally.drive_slots))


def test_real_nodes_disguise_their_searches(tmp_path):
    """Nearly every step of the first round finds nothing, so only the disguise varies."""
    orders = tuple(order(f"o{n}", "AB", 1) for n in range(20))
    trucks = (truck("s", "A", 20), *(truck(f"t{n}", "C", 20) for n in range(300)))
    transcript, seen, _ = observed(tmp_path / "run", orders, trucks, PASSIVE)
    assert_disguised([values for kind, values in seen["opened"] if kind == Opening.SEARCH])
    tally = transcript.the(Tally)
    assert_accounted_for(seen["opened"], transcript.rounds, (tally.order_slots, tally.drive_slots))


def test_the_tally_does_not_follow_the_order_of_upload():
    orders = (order("1", "AB", 1), order("2", "BA", 1))
    instance = Instance(MAP, orders, (truck("s", "A", 1, "H"), truck("t", "B", 1, "G")))
    runs = (solve_clear(instance, PAPER, seed=seed) for seed in range(60))
    slots = Counter(tuple(run.outcome.order_slots) for run in runs)
    assert slots[0, 1] > 8 and slots[1, 0] > 8


def test_security_md_lists_every_kind_of_opening():
    text = (ROOT / "SECURITY.md").read_text()
    assert [kind for kind in Opening if f"`{kind}`" not in text] == []
