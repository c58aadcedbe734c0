"""The circuit on the clear engine: against the benchmark, Protocol 3, and the verifier's solver."""

import json
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from statistics import mean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audit.errors import Error
from audit.formats.transcript import authenticate
from cfdp.circuit.gates import Opening
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Instance
from cfdp.haulier.in_house import keep_full_rides
from cfdp.haulier.plan import NO_TIME_LEFT, SAME_REGION
from cfdp.organiser.calling import Options
from cfdp.sandbox.simulation import random_days
from cfdp.tables.instance import load_json
from tests.support.clear import PAPER, faults, solve_clear
from tests.support.commands import outside
from tests.support.forger import Forger
from tests.support.instances import instances, order, problems, road_map, truck
from tests.support.protocol3 import protocol3, tours
from tests.support.reference import assert_as_expected, expected_results
from verifier.checks.arithmetic import check_arithmetic
from verifier.replay.comparison import replay
from verifier.replay.releases import Released, _shares, reconstruct

LINE = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
HOURS = [[0, 60, 120], [60, 0, 60], [120, 60, 0]]


@pytest.mark.parametrize(
    "part", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 9))]
)
def test_all_benchmark_instances_give_the_expected_results(part):
    results = expected_results()
    assert len(results) == 225
    for number in sorted(results)[part::9]:
        instance = load_json(outside(f"data/benchmark/problem_instance_{number}.json"))
        assert_as_expected(solve_clear(instance, PAPER).solution, results[number])


@pytest.mark.long
@pytest.mark.parametrize(("orders", "most"), [(100, 0.220), (500, 0.098)])
def test_the_default_packs_the_benchmark_tightly(orders, most):
    instances = [load_json(path) for path in outside("data/benchmark").glob("*.json")]
    objectives = [
        solve_clear(i).solution["objective"] for i in instances if len(i.orders) == orders
    ]
    assert len(objectives) == 75
    assert mean(objectives) <= most


@given(instances())
@settings(max_examples=120)
def test_the_paper_strategy_is_protocol_3(instance):
    solution = solve_clear(instance, PAPER).solution
    rounds, rides, unassigned = protocol3(instance)
    assert (solution["rounds"], tours(solution)) == (rounds, rides)
    assert [entry["order"] for entry in solution["unassigned"]] == unassigned
    assert faults(instance, solution) == []


def replayed(instance, options):
    run = Forger(instance.hauliers).run(instance, options)
    assert faults(instance, run.clear.solution) == []
    transcript = authenticate((json.dumps(line).encode() for line in run.lines), run.forger.network)
    check_arithmetic(transcript)
    shares = {node: _shares(own, transcript, node) for node, own in enumerate(run.evidence)}
    replay(reconstruct(Released(shares), transcript), transcript)
    return run.clear


@given(problems())
@settings(max_examples=50)
def test_every_mix_of_options_is_valid_and_replays(problem):
    instance, options = problem
    run = replayed(instance, options)
    carrier = {o: r["haulier"] for r in run.solution["rides"] for o in r["orders"]}
    for schedule in run.schedules.values():
        for own in schedule.orders:
            assert own.carrier == (
                carrier.get(own.order) if options.disclosure == "always" else None
            )
        for load in (load for ride in schedule.rides for load in ride.loads):
            assert load.details == f"détails {load.order[1:]}"


def test_equal_hauliers_get_equal_shares_wherever_they_stand():
    # Within five standard errors.
    runs, days = 200, random_days(1, hauliers=5, trucks=1, orders=12)
    outcomes = [solve_clear(next(days), seed=seed).outcome for seed in range(runs)]
    for slots in ([o.order_slots for o in outcomes], [o.drive_slots for o in outcomes]):
        for haulier in range(5):
            shares = [run.count(haulier) / len(run) for run in slots if run]
            spread = mean((share - mean(shares)) ** 2 for share in shares) ** 0.5
            assert abs(mean(shares) - 0.2) < 5 * spread / len(shares) ** 0.5


def test_a_tie_goes_to_the_first_truck_only_in_the_paper():
    trucks = tuple(truck(f"t{n}", "A", 9, f"H{n}") for n in range(3))
    instance = Instance(road_map(LINE), (order("o", "BC", 1, "H0"),), trucks)
    assert solve_clear(instance, PAPER).outcome.drive_slots == [0]
    drivers = Counter(solve_clear(instance, seed=n).outcome.drive_slots[0] for n in range(150))
    assert min(drivers[haulier] for haulier in range(3)) > 20


