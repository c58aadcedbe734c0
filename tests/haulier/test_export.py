"""The plan as a driver gets it: whatever an owner wrote stays text, and nothing rounded is true."""

import csv
from dataclasses import replace
from fractions import Fraction
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest

from audit.formats.call import Call
from audit.formats.layout import pack_texts
from cfdp.haulier.plan import Plan, read_schedule
from cfdp.haulier.plan.export.chart import fleet_chart
from cfdp.haulier.plan.export.itinerary import volume, weight
from cfdp.haulier.plan.export.page import plan_page
from cfdp.haulier.plan.export.sheets import rides_sheet, workbook
from cfdp.haulier.submission import details
from cfdp.tables.writing import write_csv, write_xlsx
from tests.haulier.written_day import DAY, OPTIONS, TWO_SHIFTS, changed, outputs, schedule
from tests.support.commands import ROOT

HOSTILE = '=1+1</td></svg><script>alert("x")</script>\x1b[2J\u202e\uffff'
GOLDEN = ROOT / "fixtures" / "format-1"


def plan(day=DAY, **more):
    return Plan(haulier="H", run="0" * 64, head="0" * 64, **dict(schedule(day, **more)))


def hostile_plan():
    texts = dict.fromkeys(("details", "pickup_address", "delivery_address", "contact"), HOSTILE)
    names = {"T1": {"id": f"[{HOSTILE}]"}, "T2": {"id": f"[{HOSTILE.upper()}]"}}
    return plan(changed(o1=texts | {"id": HOSTILE}, **names))


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_a_trucks_sheet_has_its_stops_in_order_with_times_addresses_and_breaks():
    day = changed(o1={"pickup_address": "Dock 1", "delivery_address": "Dock 2", "contact": "0110"})
    sheets = workbook(plan(day))
    assert list(sheets) == ["Rides", "Orders", "Truck T1", "Truck T2"]
    rows = sheets["Truck T1"][1:]
    assert {row[0] for row in rows} == {"2027-03-01"}
    assert [" ".join(filter(None, (row[1], *row[3:6], *row[10:13]))) for row in rows] == [
        "07:25 A drive 60 km to B, empty",
        "08:25 B arrive",
        "08:25 B load o1 08:00 to 09:00 Dock 1 0110",
        "08:35 B load o2",
        "08:45 B drive 120 km to C",
        "10:45 C arrive",
        "10:45 C unload o1 by 11:00 Dock 2 0110",
        "10:45 C drive 150 km to D",
        "12:15 break until 13:00",
        "14:00 D arrive",
        "14:00 D unload o2 14:00 to 15:00",
        "14:00 D drive 200 km to A, empty",
        "17:20 A arrive",
    ]


def test_a_drivers_sheet_has_minutes_equipment_and_breaks_in_town_for_all_shifts():
    both = plan(**TWO_SHIFTS)
    sheets, text = workbook(both), " ".join(Parsed(plan_page(both)).text.split())
    assert list(sheets) == ["Rides", "Orders", "Truck T1"]
    rows = [
        " ".join(map(str, filter(None, (*r[:2], *r[4:6], *r[14:])))) for r in sheets["Truck T1"]
    ]
    assert rows[4:7] + rows[-4:] == [
        "2027-03-01 09:30 unload m1 20 lift",
        "2027-03-01 09:50 break until 10:35",
        "2027-03-01 11:00 load m2 10",
        "2027-03-02 08:00 load t1 15",
        "2027-03-02 08:15 load t2",
        "2027-03-02 08:15 unload t1",
        "2027-03-02 08:15 unload t2 30",
    ]
    for words in ("Unload20 min", "needs lift", "09:50Breakuntil 10:35", "08:00 to 08:45, 0 km"):
        assert words in text
    chart = str(fleet_chart(both))
    assert chart.count("<title>T1</title>") == chart.count("09:50 break") == 1


