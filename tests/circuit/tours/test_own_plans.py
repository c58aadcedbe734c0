"""Nobody loses an order or money by joining, and an own plan that fails harms only its haulier."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from audit.formats.layout import order_layout, truck_layout
from cfdp.circuit.admission import admit
from cfdp.circuit.output import solve
from cfdp.engine.clear import ClearEngine, TracingEngine
from cfdp.freight import Instance
from cfdp.haulier.submission.own_plan import with_tours
from cfdp.haulier.submission.rows import encode
from cfdp.organiser.calling import fit_terms
from tests.circuit.tours.test_liars import any_submission, any_terms
from tests.support.clear import TOURS, ClearRun, faults, objections, solve_clear
from tests.support.instances import at, order, road_map, tour_problems, truck, with_islands
from tests.support.replayed import assert_replays, rows_of
from verifier.replay.comparison import recompute
from verifier.replay.rules2.own_plans import BadPlan

LINE = [[abs(a - b) * 100 for b in range(4)] for a in range(4)]
ROAD = road_map(LINE, LINE)
PRICED = replace(TOURS, effort=0, rate=Fraction(1))


def stage(run, phase):
    [counts] = [stage.counts for stage in run.stages if stage.phase == phase]
    return counts


def km(schedule):
    return sum(Fraction(ride.distance) for ride in schedule.rides)


def assert_nobody_loses(day, options, run):
    assert_replays(run)
    assert objections(day, options, run.solution) == []
    left = {entry["order"] for entry in run.solution["unassigned"]}
    entries = run.solution["settlement"]
    assert sum(entry["balance_cents"] for entry in entries) == 0
    for entry in entries:
        own = run.own_plans[entry["haulier"]]
        assert not left & {placed.order for placed in own.orders if not placed.reason}
        if not any(placed.reason for placed in own.orders):
            cost = 100 * options.rate * Fraction(str(entry["distance"])) - entry["balance_cents"]
            assert cost < 100 * options.rate * km(own) + 1


@settings(max_examples=25)
@given(tour_problems(most_orders=10, rate=Fraction("1.37")))
def test_nobody_loses_an_order_or_money(problem):
    day, options = problem
    assert_nobody_loses(day, options, solve_clear(day, options))


@pytest.mark.parametrize("sharing", ["equal", "exchange"])
@pytest.mark.parametrize("seed", range(2))
def test_nor_where_all_fit_their_own_plans_and_the_pool_is_hasty(seed, sharing):
    """H0 keeps its orders. Its own plan is often the shorter, though the pool's total is not."""
    draw, hauliers = random.Random(seed), ["H0", "H1", "H2"]
    points = [(draw.randint(0, 99), draw.randint(0, 99)) for _ in range(8)]
    roads = [[abs(a - c) + abs(b - d) for c, d in points] for a, b in points]
    orders = [
        order(f"o{n}", draw.sample("ABCDEFGH", 2), 1, hauliers[n % 3], own_only=n % 3 == 0)
        for n in range(21)
    ]
    trucks = [truck(name, "A", 4, name, home="A") for name in hauliers]
    day, options = (
        Instance(road_map(roads), tuple(orders), tuple(trucks)),
        replace(PRICED, sharing=sharing),
    )
    run = solve_clear(day, options, seed=seed)
    assert_nobody_loses(day, options, run)


def test_a_haulier_that_exchanges_nothing_drives_its_own_plan_if_that_is_shorter():
    """Far apart, two others save so much that the pool as a whole is the shorter."""
    draw = random.Random(1)
    points = [(draw.randint(0, 99), draw.randint(0, 99)) for _ in range(8)] + [(900, 0)]
    roads = [[abs(a - c) + abs(b - d) for c, d in points] for a, b in points]
    orders = [order(f"o{n}", draw.sample("ABCDEFGH", 2), 1, own_only=True) for n in range(10)]
    orders += [order(name, "AI", 4, name) for name in "PQ"]
    trucks = [truck("t", "A", 3, home="A"), *(truck(n, "A", 8, n, home="A") for n in "PQ")]
    run = solve_clear(Instance(road_map(roads), tuple(orders), tuple(trucks)), PRICED)
    assert stage(run, "start") == {"own": 0}
    assert km(run.schedules["H"]) == km(run.own_plans["H"])
    assert_replays(run)


def test_where_the_first_insertion_loses_an_order_the_own_plans_are_the_start():
    """The long order takes the nearest lorry, and only that one can fetch the other in time."""
    orders = [
        order("long", "AD", 9, "G", ready=at(8), pickup_until=at(10)),
        order("urgent", "AB", 9, "H", ready=at(6), pickup_until=at(6), delivery_from=at(11)),
    ]
    trucks = [truck(n, p, 9, n, available_from=at(6)) for n, p in ("HA", "GB")]
    run = solve_clear(Instance(ROAD, tuple(orders), tuple(trucks)), PRICED)
    assert stage(run, "start") == {"own": 1} and run.solution["unassigned"] == []
    assert_replays(run)


def test_the_pool_is_held_to_an_own_plan_whose_length_is_beyond_the_field():
    far = [[d * 10**12 for d in row] for row in LINE]
    orders = [order(name, "AD", 1, name) for name in "GH"]
    day = Instance(road_map(far), tuple(orders), tuple(truck(n, "A", 2, n) for n in "GH"))
    run = solve_clear(day, TOURS)
    assert len(run.solution["rides"]) == 1
    assert_replays(run)


