"""Stays, orders for one's own fleet, and equipment, under the headers that firms use."""

import datetime
import json

import pytest

from audit.errors import InputError
from cfdp.organiser.calling import choose_strategy
from cfdp.tables.instance import load_json
from tests.tables.samples import book, orders, trucks


def column(header, *cells):
    return orders(f"volume;{header}", *(f"1;{cell}" for cell in cells))


@pytest.mark.parametrize(
    ("header", "cell", "stays"),
    [
        ("loading_minutes;unloading_minutes", "0;2", (0, 2)),
        ("Unloading time (min)", "60", (None, 60)),
        ("Unloading minutes", "0:30", (None, 30)),
        ("Loading (min);Unloading (min)", "20;7,5", (20, 8)),
        ("Beladezeit (min);Entladezeit (min)", "15;0:45", (15, 45)),
        ("Ladedauer;Entladedauer", "1 h 30;45 Min.", (90, 45)),
        ("Unloading time (h)", "0,5", (None, 30)),
        ("Pickup service time [s];Delivery duration (s)", "600;90", (10, 2)),
        ("Loading date;Loading time;Loading duration", "2027-03-01;08:00;00:20:00", (20, None)),
        ("Loading date;Loading time (min)", "2027-03-01;0:20", (20, None)),
    ],
)
def test_stays_that_leave_no_doubt(read, notes, header, cell, stays):
    day = read(orders=column(header, cell))
    assert day.orders[0].stays(None, None) == stays
    assert choose_strategy(day) == "tours" and day.map.minutes
    assert not [note for note in notes if "how long" in note or "not used" in note]


@pytest.mark.parametrize(
    ("header", "cell", "stays"),
    [
        ("Service time", "15", (None, 15)),
        ("Standzeit (min)", "20", (None, 20)),
        ("Handling time", "0:10", (10, None)),
        ("Loading time;Unloading time", "00:45;01:30", (45, 90)),
    ],
)
def test_a_stay_that_is_only_likely_is_told(read, notes, header, cell, stays):
    [order] = read(orders=column(header, cell)).orders
    assert order.stays(None, None) == stays and order.ready is order.due is None
    assert "is taken for how long" in notes[0]


@pytest.mark.parametrize(
    ("header", "cell", "hour"),
    [
        ("Loading date;Loading time", "2027-03-01;02:00", 2),
        ("Ladedatum;Ladezeit (h)", "01.03.2027;08:00", 8),
        ("Loading hours", "08:00-16:00", 8),
        ("Pickup time", "0:30", 0),
        ("Pickup time (min)", "08:00", 8),
    ],
)
def test_a_clock_time_stays_one(read, header, cell, hour):
    [order] = read(orders=column(header, cell)).orders
    assert (order.ready.hour, order.loading_minutes) == (hour, None)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Unloading time", "4:30"),
        ("Delivery time (min)", "0:30"),
        ("Unloading time (min)", "15:00"),
        ("Loading date;Unloading time", "2027-03-01;0:30"),
    ],
)
def test_what_could_be_either_is_refused_with_both_options(read, header, cell):
    table, name = column(header, cell), header.split(";")[-1]
    with pytest.raises(InputError, match=r'row 1, .*"unloading_minutes=.*"delivery_window='):
        read(orders=table)
    assert read(orders=table, columns=[("unloading_minutes", name)]).orders[0].unloading_minutes
    assert read(orders=table, tours=False).orders[0].unloading_minutes is None


@pytest.mark.parametrize(
    ("header", "cell", "unit", "minutes"),
    [
        ("unload_time", "600", "s", 10),
        ("Service time", "1", "h", 60),
        ("Entladezeit", "14", "min", 14),
    ],
)
def test_numbers_that_may_not_be_minutes_need_their_unit(read, notes, header, cell, unit, minutes):
    table = column(header, cell)
    assert read(orders=table).columns == ()
    assert f'"unloading_minutes={header}" --column-unit unloading_minutes=UNIT' in notes[0]
    [order] = read(orders=table, units=[("unloading_minutes", unit)]).orders
    assert order.unloading_minutes == minutes


def test_numbers_that_look_like_minutes_are_told(read, notes):
    assert read(orders=column("Entladezeit", "45")).orders[0].unloading_minutes == 45
    assert "taken to be in minutes" in notes[0]


@pytest.mark.parametrize(
    ("header", "own", "shared"),
    [
        ("own_only", "1", "0"),
        ("Own fleet only", "yes", ""),
        ("Nur eigene Fahrzeuge", "x", "-"),
        ("Selbsteintritt", "Ja", "Nein"),
        ("Subcontracting", "forbidden", "allowed"),
        ("Subcontracting", "no", "yes"),
        ("Subcontracting", "own fleet only", ""),
        ("Subcontracting (yes/no)", "No", "Yes"),
        ("Subcontracting allowed?", "FALSE", "TRUE"),
        ("May be subcontracted", "N", "Y"),
        ("No subcontracting", "yes", "no"),
        ("Do not subcontract", "x", ""),
        ("Subcontracting forbidden", "yes", "no"),
        ("Subunternehmer erlaubt", "nein", "ja"),
        ("Subunternehmerverbot", "ja", "nein"),
        ("Fremdvergabe", "nicht zulässig", "möglich"),
    ],
)
def test_each_header_has_its_own_sense_of_yes(read, header, own, shared):
    day = read(orders=column(header, own, shared))
    assert [order.own_only for order in day.orders] == [True, False]
    assert choose_strategy(day) == "tours" and not day.map.minutes