def test_an_order_that_makes_no_ride_has_a_row_and_can_be_disputed():
    both = plan(**TWO_SHIFTS)
    assert [(row[1], row[9], row[-1]) for row in rides_sheet(both)[1:]] == [
        (1, "m1", ""),
        (None, "m2", None),
        (2, None, "2027-03-01 09:50"),
        (None, "t1", None),
        (None, "t2", None),
    ]
    assert [load.slot for *_, load in both.pickups()] == [7, 8, 9, 10]


def test_two_owners_orders_with_one_id_are_told_apart():
    text = Parsed(plan_page(plan(changed(o2={"id": "o1"})))).text
    assert text.count("o1slot 7") == text.count("o1slot 8") == 2
    assert "Monday 01 March 2027, 07:25 to 17:20, 530 km" in text


@pytest.mark.parametrize(
    ("told", "shown"),
    [
        ("\x043.2\x054.5", ("3.2", "4.5")),
        ("", ("up to 4", "up to 5")),
        ("\x043\x055.1", ("up to 4", "up to 5")),
        ("\x041e999\x05-5", ("up to 4", "up to 5")),
        ("\x044\x043.5\x05", ("4", "up to 5")),
    ],
)
def test_a_true_quantity_is_shown_only_if_it_rounds_to_the_planned_one(told, shown):
    terms, memo, rows = outputs(changed(o1={"details": "room for it"}))
    rows.details[0] = pack_texts([told], terms.settings.details_bytes)
    load = read_schedule(terms, memo, rows).stops[0].loads[0]
    assert (volume(load), weight(load)) == shown


def test_details_cannot_pose_as_another_part_and_stay_plain_in_format_1():
    order = replace(DAY.orders[0], details="a\x03b", contact="c")
    terms = outputs(changed(o1={"details": "room for all"}))[0]
    unpacked = details.unpack(terms, details.pack(terms, order))
    assert (unpacked["details"], unpacked["contact"], unpacked["volume"]) == ("a b", "c", "4")
    old = Call.load(GOLDEN / "call.json")
    assert details.unpack(old, details.pack(old, order))["details"] == "a\x03b"


def test_the_csv_keeps_its_columns_and_has_the_true_quantities():
    day, options = changed(o1={"volume": Fraction("3.2")}), replace(OPTIONS, unit=Fraction(1))
    header, _, row, *_ = rides_sheet(plan(day, options=options))
    assert ",".join(header[:15]) == (
        "truck,ride,origin,destination,distance,loading,departure,breaks,arrival,"
        "order,volume,weight,priority,class,details"
    )
    assert (row[6], row[10]) == ("2027-03-01 08:45", Fraction("3.2"))


def test_hostile_text_stays_text_in_the_page_and_the_chart():
    page, chart = plan_page(hostile_plan()), fleet_chart(hostile_plan())
    parsed = Parsed(page)
    assert "script" not in parsed.tags and parsed.text.count('<script>alert("x")') > 8
    assert not {"\x1b", "\u202e"} & set(page)
    tags = {node.tag.partition("}")[2] for node in ElementTree.fromstring(chart).iter()}
    assert tags == {"svg", "title", "rect", "text", "path", "g"}


def test_hostile_text_stays_text_in_the_tables(tmp_path):
    write_xlsx(tmp_path / "plan.xlsx", workbook(hostile_plan()))
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row if "=1+1" in str(cell.value)]
    assert len(cells) > 10 and {cell.data_type for cell in cells} == {"s"}
    assert len({title.lower() for title in book.sheetnames if len(title) <= 31}) == 4
    write_csv(tmp_path / "plan.csv", rides_sheet(hostile_plan()))
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        starts = {cell[0] for row in csv.reader(file) for cell in row if "=1+1" in cell}
    assert starts == {"'", "["}


def test_a_plan_of_format_1_has_a_page_and_sheets_too():
    old = Plan.load(GOLDEN / "plan.json")
    text = Parsed(plan_page(old)).text
    assert all(load.order in text for ride in old.rides for load in ride.loads)
    assert "up to" in text and len(workbook(old)) == 2 + len({ride.truck for ride in old.rides})
