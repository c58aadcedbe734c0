"""Rows, times and limits as other programs and people write them."""

import io
import zipfile
from datetime import UTC, date, datetime

import pytest

from audit.errors import InputError
from tests.tables.samples import orders, trucks

SHIFT = trucks("capacity;Shift", "33;06:00-20:00")


def windows(order):
    times = (order.ready, order.pickup_until, order.delivery_from, order.due)
    return " ".join(f"{time:%d/%H:%M}" if time else "-" for time in times)


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Pickup date;Deliver by", "46448;46448.5", "02/00:00 02/23:59 - 02/12:00"),
        ("Date;Pickup from;Deliver by", "46448;0,3125;0,75", "02/07:30 - - 02/18:00"),
        ("Delivery from;Deliver by", "0730;1615", "- - 01/07:30 01/16:15"),
        ("Delivery from;Deliver by", "730;1600", "- - 01/07:30 01/16:00"),
        ("Pickup date;Pickup time", "02.03.2027;1899-12-31 07:15:00", "02/07:15 02/23:59 - -"),
        ("ready;due", "30.12.1899 09:00;1900-01-01T17:00", "01/09:00 - - 01/17:00"),
        ("ready;due", "14:00;16:30 (+1)", "01/14:00 - - 02/16:30"),
        ("ready;Delivery window", "14:00;08:00-10:00 +2d", "01/14:00 - 03/08:00 03/10:00"),
        ("Pickup window", "22:00-02:00 (+1)", "01/22:00 02/02:00 - -"),
        ("Delivery appointment", "2027-03-02 11:00", "- - 02/11:00 02/11:00"),
        ("Datum;Ladezeit;Entladezeit", "2.3.2027;8-12;bis 17 Uhr", "02/08:00 02/12:00 - 02/17:00"),
    ],
)
def test_a_time_is_read(read, header, cells, expected):
    assert windows(read(orders=orders(f"volume;{header}", f"1;{cells}")).orders[0]) == expected


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ready;due", "600;1200"),  # They could be minutes since midnight.
        ("ready;due", "08:00;15:00 +1"),  # That could be a zone.
        ("Delivery date;Delivery window", "2027-03-07;Mo-Fr 08:00-16:00"),
    ],
)
def test_a_time_in_doubt_is_refused(read, header, cells):
    with pytest.raises(InputError, match="row 2"):
        read(orders=orders(f"volume;{header}", f"1;{cells}"))


# The journey takes 189 minutes, and the only shift is from 06:00 to 20:00.
@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Delivery window", "07:00-09:00, 14:00-15:00", "01/14:00 01/15:00"),
        ("Delivery window", "9-12 / 21-23", "01/09:00 01/12:00"),
        ("Delivery window", "7-8 Uhr und 13-15 Uhr", "01/13:00 01/15:00"),
        (
            "Delivery from;Deliver by;Delivery from 2;Deliver by 2",
            "7:00;9:00;13:00;14:00",
            "01/13:00 01/14:00",
        ),
        ("Lieferfenster 1;Lieferfenster 2", "10:00-16:00;17:00-18:00", "01/10:00 01/16:00"),
        ("ready;Delivery window", "2027-03-05 15:00;Mo-Fr 08:00-16:00", "08/08:00 08/16:00"),
        ("ready;Delivery window", "2027-03-05 06:00;Mo-Do 7-16, Fr 7-12", "05/07:00 05/12:00"),
        (
            "ready;Delivery date from;Delivery date to;Delivery time from;Delivery time to",
            "2027-03-01 17:00;2027-03-01;2027-03-03;07:00;15:00",
            "02/07:00 02/15:00",
        ),
    ],
)
def test_of_several_windows_one_that_can_be_kept_is_taken_and_told(
    read, notes, header, cells, expected
):
    day = read(orders=orders(f"volume;{header}", f"1;{cells}"), trucks=SHIFT)
    assert windows(day.orders[0]).endswith(expected)
    assert any("one is taken" in note and expected[3:8] in note for note in notes)


def test_a_shift_holds_only_on_its_weekdays(read):
    table = orders("volume;due", *(f"1;2027-03-0{day} 12:00" for day in (5, 6, 8)))
    day = read(
        orders=table, trucks=trucks("capacity;Shift", "9;Mo-Fr 06:00-18:00"), day=date(2027, 3, 5)
    )
    assert [truck.available_from.day for truck in day.trucks] == [5, 8]


def test_a_single_time_is_an_appointment_by_the_flag_that_the_notice_names(read, notes):
    table = orders("volume;Delivery date;Delivery time", "1;2027-03-02;11:00")
    assert windows(read(orders=table).orders[0]) == "- - 02/00:00 02/11:00"
    assert "--single-time appointment" in notes[0]
    assert (
        windows(read(orders=table, single_time="appointment").orders[0]) == "- - 02/11:00 02/11:00"
    )


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["Low", "high", "Normal", ""], [3, 1, 2, None]),
        (["hoch", "dringend", "niedrig"], [2, 1, 4]),
    ],
)
def test_priorities_in_words(read, cells, expected):
    day = read(orders=orders("volume;Priority", *(f"1;{cell}" for cell in cells)))
    assert [order.priority for order in day.orders] == expected


