"""What made-up or split freight does to the settlement, on the clear engine."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfdp.freight import Instance
from tests.support.clear import TOURS, faults, objections, solve_clear
from tests.support.instances import order, road_map, tour_problems, truck

EXCHANGE = replace(TOURS, effort=0, unit=Fraction(1), rate=Fraction(1), sharing="exchange")
MAP = road_map([[0, 100, 900, 950], [100, 0, 900, 950], [900, 900, 0, 50], [950, 950, 50, 0]])
NO_ROOM = "1/2"  # It is submitted as a capacity of 0.
# G and H save 200 km if one of them takes both orders.
ORDERS = (order("g", "AB", 6, "G"), order("h", "AB", 2, "H"))
TRUCKS = (truck("s", "A", 8, "G", home="A"), truck("t", "A", 2, "H", home="A"))


def settled(day, options=EXCHANGE, seed=0):
    solution = solve_clear(day, options, seed=seed).solution
    assert objections(day, options, solution) == faults(day, solution) == []
    return {entry["haulier"]: entry for entry in solution["settlement"]}


@pytest.mark.parametrize(
    ("orders", "trucks"),
    [
        ([], [truck("x", "C", NO_ROOM, "Liar", home="A")]),
        ([order("x", "CD", 1, "Liar", own_only=True)], [truck("x", "C", 1, "Liar", home="C")]),
    ],
)
def test_made_up_km_earn_money_only_under_equal_sharing(orders, trucks):
    day = Instance(MAP, (*ORDERS, *orders), (*TRUCKS, *trucks))
    assert settled(day, replace(EXCHANGE, sharing="equal"))["Liar"]["balance_cents"] > 0
    entries = settled(day)
    assert entries.pop("Liar")["balance_cents"] == 0
    assert entries == settled(Instance(MAP, ORDERS, TRUCKS))


@settings(max_examples=10)
@given(tour_problems(most_orders=5, rate=Fraction("1.37")), st.data())
def test_a_haulier_that_exchanges_nothing_gains_nothing_whatever_it_makes_up(problem, data):
    """It copies any rows of the day. Its trucks lack the equipment that real orders need."""
    day, options = problem

    def copies(rows, **changes):
        chosen = data.draw(st.lists(st.sampled_from(rows), min_size=1, max_size=3)) if rows else []
        return [replace(r, id=f"x{n}", haulier="Liar", **changes) for n, r in enumerate(chosen)]

    orders = [replace(o, needs=("real",)) for o in day.orders] + copies(day.orders, own_only=True)
    trucks = [replace(t, equipment=("real",)) for t in day.trucks] + copies(day.trucks)
    position, home = (data.draw(st.sampled_from(day.map.regions)) for _ in range(2))
    trucks.append(truck("phantom", position, NO_ROOM, "Liar", home=home))
    trucks.append(truck("van", home, 1, "Liar"))  # A call needs one truck with room.
    day = replace(day, orders=tuple(orders), trucks=tuple(trucks))
    options = replace(options, effort=0, unit=Fraction(1), sharing="exchange")
    liar = settled(day, options, data.draw(st.integers(0, 99)))["Liar"]
    assert (liar["balance_cents"], liar["stake"]) == (0, 0)
    assert liar["distance"] == liar["alone_distance"]


def test_splitting_an_order_changes_no_stake():
    def with_shipper(*volumes):
        parts = [order(f"part {n}", "BA", volume, "Shipper") for n, volume in enumerate(volumes)]
        entries = settled(Instance(MAP, (*ORDERS, *parts), TRUCKS))
        return {name: entry["stake"] for name, entry in entries.items()}

    assert with_shipper(7) == with_shipper(3, 4) == {"G": 900, "H": 200, "Shipper": 700}
