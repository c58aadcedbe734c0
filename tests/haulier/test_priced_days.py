"""The settlement of whole days, on the clear engine."""

from dataclasses import replace
from fractions import Fraction
from operator import itemgetter

import pytest
from hypothesis import given, settings

from cfdp.freight import Instance
from tests.support.clear import TOURS, faults, objections, solve_clear
from tests.support.instances import order, road_map, tour_problems, truck

PRICED = replace(TOURS, effort=0, rate=Fraction(2))
NUMBERS = itemgetter("distance", "alone_distance", "balance_cents")
MAP = road_map([[0, 100], [100, 0]])


def settled(day, options=PRICED):
    solution = solve_clear(day, options).solution
    assert objections(day, options, solution) == faults(day, solution) == []
    return {e["haulier"]: NUMBERS(e) for e in solution["settlement"]}


def test_a_haulier_without_trucks_pays_one_without_orders():
    day = Instance(MAP, (order("o", "AB", 1, "Owner"),), (truck("t", "A", 1, "Carrier", home="A"),))
    assert settled(day) == {"Carrier": (200, 0, 40_000), "Owner": (0, 200, -40_000)}


def test_alone_each_haulier_carries_only_its_own_orders():
    orders = (order("o", "AB", 1, "G"), order("p", "AB", 1, "H"), order("q", "AB", 1, "No trucks"))
    day = Instance(MAP, orders, (truck("s", "A", 3, "G"), truck("t", "A", 3, "H")))
    alone = {name: km for name, (_, km, _) in settled(day).items()}
    assert alone == {"G": 100, "H": 100, "No trucks": 200}


@pytest.mark.parametrize("sharing", ["equal", "exchange"])
def test_the_owners_of_orders_outside_the_own_plans_bear_a_loss_by_their_trips(sharing):
    far = road_map([[0, 10, 30, 100], [10, 0, 20, 100], [30, 20, 0, 100], [100, 100, 100, 0]])
    orders = (order("o", "AB", 1, "Near"), order("p", "AC", 1, "Far"))
    day = Instance(far, orders, (truck("t", "D", 2, "Carrier", home="D"),))
    assert settled(day, replace(PRICED, sharing=sharing)) == {  # 230 km for 80: 150 are lost.
        "Carrier": (230, 0, 46_000),
        "Near": (0, 20, -200 * (20 + 150 / 4)),
        "Far": (0, 60, -200 * (60 + 150 * 3 / 4)),
    }


@pytest.mark.parametrize(("home", "km"), [(None, 0), ("B", 100)])
def test_nobody_pays_on_a_day_on_which_nothing_is_placed(home, km):
    day = Instance(MAP, (order("o", "AB", 2, "Owner"),), (truck("t", "A", 1, "Idle", home=home),))
    assert settled(day) == {"Idle": (km, km, 0), "Owner": (0, 0, 0)}


@settings(max_examples=15)
@given(tour_problems(most_orders=6, rate=Fraction("1.37")))
def test_any_days_balances_sum_to_zero_follow_the_formula_and_match_the_tours(problem):
    day, options = problem
    assert list(settled(day, replace(options, effort=0))) == day.hauliers
