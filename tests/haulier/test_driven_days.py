"""Days as they are really driven: breaks, waits and unloading, from the freight to the plan."""

import csv
import math
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings

from cfdp.cli.main import app
from cfdp.freight import Instance
from cfdp.haulier.plan.export.itinerary import itineraries
from cfdp.organiser.calling import Options
from cfdp.tables.instance import load_tables
from cfdp.tables.source import Reading
from tests.support.clear import faults, objections, solve_clear
from tests.support.commands import invoke, outside
from tests.support.instances import at, order, road_map, tour_problems, truck

TABLES = ("orders", "trucks", "map")
LIMITED = {"available_from": at(5), "available_until": at(21), "driving_minutes": 600}


def line(*places):
    """Regions along one road, on which a km takes a minute."""
    return road_map(*[[[abs(a - b) for b in places] for a in places]] * 2)


def planned(day, effort=2):
    """The solution, and each tour in a line. Every order rides, and both checkers agree."""
    options = Options("tours", effort=effort)
    run = solve_clear(day, options)
    assert faults(day, run.solution) == objections(day, options, run.solution) == []
    assert run.solution["unassigned"] == []
    tours = [tour for schedule in run.schedules.values() for tour in itineraries(schedule)]
    return run.solution, [tour.summary() for tour in tours]


@pytest.mark.parametrize("effort", [2, None])
@pytest.mark.parametrize(
    ("case", "km", "tours"),
    [
        ("break-margin", 120, ["1:30 h at the wheel"]),
        ("wait-is-break", 520, ["07:15 to 15:00"]),
        ("idle-van", 450, ["200 km", "250 km"]),
        ("milk-run", 180, ["06:00 to 09:00"]),
        ("leave-later", 170, ["14:45 to 17:00"]),
    ],
)
def test_a_reported_case_has_its_right_plan(case, km, tours, effort):
    folder = outside(f"cases/tables/{case}")
    reading = Reading(speed=60 if case == "milk-run" else None)
    solution, told = planned(load_tables(*(folder / f"{t}.csv" for t in TABLES), reading), effort)
    assert solution["pooled"]["distance"] == km
    assert all(words in summary for words, summary in zip(tours, told, strict=True))


def test_a_day_of_just_four_and_a_half_hours_needs_no_room_for_a_break():
    there = order("there", "AB", 9, ready=at(8), due=at(10, 15))
    back = order("back", "BA", 9, ready=at(10, 15), due=at(12, 30))
    _, [tour] = planned(Instance(line(0, 135), (there, back), (truck("t", "A", 9, **LIMITED),)))
    assert "08:00 to 12:30, 270 km" in tour


@pytest.mark.parametrize("between", ["BB", "BC"])
def test_the_wait_between_an_unloading_and_a_loading_in_one_town_is_the_break(between):
    """After `between` is loaded the truck has not a minute to spare."""
    first = order("first", "AB", 9, ready=at(6), due=at(10), unloading_minutes=15)
    second = order("second", "BC", 9, ready=at(11), due=at(14, 20))
    extra = order("extra", between, 1, ready=at(11), pickup_until=at(11))
    day = Instance(line(0, 240, 440), (first, second, extra), (truck("t", "A", 10, **LIMITED),))
    solution, [tour] = planned(day)
    assert "06:00 to 14:20, 440 km" in tour
    breaks = [b for entry in (*solution["rides"], *solution["stops"]) for b in entry["breaks"]]
    assert breaks == [at(10, 15).isoformat()]


def test_the_small_load_gives_up_the_lorry_when_only_that_takes_the_large_one():
    window = {"ready": at(9), "pickup_until": at(9, 10), "due": at(12)}
    orders = (order("small", "BA", 3, **window), order("large", "BD", 20, **window))
    trucks = (truck("lorry", "B", 24), truck("van", "C", 4))
    assert planned(Instance(line(0, 170, 190, 310), orders, trucks))[0]["pooled"]["distance"] == 330


def test_a_round_of_deliveries_goes_once_round_the_ring():
    spots = [
        (50 * math.cos(n * math.tau / 10), 50 * math.sin(n * math.tau / 10)) for n in range(10)
    ]
    ring = road_map(*[[[round(math.dist(a, b)) for b in spots] for a in spots]] * 2)
    orders = [order(f"o{to}", f"A{to}", 1, due=at(20), unloading_minutes=10) for to in "FCIBHEJDG"]
    day = Instance(ring, tuple(orders), (truck("t", "A", 9, home="A", **LIMITED),))
    assert planned(day)[0]["pooled"]["distance"] == 310