def test_the_order_of_the_rows_does_not_change_the_quality():
    day = next(random_days(3, hauliers=1, trucks=1, orders=40, regions=2))
    objectives = set()
    for seed in range(4):
        rows = tuple(random.Random(seed).sample(day.orders, len(day.orders)))
        objectives.add(solve_clear(replace(day, orders=rows)).solution["objective"])
    assert len(objectives) == 1


@pytest.mark.parametrize("batch_size", [None, 2])
def test_urgent_orders_go_first_and_then_large_ones(batch_size):
    orders = (
        order("blank", "AB", 9),
        order("small", "AB", 6, priority=2),
        order("large", "AB", 8, priority=2),
        order("urgent", "AB", 5, priority=1),
        order("late", "AB", 7, priority=3),
        order("urgent, large", "AB", 7, priority=1),
    )
    instance = Instance(road_map(LINE), orders, (truck("t", "A", 9),))
    rides = solve_clear(instance, Options(batch_size=batch_size)).solution["rides"]
    loaded = [order for ride in rides for order in ride["orders"]]
    assert loaded == ["urgent, large", "urgent", "large", "small", "late", "blank"]


def test_every_unassigned_order_has_its_own_reason():
    orders = (order("huge", "AB", 10), order("far", "AC", 1), order("local", "AA", 1))
    instance = Instance(road_map(LINE, HOURS), orders, (truck("t", "A", 9, driving_minutes=119),))
    assert {e["order"]: e["reason"] for e in solve_clear(instance).solution["unassigned"]} == {
        "huge": "no truck holds it: it is larger than any truck",
        "far": NO_TIME_LEFT,
        "local": SAME_REGION,
    }


def test_a_special_truck_is_not_used_up_by_ordinary_orders():
    orders = (order("dry", "AC", 9), order("cold", "BC", 1, goods_class="chilled"))
    reefer = truck("reefer", "A", 9, classes=("chilled",), driving_minutes=120)
    solution = solve_clear(Instance(road_map(LINE, HOURS), orders, (reefer,))).solution
    assert tours(solution) == {"reefer": [("A", "B", []), ("B", "C", ["cold"])]}


@pytest.mark.parametrize(
    ("answer", "message"), [(0, "a round went on"), (1, "a truck drove empty and found no load")]
)
def test_wrong_openings_cannot_keep_the_solver_going(answer, message):
    class Misled(ClearEngine):
        asked = 0

        async def open(self, gates, alongside):
            values = await super().open(gates, alongside)
            if gates[0].kind == Opening.ROUND_OVER:
                self.asked += 1
                assert self.asked < 9
                values[0][:] = answer
            return values

    instance = Instance(road_map(LINE), (order("o", "BC", 1),), (truck("t", "A", 9),))
    with pytest.raises(Error, match=message):
        solve_clear(instance, PAPER, Misled())


def test_an_urgent_order_is_not_left_for_one_at_hand():
    orders = (order("at hand", "AC", 9, priority=3), order("urgent", "BC", 9, priority=1))
    instance = Instance(road_map(LINE, HOURS), orders, (truck("t", "A", 9, driving_minutes=130),))
    run = solve_clear(instance)
    assert tours(run.solution) == {"t": [("A", "B", []), ("B", "C", ["urgent"])]}
    # A call without the setting keeps its own rules.
    off = run.terms.settings.model_copy(update={"urgent_first": False})
    run = solve_clear(instance, terms=run.terms.model_copy(update={"settings": off}))
    assert tours(run.solution) == {"t": [("A", "C", ["at hand"])]}


def test_less_urgent_orders_ride_along_in_their_order():
    orders = (
        order("blank", "AB", 4),
        order("soon", "AB", 3, priority=2),
        order("urgent", "AB", 3, priority=1),
        order("elsewhere", "AC", 1),
    )
    instance = Instance(road_map(LINE, HOURS), orders, (truck("t", "A", 9, driving_minutes=60),))
    [ride] = solve_clear(instance).solution["rides"]
    assert sorted(ride["orders"]) == ["soon", "urgent"]


def test_urgency_comes_before_a_scarce_class():
    orders = (order("dry", "AC", 9, priority=1), order("cold", "BC", 1, goods_class="chilled"))
    reefer = truck("reefer", "A", 9, classes=("chilled",), driving_minutes=120)
    solution = solve_clear(Instance(road_map(LINE, HOURS), orders, (reefer,))).solution
    assert tours(solution) == {"reefer": [("A", "C", ["dry"])]}


