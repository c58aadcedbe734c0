"""Small days on which a dispatcher knows the right plan, from the tables as people type them."""

import pytest

from cfdp.cli.summaries import show_freight, show_solution
from cfdp.haulier.plan.export.cautions import schedule_notes
from cfdp.organiser.calling import DEFAULT_EFFORT, Options, choose_strategy
from cfdp.tables.instance import load_tables
from tests.support.clear import faults, objections, solve_clear

ROADS = {
    ("Wels", "Steyr"): (50, 45),
    ("Steyr", "Melk"): (100, 85),
    ("Wels", "Melk"): (150, 130),
    ("Wels", "Bregenz"): (400, 340),
    ("Bregenz", "Basel"): (330, 290),
    ("Wels", "Basel"): (560, 470),
    **{(near, far): (900, 800) for near in ("Steyr", "Melk") for far in ("Bregenz", "Basel")},
}
ORDERS, TRUCKS = "order,origin,destination,volume", "truck,position,capacity"
TWO_TRUCKS = [TRUCKS, "K1,Wels,34", "K2,Wels,34"]
ONWARD = [ORDERS, "P1,Wels,Bregenz,25", "P2,Bregenz,Basel,25"]
SHUTTLE = [ORDERS, *(f"P{n},{('Steyr,Melk', 'Melk,Steyr')[n % 2]},32" for n in range(8))]


@pytest.fixture
def read(tmp_path):
    def tables(orders, trucks):
        ways = [(*w, *road) for (a, b), road in ROADS.items() for w in ((a, b), (b, a))]
        roads = ["origin,destination,distance,minutes", *(",".join(map(str, w)) for w in ways)]
        for name, lines in (("orders", orders), ("trucks", trucks), ("map", roads)):
            (tmp_path / f"{name}.csv").write_text("\n".join(lines))
        return load_tables(*(tmp_path / f"{name}.csv" for name in ("orders", "trucks", "map")))

    return tables


def planned(day, strategy=None, effort=2):
    strategy = strategy or choose_strategy(day)
    options = Options(strategy, effort=effort if strategy == "tours" else None)
    run = solve_clear(day, options)
    assert faults(day, run.solution) == []
    assert strategy != "tours" or objections(day, options, run.solution) == []
    return run


def outcome(run):
    left = [entry["order"] for entry in run.solution["unassigned"]]
    return run.solution["pooled"]["distance"], left


@pytest.mark.parametrize("strategy", ["packed", "tours"])
def test_an_urgent_order_is_not_dropped_for_one_at_hand(read, strategy):
    orders = [f"{ORDERS},priority", "Rush,Steyr,Melk,25,1", "Plain,Wels,Melk,25,3"]
    day = read(orders, [f"{TRUCKS},driving_minutes", "K1,Wels,34,170"])
    assert outcome(planned(day, strategy)) == (150, ["Plain"])


@pytest.mark.parametrize("strategy", ["packed", "paper", "tours"])
def test_class_size_and_weight_are_told_apart(read, strategy, capsys):
    rows = ["Ice,Wels,Melk,3,10,frozen", "Big,Wels,Melk,35,10,", "Lead,Wels,Melk,3,900,"]
    trucks = [f"{TRUCKS},max_weight,classes", "K1,Wels,34,800,chilled"]
    day = read([f"{ORDERS},weight,class", *rows], trucks)
    ice, big, lead = (e["reason"] for e in planned(day, strategy).solution["unassigned"])
    assert '"frozen"' in ice and "large" not in ice and "larger" in big and "heavy" in lead
    show_freight(day.orders[:1], day.trucks, day.map)
    assert 'class "frozen"' in (shown := capsys.readouterr().out) and "--split" not in shown


def test_a_window_out_of_reach_is_told_from_a_lack_of_time(read):
    rows = [f"P{n},Wels,Melk,30,06:00,09:00" for n in (1, 2)] + ["Far,Basel,Bregenz,1,06:00,12:00"]
    day = read([f"{ORDERS},ready,due", *rows], [f"{TRUCKS},available_from", "K1,Wels,34,06:00"])
    busy, far = (entry["reason"] for entry in planned(day).solution["unassigned"])
    assert "time left" in busy and "window" in far


def test_one_haulier_is_told_nothing_about_pooling(read, capsys):
    solution = planned(read(ONWARD, TWO_TRUCKS)).solution
    show_solution(solution | {"alone": solution["pooled"] | {"distance": 820}})
    assert "730" in (shown := capsys.readouterr().out.lower()) and "pool" not in shown


def test_a_small_load_takes_the_van(read):
    day = read([ORDERS, "P1,Wels,Melk,5"], [*TWO_TRUCKS, "Van,Wels,7", "K3,Wels,34"])
    [ride] = planned(day, "tours", DEFAULT_EFFORT).solution["rides"]
    assert ride["truck"] == "Van"


def test_no_truck_does_all_the_work_without_a_word(read):
    day = read(SHUTTLE, TWO_TRUCKS)
    [note] = schedule_notes(planned(day).schedules.values(), "packed")
    assert all(words in note for words in ("9 h", "driving_minutes", "--strategy tours"))
    run = planned(day, "tours")
    both = {ride["truck"] for ride in run.solution["rides"]} == {"K1", "K2"}
    notes = schedule_notes(run.schedules.values())
    assert "driving_minutes" in notes[0] if notes else both


@pytest.mark.parametrize(
    ("columns", "first", "second"),
    [
        ("Pickup date", "04/05/2027", "19/05/2027"),
        ("Pickup from,Pickup until,Deliver by", "05:30,07:30,13:00", "13:00,15:00,"),
        ("Pickup window,Delivery window", "23:00-01:30,05:00-09:00", "09:00-11:00,15:00-18:00"),
    ],
)
def test_orders_whose_times_do_not_meet_ride_apart(read, columns, first, second):
    rows = [f"P1,Wels,Bregenz,8,{first}", f"P2,Wels,Bregenz,8,{second}"]
    run = planned(read([f"{ORDERS},{columns}", *rows], TWO_TRUCKS))
    assert outcome(run) == (800, []) and len(run.solution["rides"]) == 2


def test_a_shift_ends_when_it_says(read):
    day = read(ONWARD, [f"{TRUCKS},Shift start,Shift end", "K1,Wels,34,7:30 AM,2:30 PM"])
    assert outcome(planned(day)) == (400, ["P2"])


def test_the_way_home_counts_against_the_driving_limit(read):
    day = read(ONWARD, ["truck,Start,End,capacity,driving_minutes", "K1,Wels,Wels,34,720"])
    assert outcome(planned(day)) == (800, ["P2"])


def test_a_part_load_is_dropped_on_the_way(read):
    day = read([ORDERS, "P1,Wels,Steyr,9", "P2,Wels,Melk,9"], TWO_TRUCKS[:2])
    rides = planned(day, "tours").solution["rides"]
    assert [(r["destination"], r["orders"]) for r in rides] == [
        ("Steyr", ["P1", "P2"]),
        ("Melk", ["P2"]),
    ]
