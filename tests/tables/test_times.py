"""Dates and times as people type them."""

import datetime

import pytest

from audit.errors import InputError
from tests.tables.samples import book, orders, trucks

ENDS = ("ready", "pickup_until", "delivery_from", "due")


def shown(row, names=ENDS):
    times = (getattr(row, name) for name in names)
    return " | ".join(f"{time:%m-%d %H:%M}" if time else "-" for time in times)


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-01 14:00", "2027-03-01T14:00:00", "2027-03-01T13:00Z", "20270301T1400"),
        *("2027-03-01T08:00:00-05:00", "2027-03-01 15:00+02:00", "01.03.2027 14:00", "14h00"),
        *("1.3.27, 14.00 Uhr", "Mo, 1. März 2027 um 14 Uhr", "March 1st, 2027 2:00 PM", "2pm"),
        *("01-Mar-27 14:00", "14:00", "01.03.2027 - 14:00", "bis 14 Uhr"),
    ],
)
def test_one_moment_in_many_spellings(read, cell):
    [order] = read(orders=orders("volume;due", f"1;{cell}"), timezone="Europe/Vienna").orders
    assert order.due.isoformat() == "2027-03-01T14:00:00+01:00"


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Pickup date", "17/02/2027", "02-17 00:00 | 02-17 23:59 | - | -"),
        ("due", "2027-03-04", "- | - | - | 03-04 23:59"),
        ("Pickup from;Pickup until;Deliver by", "6:00;8:00;", "03-01 06:00 | 03-01 08:00 | - | -"),
        ("Due date;Due time", "02.03.2027;9:30", "- | - | - | 03-02 09:30"),
        (
            "Abholdatum;Abholung von;Abholung bis",
            "3.3.27;8:00;9:00",
            "03-03 08:00 | 03-03 09:00 | - | -",
        ),
        ("Date;Lieferzeitfenster", "2027-03-05;2-4 PM", "- | - | 03-05 14:00 | 03-05 16:00"),
        ("Pickup window", "2027-03-02 08:00-12:00", "03-02 08:00 | 03-02 12:00 | - | -"),
        ("Pickup window;Delivery window", "ab 8:00;-24:00", "03-01 08:00 | - | - | 03-02 00:00"),
        (
            "Pickup window;Delivery window",
            "22:00-02:00;05:00-08:00",
            "03-01 22:00 | 03-02 02:00 | 03-02 05:00 | 03-02 08:00",
        ),
    ],
)
def test_windows(read, header, cells, expected):
    instance = read(orders=orders(f"volume;{header}", f"1;{cells}"))
    assert shown(instance.orders[0]) == expected
    assert instance.map.minutes


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Shift start;Shift end", "8:00 AM;3:00 PM", "03-01 08:00 | 03-01 15:00"),
        ("Schicht", "22-6 Uhr", "03-01 22:00 | 03-02 06:00"),
        ("Start;End", "6:00;14:00", "03-01 06:00 | 03-01 14:00"),
    ],
)
def test_shifts(read, header, cells, expected):
    [truck] = read(trucks=trucks(f"capacity;{header}", f"9;{cells}")).trucks
    assert shown(truck, ("available_from", "available_until")) == expected


def test_an_end_that_is_a_place_is_the_home_and_an_empty_column_counts(read):
    instance = read(
        trucks="truck,Start,End,capacity\nT,Graz,wien,9", orders=orders("volume;due", "1;")
    )
    assert (instance.trucks[0].home, instance.columns) == ("Wien", ("due", "home"))


def test_day_and_month_are_settled_for_the_column_or_by_the_option(read):
    def month(*cells, **reading):
        table = orders("volume;due", *(f"1;{cell}" for cell in cells))
        return read(orders=table, **reading).orders[0].due.month

    assert month("03/02/2027", "17/02/2027") == 2
    assert month("03/02/2027", "02/17/2027") == month("03/02/2027", dates="month-first") == 3
    for cells in (["03/02/2027"], ["17/02/2027", "02/17/2027"]):
        with pytest.raises(InputError, match=r'row 2, column "due".*--dates day-first'):
            month(*cells)


def test_without_a_day_a_bare_time_is_on_the_earliest_date_of_either_table(read):
    fleet = trucks("capacity;available_from", "9;2027-05-07 06:00", "9;2027-05-06 06:00")
    instance = read(orders=orders("volume;due", "1;14:00"), trucks=fleet, day=None)
    assert instance.orders[0].due.date() == instance.day == datetime.date(2027, 5, 6)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (";2027-03-28 02:30", "the clocks go forward"),
        (";2027-10-31 02:30", r"comes twice.*02:30\+02:00 or .*02:30\+01:00"),
        ("2027-03-02 08:00;2027-03-01 09:00", "is before ready"),
        (";30.02.2027", "not a day of the calendar"),
        *((f";{cell}", "not a date or a time") for cell in ("480", "25:00", "Tuesday")),
    ],
)
def test_what_is_no_one_moment_is_refused_unless_times_play_no_part(read, cells, cause):
    table = orders("volume;ready;due", f"1;{cells}")
    with pytest.raises(InputError, match=f'row 2, column "due": .*{cause}'):
        read(orders=table, timezone="Europe/Vienna")
    assert read(orders=table, tours=False).orders[0].due is None


def test_a_workbook_tells_a_day_from_midnight(read):
    cells = [datetime.date(2027, 3, 2), datetime.datetime(2027, 3, 2), datetime.time(9, 30)]
    rows = [[n, "Graz", "Linz", 1, cell] for n, cell in enumerate(cells)]
    table = book(A=[["order", "origin", "destination", "volume", "due"], *rows])
    dues = [shown(order, ["due"]) for order in read(orders=table).orders]
    assert dues == ["03-02 23:59", "03-02 00:00", "03-01 09:30"]