@pytest.mark.parametrize(
    ("header", "out", "stays"),
    [
        ("Status", "Cancelled", "open"),
        ("Auftragsstatus", "storniert", ""),
        ("Storniert", "ja", "nein"),
    ],
)
def test_a_cancelled_order_is_skipped_and_told(read, notes, header, out, stays):
    day = read(orders=orders(f"volume;{header}", f"nonsense;{out}", f"1;{stays}"))
    assert [order.id for order in day.orders] == ["2"] and f'row 2 ("{out}")' in notes[0]


def test_a_truck_in_the_workshop_is_skipped_and_an_unknown_status_is_told(read, notes):
    day = read(trucks=trucks("capacity;Status;Available", "9;Werkstatt;yes", "9;blue;yes", "9;;no"))
    assert [truck.id for truck in day.trucks] == ["T2"]
    assert any('planned though "Status" says "blue"' in note for note in notes)


@pytest.mark.parametrize("total", ["Summe;;;7;3", ";;Total:;7;", ";;;7;3"])
def test_rows_of_units_and_of_totals_are_skipped_and_told(read, notes, total):
    lines = [
        "order;origin;destination;volume;weight",
        ";;;[pal];t",
        "1;Graz;Linz;3;1",
        "2;Graz;Wien;4;2",
    ]
    day = read(
        orders="\n".join([*lines, total]), trucks=trucks("capacity;Payload (kg)", "33;24000")
    )
    assert [order.weight for order in day.orders] == [1000, 2000] and day.measure == "pallets"
    assert "row 2 is read as the columns' units" in notes[0] and "row 5: skipped" in notes[1]


def test_a_row_that_only_lacks_its_places_is_no_total(read):
    with pytest.raises(InputError, match="row 3"):
        read(orders="order;origin;destination;volume\n1;Graz;Linz;3\n;;;4")


def test_a_cell_merged_downwards_in_ods_counts_for_each_row(read):
    def cell(text, more=""):
        tag = "table:table-cell"
        return f'<{tag} office:value-type="string"{more}><text:p>{text}</text:p></{tag}>'

    rows = [
        "".join(map(cell, ("order", "origin", "destination", "volume", "due"))),
        "".join(map(cell, ("A", "Graz", "Linz", 1)))
        + cell("12:00", ' table:number-rows-spanned="2"'),
        "".join(map(cell, ("B", "Graz", "Linz", 1))) + "<table:covered-table-cell/>",
        "".join(map(cell, ("C", "Graz", "Linz", 1))),
    ]
    spaces = "".join(
        f' xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content{spaces}><office:body><office:spreadsheet><table:table "
            f'table:name="S">{body}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    noon = datetime(2027, 3, 1, 12, tzinfo=UTC)
    assert [order.due for order in read(orders=data.getvalue()).orders] == [noon, noon, None]


@pytest.mark.parametrize(
    ("table", "header", "cell", "advice"),
    [
        (orders, "Exclusive use", "yes", "whole capacity"),
        (orders, "Direktfahrt", "x", "whole capacity"),
        (orders, "Height (cm)", "240", "equipment"),
        (orders, "tw_max_pickup", "2027-03-01 09:00", "pickup_until=tw_max_pickup"),
        (orders, "tw_min_drop", "2027-03-01 09:00", "delivery_from=tw_min_drop"),
        (trucks, "Max. km", "300", "limits the km"),
        (trucks, "Reichweite", "300", ""),
        (trucks, "Kosten je km", "1,20", "km alike"),
        (trucks, "Max. Arbeitszeit (h)", "10", "a shift"),
        (trucks, "Beladung", "nur Heck", "driver's sheet"),
    ],
)
def test_a_limit_that_is_not_read_gets_the_warning(read, notes, table, header, cell, advice):
    load = "volume" if table is orders else "capacity"
    read(**{table.__name__: table(f"{load};{header}", f"9;{cell}")})
    [warning] = notes
    assert "the plan may break it" in warning and advice in warning


def test_what_is_assumed_fills_only_the_gaps(read):
    said = (("home", "start"), ("driving_minutes", "9h"), ("loading_minutes", "20"))
    fleet = trucks("capacity;home;driving_minutes", "9;Wien;300", "9;;")
    day = read(orders=orders("volume;loading_minutes", "1;0", "1;"), trucks=fleet, assumed=said)
    assert [(t.home, t.driving_minutes) for t in day.trucks] == [("Wien", 300), ("Graz", 540)]
    assert [order.loading_minutes for order in day.orders] == [0, 20]
    with pytest.raises(InputError, match="is no time"):
        read(assumed=(("driving_minutes", "9"),))