def test_an_empty_cell_beside_ticks_of_permission_is_told(read, notes):
    read(orders=column("Subcontracting allowed", "x", ""))
    assert "is empty, others may carry" in notes[0]


@pytest.mark.parametrize(
    ("header", "cell"), [("Subcontracting", "ask"), ("Own fleet", "forbidden"), ("Crane", "maybe")]
)
def test_an_unclear_answer_is_refused(read, header, cell):
    with pytest.raises(InputError, match=f'row 3, column "{header}": .* neither yes nor no'):
        read(orders=column(header, "yes", cell))


@pytest.mark.parametrize(
    ("header", "cell", "advised"),
    [
        ("Subcontractor", "Huber GmbH", "own_only"),
        ("Requirements", "ring first", "needs"),
        ("Special equipment", "yes", "needs"),
        ("Lieferdauer (h)", "48", "unloading_minutes"),
        ("Tail lift", "1500 kg", "needs"),
        ("Duration (min)", "30", "unloading_minutes"),
    ],
)
def test_cells_that_do_not_bear_a_header_out_get_the_warning(read, notes, header, cell, advised):
    assert read(orders=column(header, cell)).columns == ()
    assert f'--column "{advised}={header}"' in notes[0]


@pytest.mark.parametrize(
    ("header", "cell", "pieces"),
    [
        ("Tail lift;Crane;ADR", "yes;no;x", ("tail lift", "ADR")),
        ("Hebebühne;Ladekran;Gefahrgut", "ja;Ja;", ("tail lift", "crane")),
        ("Tail-lift required (y/n);ADR", "Y;ADR", ("tail lift", "ADR")),
        ("Equipment", "Liftgate, ADR and Side loader", ("tail lift", "ADR", "Side loader")),
        ("Ausstattung;Kran", "LBW / ohne Hubwagen;1", ("tail lift", "crane")),
        ("Equipment;Crane", "ADR crane;yes", ("ADR", "crane")),
    ],
)
def test_equipment_in_both_tables(read, header, cell, pieces):
    day = read(orders=column(header, cell), trucks=trucks(f"capacity;{header}", f"9;{cell}"))
    assert day.orders[0].needs == day.trucks[0].equipment == pieces
    assert choose_strategy(day) == "tours"


def test_an_empty_column_is_only_listed(read, notes):
    assert read(orders=column("Crane;Service time", ";")).columns == ()
    assert notes[0].endswith('columns not used: "Crane", "Service time".')


def test_a_piece_has_one_spelling_and_the_calls_comes_first(read):
    table = column("needs;Side loader", "tail lift;yes")
    fleet = trucks("capacity;equipment", "9;SIDE-LOADER + Ladebordwand")
    day = read(orders=table, trucks=fleet, equipment=("Hebebühne", "sideloader"))
    assert {*day.orders[0].needs} == {*day.trucks[0].equipment} == {"Hebebühne", "sideloader"}
    day = read(orders=table, trucks=fleet, columns=[("needs", "Side loader")])
    assert day.trucks[0].may_take(day.orders[0]) and len(day.orders[0].needs) == 2


def test_a_trucks_equipment_alone_asks_nothing_of_the_plan(read):
    assert choose_strategy(read(trucks=trucks("capacity;Tail lift", "9;yes"))) == "packed"


def test_a_workbooks_boxes_and_durations(read):
    head = ["order", "origin", "destination", "volume", "Subcontracting", "Crane", "Entladedauer"]
    rows = [[1, "Graz", "Linz", 1, False, True, datetime.time(0, 40)]]
    [order] = read(orders=book(A=[head, *rows])).orders
    assert (order.own_only, order.needs, order.unloading_minutes) == (True, ("crane",), 40)


def test_the_benchmarks_json_takes_them_as_keys(tmp_path):
    order = {"orderId": 1, "origin": "A", "destination": "B", "volume": 1}
    instance = {
        "orders": [order | {"ownOnly": True, "needs": ["crane"], "loadingMinutes": 5}],
        "trucks": [{"truckId": 1, "position": "A", "capacity": 1, "crane": False}],
        "map": [{"origin": "A", "destination": "B", "distance": 9}],
    }
    (tmp_path / "i.json").write_text(json.dumps(instance))
    day = load_json(tmp_path / "i.json")
    [order], [truck] = day.orders, day.trucks
    assert (order.own_only, order.needs, order.loading_minutes) == (True, ("crane",), 5)
    assert not truck.may_take(order)