def test_a_truck_leaves_as_late_as_its_first_pickup_allows():
    late = order("o", "BC", 1, pickup_until=at(13), delivery_from=at(17), loading_minutes=20)
    day = Instance(line(0, 40, 100), (late,), (truck("t", "A", 9, **LIMITED),))
    assert "12:20 to 17:00" in planned(day)[1][0]


def kept(folder, out, *more):
    tables = [word for name in TABLES for word in (f"--{name}", folder / f"{name}.csv")]
    assert invoke(app, "in-house", *tables, "--out", out, *more).status == 0
    with (out / "kept-rides.csv").open(encoding="utf-8-sig") as file:
        return [(row["order"], Fraction(row["distance"])) for row in csv.DictReader(file)]


@pytest.mark.parametrize("effort", [("--effort", 2), ()])
def test_in_house_keeps_the_full_load_after_an_empty_ride(tmp_path, effort):
    folder = outside("cases/tables/in-house-empty-first")
    assert kept(folder, tmp_path, "--keep", 0, *effort) == [("", 30), ("A1", 60)]


def test_what_in_house_leaves_of_several_shifts_can_be_read_and_planned(tmp_path):
    tables = {
        "orders": """order,origin,destination,volume,ready,due,unloading_minutes,own_only,needs
            Full,Steyr,Melk,30,2027-05-03 07:00,2027-05-03 12:00,20,,
            Town,Melk,Melk,28,2027-05-03 13:00,2027-05-03 14:00,10,,
            Thin,Wels,Steyr,3,2027-05-04 07:00,2027-05-04 12:00,0,yes,crane""",
        "trucks": """truck,position,home,capacity,available_from,available_until,equipment
            K1,Wels,Wels,30,2027-05-03 06:00,2027-05-03 18:00,crane
            K1,Wels,Wels,30,2027-05-04 06:00,2027-05-04 18:00,crane""",
        "map": """origin,destination,distance,minutes
            Wels,Steyr,50,45\nSteyr,Melk,100,85\nWels,Melk,150,130""",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(map(str.strip, text.splitlines())))
    out = tmp_path / "left"
    assert kept(tmp_path, out, "--effort", 1) == [("", 50), ("Full", 100), ("Town", 0)]
    day = load_tables(*(tmp_path / f"{name}.csv" for name in TABLES))
    left = load_tables(out / "orders.csv", out / "trucks.csv", tmp_path / "map.csv")
    today, tomorrow = day.trucks
    done = today.available_from.replace(hour=13, minute=10)
    assert left.orders == day.orders[2:]
    assert left.trucks == (replace(today, position="Melk", available_from=done), tomorrow)
    assert planned(left)[0]["pooled"]["distance"] == 250


def keeps_its_promises(run):
    """Returns how many of the jobs compared are on a tour with a break."""
    told, resting = {own.order: own for plan in run.schedules.values() for own in plan.orders}, 0
    for plan in run.schedules.values():
        for tour in itineraries(plan) if plan.clock else ():
            breaks = sum(len(tour.breaks(entry)) for entry in (*tour.rides, *tour.jobs))
            resting += len(tour.jobs) * bool(breaks)
            for job in tour.jobs:
                times = getattr(told[job.load.order], f"{job.action}ing")
                assert times.earliest <= job.begin <= times.latest
                assert times.latest - times.earliest <= 90 * breaks + 30
    return resting


@settings(max_examples=15)
@given(tour_problems(most_orders=8))
def test_the_carrier_keeps_the_times_that_the_owner_is_told(problem):
    keeps_its_promises(solve_clear(*problem))


@pytest.mark.parametrize("seed", range(3))
def test_it_keeps_them_wherever_its_breaks_fall(seed):
    random, map = Random(seed), line(0, 70, 160, 310, 420)
    orders = []
    for n in range(12):
        way, ready = random.choices(map.regions, k=2), at(5, random.randrange(600))
        times = {"ready": ready, "due": ready + timedelta(minutes=random.randrange(300, 900))}
        orders.append(order(f"o{n}", way, 4, "GH"[n % 2], unloading_minutes=3 * n, **times))
    trucks = [
        truck(f"t{n}", region, 9, "GH"[n % 2], available_from=at(4), driving_minutes=1000)
        for n, region in enumerate("ACDE")
    ]
    day = Instance(map, tuple(orders), tuple(trucks))
    assert keeps_its_promises(solve_clear(day, Options("tours", effort=1)))