@pytest.mark.parametrize("options", [PAPER, Options()])
def test_no_truck_leaves_its_island(options):
    distances = [[0, 5, 0, 0], [5, 0, 0, 0], [0, 0, 0, 5], [0, 0, 5, 0]]
    islands = road_map(distances).model_copy(update={"islands": [0, 0, 2, 2]})
    orders = (order("across", "AC", 1), order("large", "CD", 9), order("small", "DC", 1))
    instance = Instance(islands, orders, (truck("s", "A", 9), truck("t", "C", 5)))
    run = replayed(instance, options)
    assert tours(run.solution) == {"t": [("C", "D", []), ("D", "C", ["small"])]}


@given(problems(), st.lists(st.integers(0, 1), min_size=5, max_size=5))
@settings(max_examples=40)
def test_islands_go_with_every_mix_of_options(problem, numbers):
    instance, options = problem
    islands = numbers[: len(instance.map.regions)]
    island = dict(zip(instance.map.regions, islands, strict=True))
    joined = np.equal.outer(islands, islands)
    roads = {
        name: (np.array(matrix) * joined).tolist()
        for name in ("distances", "minutes")
        if (matrix := getattr(instance.map, name))
    }
    cut = replace(instance, map=instance.map.model_copy(update=roads | {"islands": islands}))
    for rides in tours(replayed(cut, options).solution).values():
        assert all(island[origin] == island[destination] for origin, destination, _ in rides)


def test_an_empty_drive_takes_the_truck_that_arrives_first_and_can_do_the_job():
    orders = (order("first", "CB", 1), order("second", "AC", 1))
    near, far = truck("near", "C", 9), truck("far", "C", 9)

    def driver(handling, trucks):
        options = Options(strategy="paper", handling_minutes=handling)
        rides = solve_clear(Instance(road_map(LINE, HOURS), orders, trucks), options).solution[
            "rides"
        ]
        return next(ride["truck"] for ride in rides if ride["orders"] == ["second"])

    assert driver(0, (near, far)) == "near"  # Both arrive after two hours.
    assert driver(1, (near, far)) == "far"
    assert driver(1, (near, replace(far, driving_minutes=239))) == "near"


def test_a_short_cut_found_in_a_later_batch_is_used():
    minutes = [[0, 10, 500], [10, 0, 10], [10, 10, 0]]
    orders = (order("far", "CA", 1), order("hop", "AB", 1))
    instance = Instance(road_map(LINE, minutes), orders, (truck("t", "A", 9, driving_minutes=30),))
    assert (
        solve_clear(instance, Options(strategy="paper", batch_size=1)).solution["unassigned"] == []
    )


def test_the_timetable_has_a_break_after_each_four_and_a_half_hours():
    minutes = [[0, 270, 0], [0, 0, 300], [0, 0, 0]]
    orders = (order("1", "AB", 1), order("2", "AB", 1), order("3", "BC", 1))
    instance = Instance(road_map(LINE, minutes), orders, (truck("t", "A", 9),))
    rides = solve_clear(instance, Options(handling_minutes=10)).schedules["H"].rides
    assert [ride.timetable.model_dump() for ride in rides] == [
        {"loading": 0, "departure": 20, "breaks": [], "arrival": 290},
        {"loading": 290, "departure": 300, "breaks": [300, 615], "arrival": 690},
    ]


def test_splitting_keeps_volume_and_weight():
    big = order("big", "AB", Fraction("25.5"), weight=Fraction(900))
    instance = Instance(road_map(LINE), (big,), (truck("t", "A", 12, max_weight=Fraction(400)),))
    solution = solve_clear(instance, Options(split=True)).solution
    assert solution["split"] == {"big": {"big/1": "4/9", "big/2": "4/9", "big/3": "1/9"}}
    assert (solution["unassigned"], faults(instance, solution)) == ([], [])


def test_in_house_keeps_full_rides_and_frees_the_truck_where_they_end():
    orders = (order("full", "AB", 9), order("half", "BC", 4), order("after", "CA", 9))
    own = Instance(road_map(LINE, HOURS), orders, (truck("t", "A", 9, driving_minutes=500),))
    steps = keep_full_rides(own, solve_clear(own).schedules["H"], Fraction(8, 10))
    assert [load.order for ride in steps.kept for load in ride.loads] == ["full"]
    assert steps.rest.orders == orders[1:]
    assert steps.rest.trucks == (truck("t", "B", 9, driving_minutes=440),)
