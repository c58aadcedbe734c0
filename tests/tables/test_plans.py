"""The new columns, from the tables as people type them to the plan that a dispatcher expects."""

import pytest

from cfdp.organiser.calling import Options, choose_strategy
from cfdp.tables.instance import load_tables
from tests.support.clear import faults, objections, solve_clear
from tests.support.commands import outside

ROADS = "von;nach;km;Minuten\nWels;Steyr;50;45\nSteyr;Melk;100;85\nWels;Melk;140;120"
ORDERS, TRUCKS = "Auftrag;von;nach;Paletten", "LKW;Standort;Stellplätze"


def outcome(day):
    """The km, and for each order the truck that loads it, with its shift if that is a later one."""
    options = Options(choose_strategy(day), effort=2)
    solution = solve_clear(day, options).solution
    assert faults(day, solution) == objections(day, options, solution) == []
    loads = [stop for stop in solution["stops"] if stop["action"] == "load"]
    carriers = {o: s["truck"] + "+" * (s.get("shift", 1) - 1) for s in loads for o in s["orders"]}
    return solution["pooled"]["distance"], [carriers.get(order.id) for order in day.orders]


@pytest.mark.parametrize(
    ("case", "km", "carriers"),
    [
        ("unloading-time", 90, ["T1", "T2"]),
        ("no-subcontracting", 600, ["T1"]),
        ("tail-lift", 90, ["T2"]),
        ("same-town", 220, ["T1", "T1"]),
        ("same-truck-twice", 840, ["T1", "T1+"]),
        ("shift-days", 1040, ["T1", "T1+"]),
    ],
)
def test_the_outside_cases(case, km, carriers):
    folder = outside(f"cases/tables/{case}")
    found = outcome(load_tables(*(folder / f"{name}.csv" for name in ("orders", "trucks", "map"))))
    assert (found[0], sorted(found[1])) == (km, carriers)


@pytest.fixture
def plan(read):
    return lambda orders, trucks: outcome(
        read(orders="\n".join(orders), trucks="\n".join(trucks), map=ROADS)
    )


@pytest.mark.parametrize(("stay", "km"), [("0:10", 150), ("0:50", 190)])
def test_a_long_unloading_takes_a_second_truck(plan, stay, km):
    rows = [f"P1;Wels;Steyr;9;08:00;09:00;{stay}", "P2;Wels;Melk;9;08:00;10:30;"]
    head = f"{ORDERS};Abholung ab;Lieferung bis;Entladezeit (min)"
    assert plan([head, *rows], [TRUCKS, "K1;Wels;34", "K2;Wels;34"])[0] == km


@pytest.mark.parametrize(("answer", "expected"), [("ja", (50, ["K2"])), ("nein", (190, ["K1"]))])
def test_an_order_that_may_not_be_handed_on_waits_for_its_owners_truck(plan, answer, expected):
    orders = [f"{ORDERS};Spedition;Fremdvergabe erlaubt", f"P1;Wels;Steyr;9;A;{answer}"]
    assert plan(orders, [f"{TRUCKS};Spedition", "K1;Melk;34;A", "K2;Wels;34;B"]) == expected


def test_an_order_needs_all_of_its_equipment_on_one_truck(plan):
    orders = [f"{ORDERS};Kran;ADR;Kühlung", "P1;Wels;Steyr;9;x;x;", "P2;Wels;Steyr;9;;;x"]
    trucks = [f"{TRUCKS};Ausstattung", "K1;Wels;34;Ladekran", "K2;Melk;34;Gefahrgut, Kran"]
    assert plan(orders, trucks) == (190, ["K2", None])


def test_an_order_within_one_town_takes_its_time(plan):
    head = f"{ORDERS};Ladedauer;Entladedauer"
    orders = [head, *(f"P{n};Wels;Wels;9;1:00;1:00" for n in (1, 2))]
    km, carriers = plan(orders, [f"{TRUCKS};Schicht", "K1;Wels;34;08:00-11:00"])
    assert (km, carriers.count("K1")) == (0, 1)


def test_a_truck_drives_to_where_its_next_shift_begins(plan):
    orders = [f"{ORDERS};Abholdatum", "P1;Wels;Steyr;30;01.03.2027", "P2;Melk;Wels;30;02.03.2027"]
    shifts = ["K1;Melk;34;02.03.2027;6-14 Uhr", "K1;Wels;34;01.03.2027;6-14 Uhr"]
    assert plan(orders, [f"{TRUCKS};Datum;Schicht", *shifts]) == (290, ["K1", "K1+"])


def test_a_shift_without_a_date_serves_a_later_day(plan):
    orders = [f"{ORDERS};Abholdatum", "P1;Wels;Steyr;30;01.03.2027", "P2;Wels;Melk;30;05.03.2027"]
    assert plan(orders, [f"{TRUCKS};Schicht", "K1;Wels;34;6-14 Uhr"]) == (240, ["K1", "K1+"])
