"""Every plan can be driven, and is the one that the verifier's plain solver makes."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings

from audit.formats.geography import APPROACHES, Approach, Centre, Geography
from cfdp.circuit.tours import passes
from cfdp.circuit.tours.grouping import Groups
from cfdp.engine.clear import TracingEngine
from cfdp.freight import Instance, Place
from tests.support.clear import TOURS, objections, solve_clear
from tests.support.instances import at, order, road_map, tour_problems, truck, with_addresses
from tests.support.replayed import assert_replays

LINE = [[abs(a - b) * 100 for b in range(4)] for a in range(4)]
ROAD = road_map(LINE, LINE)


def planned(orders, trucks, options=TOURS, map=ROAD, engine=None, seed=0):
    day = Instance(map, tuple(orders), tuple(trucks))
    run = solve_clear(day, options, engine, seed=seed)
    assert_replays(run)
    assert objections(day, options, run.solution) == []
    return run


def left_out(run):
    return {entry["order"] for entry in run.solution["unassigned"]}


@settings(max_examples=40)
@given(tour_problems(most_orders=25))
def test_any_day(problem):
    day, options = problem
    planned(day.orders, day.trucks, options, day.map)


@settings(max_examples=10)
@given(tour_problems(most_orders=8))
def test_any_day_with_every_gate_of_the_nodes(problem):
    day, options = problem
    planned(day.orders, day.trucks, options, day.map, TracingEngine())


@pytest.mark.parametrize(
    ("count", "fleet", "batch", "addressed"),
    [(170, 34, None, False), (250, 50, 90, False), (97, 44, 60, False), (110, 30, 70, True)],
)
def test_a_busy_day_on_the_coarse_clock_with_every_column(count, fleet, batch, addressed):
    """The map has short cuts, and some windows are tight. The last fleet has short tours."""
    generator = random.Random(count)
    draw = generator.randint
    minutes = [[0 if a == b else draw(60, 260) for b in range(6)] for a in range(6)]
    orders = []
    for number in range(count):
        ready, way = draw(300, 800), generator.sample("ABCDEF", 2)
        times = {"ready": ready, "pickup_until": ready + draw(0, 400)}
        times |= {"delivery_from": ready + draw(0, 300), "due": ready + draw(200, 700)}
        more = {name: at(0, minute) for name, minute in times.items()}
        more |= {"weight": Fraction(draw(0, 9)), "priority": generator.choice([1, None, None])}
        more["goods_class"] = generator.choice(["cold", None, None])
        orders.append(order(f"o{number}", way, draw(1, 12), f"H{number % 3}", **more))
    trucks = [
        truck(
            *(f"t{number}", generator.choice("ABCDEF"), draw(8, 20), f"H{number % 3}"),
            max_weight=generator.choice([None, Fraction(14)]),
            classes=("cold",) * draw(0, 1),
            driving_minutes=generator.choice([None, 270, 540, 600]),
            home=generator.choice([*"ABC", None]),
            available_from=at(0, draw(200, 400)),
            available_until=at(0, draw(1000, 1400)),
        )
        for number in range(fleet)
    ]
    options = replace(TOURS, handling_minutes=7, batch_size=batch, rate=Fraction(1))
    day = Instance(road_map(minutes, minutes), orders, trucks)
    day = with_addresses(day, generator) if addressed else day
    run = planned(day.orders, day.trucks, options, day.map)
    assert 0 < len(left_out(run)) < count


def test_single_orders_go_by_districts_while_many_of_a_large_day_wait(monkeypatch):
    orders = [order(f"o{n}", ("AB", "DC", "BC")[n % 3], 9, due=at(6, 330)) for n in range(90)]
    trucks = [truck(f"t{n}", "ABCD"[n % 4], 9, available_from=at(6)) for n in range(12)]
    rounds, cuts = passes._rounds, set()

    def watched(rules, how, width, districts, *more):
        cuts.add((how.packed, districts))
        return rounds(rules, how, width, districts, *more)

    monkeypatch.setattr(passes, "_rounds", watched)
    assert 32 < len(left_out(planned(orders, trucks, replace(TOURS, batch_size=45)))) < 90
    assert (False, 2) in cuts and (False, 3) not in cuts


def test_trials_take_more_loads_out_of_a_few_long_tours():
    generator = random.Random(0)
    minutes = [[0 if a == b else generator.randint(9, 25) for b in range(6)] for a in range(6)]
    orders = [
        order(f"o{n}", generator.sample("ABCDEF", 2), 3, ready=at(6, 12 * n), due=at(9, 12 * n))
        for n in range(28)
    ]
    trucks = [truck(f"t{n}", "A", 12, available_from=at(6)) for n in range(3)]
    assert Groups.of(3, 3, 28, 28, 0, bundled=False).taken == 16
    run = planned(orders, trucks, replace(TOURS, effort=9), road_map(minutes, minutes))
    assert not left_out(run)


def test_a_load_that_is_too_heavy_for_one_truck_rides_on_another():
    orders = [order(f"o{n}", "AB", 1, weight=Fraction(9)) for n in range(8)]
    trucks = [truck("any", "D", 9), truck("light", "A", 8, max_weight=Fraction(9))]
    assert not left_out(planned(orders, trucks))


def test_no_urgent_order_is_left_out_for_an_ordinary_one():
    """The ordinary ones are longer, larger and at hand, so other rules would take them first."""
    urgent = [order(f"u{n}", "BC", 6, "Shipper", priority=1) for n in range(3)]
    ordinary = [order(f"n{n}", "AC", 9, "Shipper") for n in range(3)]
    trucks = [truck(f"t{n}", "A", 9, driving_minutes=200) for n in range(3)]
    assert left_out(planned(ordinary + urgent, trucks)) == {"n0", "n1", "n2"}


@pytest.mark.parametrize(("due", "late"), [(345, False), (344, True)])
def test_a_window_that_leaves_room_for_just_the_break_is_kept(due, late):
    """The margin for a limit of ten hours is two breaks, but this journey needs one."""
    orders = [order("o", "AD", 1, ready=at(6), pickup_until=at(6), due=at(6, due))]
    run = planned(orders, [truck("t", "A", 1, driving_minutes=600, available_from=at(6))])
    assert ["window" in entry["reason"] for entry in run.solution["unassigned"]] == [True] * late


def test_no_trial_stands_without_its_break():
    """One truck could drive both in time, and save km, but for the break that it would need."""
    orders = [
        order("out", "AC", 1, ready=at(6), pickup_until=at(6), due=at(6, 200)),
        order("back", "CA", 1, pickup_until=at(6, 200), due=at(6, 400)),
    ]
    trucks = [truck(n, "A", 1, driving_minutes=540, available_from=at(0), home="A") for n in "st"]
    run = planned(orders, trucks)
    assert not left_out(run) and run.solution["pooled"]["distance"] == 800


def test_the_first_pass_needs_no_check_as_it_rounds_against_the_tour():
    """A tick has ten minutes. Each journey is four minutes too long, which is nearer to none."""
    roads = [[0, 164], [164, 0]]
    orders = [order(f"o{n}", "AB", 1, ready=at(6), due=at(6, 160)) for n in range(80)]
    run = planned(orders, [truck("t", "A", 80)], replace(TOURS, effort=0), road_map(roads, roads))
    assert len(left_out(run)) == 80


def test_a_trial_fails_if_a_tour_is_late_without_the_stops_that_it_took_out():
    """Only the way over B is quick. Without its stops there, all times are far out of range."""
    roads = [[0, 10, 900], [10, 0, 10], [900, 10, 0]]
    ways = ["AB", "BC", "CB", "BA"] * 5
    orders = [
        order(f"o{n}", way, 9, ready=at(6, 10 * n), due=at(6, 10 * n + 10))
        for n, way in enumerate(ways)
    ]
    trucks = [truck("t", "A", 9, available_from=at(6))]
    assert not left_out(planned(orders, trucks, replace(TOURS, effort=9), road_map(roads, roads)))


@pytest.mark.parametrize(
    ("other", "km"), [(0, 100 + 2 * 7), (1 << 19, 100 + 4 * 7), (1, 100 + 2 * 7 + 2 * 9)]
)
def test_only_two_stops_at_one_address_have_no_way_between_them(other, km):
    """The second drop differs in nothing, in the last bit of its mark, or in its approach."""
    approaches = [Approach(reach=0, distance=7 + 2 * n, minutes=10) for n in range(APPROACHES)]
    centres = [Centre(latitude=0, longitude=0)] * 4
    geography = Geography(centres=centres, approaches=approaches, estimated=True, postcodes="")
    orders = [order(f"o{n}", ["A", Place.at("B", site)], 1) for n, site in enumerate((0, other))]
    orders.append(order("last", ["A", Place.at("C")], 1))
    map, options = (
        ROAD.model_copy(update={"geography": geography}),
        replace(TOURS, rate=Fraction(1)),
    )
    [account] = planned(orders, [truck("t", "A", 3)], options, map).solution["settlement"]
    assert account["distance"] == km + 100 + 2 * 7


def test_the_order_in_which_hauliers_are_listed_has_no_effect():
    trucks = [truck(name, "A", 5, name) for name in ("First", "Second", "Third")]
    options = replace(TOURS, effort=1)
    runs = (planned([order("o", "AB", 1, "Shipper")], trucks, options, seed=n) for n in range(45))
    carriers = Counter(run.solution["rides"][0]["haulier"] for run in runs)
    assert len(carriers) == 3 and min(carriers.values()) > 7


def test_a_seed_repeats_the_shuffle():
    trucks = [truck(f"t{n}", "A", 5) for n in range(20)]
    day = Instance(ROAD, (order("o", "AB", 1),), tuple(trucks))
    one, same, other = (solve_clear(day, TOURS, seed=seed).outcome for seed in (1, 1, 2))
    assert (one.truck_sequence == same.truck_sequence).all()
    assert (one.truck_sequence != other.truck_sequence).any()


def test_a_column_adds_gates_only_if_the_call_uses_it():
    def gates(order_has, truck_has):
        engine = TracingEngine()
        orders, trucks = [order("o", "AB", 1, **order_has)], [truck("t", "A", 1, **truck_has)]
        planned(orders, trucks, replace(TOURS, effort=0), engine=engine)
        return sum(map(len, engine.trace.exchanges))

    shift = {"available_until": at(20)}
    timed = gates({}, shift)
    assert gates({}, {}) < min(timed, gates({}, {"home": "B"}))
    for column, hour in {"ready": 1, "pickup_until": 9, "delivery_from": 2, "due": 12}.items():
        assert timed < gates({column: at(hour)}, shift)
    for column in ("loading_minutes", "unloading_minutes", "own_only"):
        assert timed < gates({column: 1}, shift)
    crane = ("crane",)
    assert timed == gates({}, shift | {"equipment": crane})
    assert timed < gates({"needs": crane}, shift | {"equipment": crane})