def test_stakes_that_would_overflow_the_field_count_in_coarser_steps():
    orders = [order(f"o{n}", "AB", 999, "Shipper") for n in range(24)]
    roads = road_map([[0, 49_999], [1, 0]])
    day = Instance(roads, (*orders, order("back", "BA", 1, "Shipper")), (truck("t", "A", 1_000),))
    run = solve_clear(day, replace(PRICED, sharing="exchange", unit=Fraction(1)))
    assert run.solution["stake_step"] == 2 and run.outcome.totals[2] == 2 * (24 * 999 * 25_000 + 1)
    assert faults(day, run.solution) == []
    assert_replays(run)


ONE, TWO = (0, 1, 2), (0, 3, 4)
TOGETHER = [(0, 1, 3), (0, 2, 4)]
APART = with_islands(ROAD, [0, 0, 1, 1])
# What the orders and the first truck have, the own plan, and perhaps another map.
HOSTILE = {
    "too full": ({"volume": Fraction(5)}, {}, TOGETHER),
    "too heavy": ({"weight": Fraction(5)}, {"max_weight": Fraction(9)}, TOGETHER),
    "a class that it does not take": ({"goods_class": "cold"}, {}, [ONE, None]),
    "no equipment": ({"needs": ("crane",)}, {}, [ONE, None]),
    "late to load": ({"pickup_until": at(7)}, {}, [ONE, TWO]),
    "late to unload": ({"due": at(8), "unloading_minutes": 21}, {}, TOGETHER),
    "a window that closes first": ({"ready": at(9), "pickup_until": at(8)}, {}, [ONE, None]),
    "after its shift": ({}, {"available_until": at(8), "home": "A"}, [ONE, None]),
    "too long at the wheel": ({}, {"driving_minutes": 299}, [ONE, TWO]),
    "no time for a break": ({"due": at(11, 44)}, {"driving_minutes": 540}, [ONE, TWO]),
    "unloaded before loaded": ({}, {}, [(0, 2, 1), None]),
    "two stops in one row": ({}, {}, [ONE, (0, 2, 3)]),
    "unloaded by another truck": ({}, {}, [(0, 1, 4), (1, -1, 2)]),
    "no road to it": ({}, {"position": "C"}, [ONE, None], APART),
    "a truck that cannot get home": ({}, {"home": "C"}, [ONE, None], APART),
}


def hostile_day(order_has, truck_has, rides, map=ROAD):
    orders = [replace(order(name, "AB", 1, "Liar"), **order_has) for name in ("one", "two")]
    first = replace(truck("first", "A", 9, "Liar", available_from=at(6)), **truck_has)
    trucks = (first, truck("second", "A", 9, "Liar"), truck("t", "A", 9, classes=("cold",)))
    day = Instance(map, (*orders, order("honest", "AB", 1)), trucks)
    terms = fit_terms(day, TOURS)
    liar, honest = (encode(terms, day.of(name), n).input for n, name in enumerate(day.hauliers))
    return terms, liar, with_tours(terms, liar, rides), with_tours(terms, honest, [ONE])


@pytest.mark.parametrize("fault", HOSTILE)
def test_a_hostile_own_plan_is_refused(fault):
    terms, modest, liar, honest = hostile_day(*HOSTILE[fault])
    assert TracingEngine().compute(admit(terms, [liar, honest])) == {0: "malformed-fields"}
    assert ClearEngine().compute(admit(terms, [modest, honest])) == {}
    assert not replays(terms, liar)


def test_nor_may_an_own_plan_mix_classes():
    orders = (order("one", "AB", 1, goods_class="cold"), order("two", "AB", 1))
    day = Instance(ROAD, orders, (truck("t", "A", 9, classes=("cold",)),))
    rows = encode(terms := fit_terms(day, TOURS), day).input
    for rides, good in (([ONE, TWO], True), (TOGETHER, False)):
        own = with_tours(terms, rows, rides)
        assert (not ClearEngine().compute(admit(terms, [own]))) == replays(terms, own) == good


def replays(terms, own):
    hasty = terms.model_copy(update={"settings": terms.settings.model_copy(update={"effort": 0})})
    orders = dict(enumerate(rows_of(order_layout(terms), [own], "orders")))
    try:
        recompute(hasty, orders, rows_of(truck_layout(terms), [own], "trucks"))
    except BadPlan:
        return False
    return True


def tampered(terms, own, draw):
    """Two rows of the own plan change places, an order joins or leaves it, or a row goes astray."""
    own = replace(own, orders=own.orders.copy(), trucks=own.trucks.copy())
    orders = order_layout(terms).blocks(own.orders)
    places = [
        *orders["own_pickup"],
        *orders["own_drop"],
        *truck_layout(terms).blocks(own.trucks)["own_start"],
    ]
    one, other, way = draw.choice(places), draw.choice(places), draw.random()
    if way < 0.7:
        one[:], other[:] = other.copy(), one.copy()
    elif way < 0.9:
        orders["planned"][draw.randrange(len(own.orders))] ^= 1
    else:
        one[draw.randrange(4)] ^= 1
    return own


def test_nodes_and_replay_agree_on_any_own_plan_and_plan_on_with_each_that_passes():
    verdicts = []
    for seed in range(24):
        draw = random.Random(seed)
        terms = any_terms(draw)
        if terms.settings.own_plans:
            own = any_submission(terms, 0, (3, 8), draw)
            for changed in (tampered(terms, own, draw) for _ in range(3)):
                verdicts.append(not ClearEngine().compute(admit(terms, [changed])))
                assert verdicts[-1] == replays(terms, changed)
                own = changed if verdicts[-1] else own
            outcome = (engine := ClearEngine(seed)).compute(solve(terms, [own]))
            assert_replays(ClearRun(terms, [own], outcome, [], {}, {}, engine.stages))
    assert 0.2 < np.mean(verdicts) < 0.8
