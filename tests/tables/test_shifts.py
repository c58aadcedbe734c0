"""A truck that is listed for several shifts, or whose shift has no date."""

import datetime

import pytest

from audit.errors import InputError
from cfdp.organiser.calling import Options
from cfdp.organiser.fitting import prepare
from tests.tables.samples import orders

HEAD = "truck,position,capacity,home,Date,Shift"


def fleet(*rows, head=HEAD):
    return "\n".join([head, *rows])


def on(*days):
    return orders("volume;Pickup date", *(f"1;2027-03-{day:02}" for day in days))


def shown(day):
    return [
        f"{t.id} {t.position}>{t.home} {t.available_from:%d %H}-{t.available_until:%d %H}"
        for t in day.trucks
    ]


def test_shifts_follow_each_other_and_end_where_the_next_begins(read):
    rows = [
        "T,Linz,9,,2027-03-02,6-18",
        "U,Graz,9,,2027-03-01,6-18",
        "T,Graz,9,,2027-03-01,18:00-06:00",
    ]
    day = read(trucks=fleet(*rows), hauliers=2)
    assert shown(day) == [
        "T Graz>Linz 01 18-02 06",
        "T Linz>None 02 06-02 18",
        "U Graz>None 01 06-01 18",
    ]
    assert [truck.haulier[-1] for truck in day.trucks] == ["1", "1", "2"]


@pytest.mark.parametrize(
    ("second", "reading", "cause"),
    [
        ("T,Graz,9,,2027-03-01,17-23,A", {}, 'row 3, column "truck": .* row 2 already.* overlap'),
        ("T,Graz,9,,,,A", {}, "row 2 already.* overlap"),
        ("T,Graz,9,,2027-03-02,6-18,B", {}, "row 2 already, for another haulier"),
        ("T,Graz,9,,2027-03-02,6-18,A", {"tours": False}, "only the strategy tours"),
        ("T,Wien,9,,2027-03-02,6-18,A", {}, 'row 2, column "home": .* row 3, begins in "Wien"'),
    ],
)
def test_a_truck_cannot_be_in_two_places(read, second, reading, cause):
    table = fleet("T,Graz,9,Graz,2027-03-01,6-18,A", second, head=f"{HEAD},haulier")
    with pytest.raises(InputError, match=cause):
        read(trucks=table, **reading)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["T,Graz,9,Linz,,6-18"], ["T Graz>Linz 01 06-01 18", "T Linz>Linz 04 06-04 18"]),
        (["T,Graz,9,,,6-18"], ["T Graz>Graz 01 06-01 18", "T Graz>None 04 06-04 18"]),
        (
            ["T,Graz,9,Graz,,22:00-06:00"],
            ["T Graz>Graz 01 22-02 06", "T Graz>Graz 03 22-04 06", "T Graz>Graz 04 22-05 06"],
        ),
        (
            ["T,Graz,9,,,6-18", "T,Wien,9,,2027-03-04,8-12"],
            ["T Graz>Wien 01 06-01 18", "T Wien>None 04 08-04 12"],
        ),
        (["T,Graz,9,,2027-03-01,6-18"], ["T Graz>None 01 06-01 18"]),
    ],
)
def test_a_shift_without_a_date_holds_on_each_day_that_has_orders(read, notes, rows, expected):
    assert shown(read(orders=on(1, 4), trucks=fleet(*rows))) == expected
    assert any("also holds on" in note for note in notes) == (len(expected) > len(rows))


def test_a_shift_that_cannot_be_read_is_no_overlap_besides(read):
    with pytest.raises(InputError, match=r'^[^\n]*row 3, column "Shift"[^\n]*$'):
        read(trucks=fleet("T,Graz,9,,,6-18", "T,Graz,9,,,late"))


def test_it_is_not_repeated_where_it_could_serve_nothing_or_after_the_call(read):
    night = orders("volume;ready;due", "1;2027-03-01 15:00;2027-03-02 02:00")
    table, end = fleet("T,Graz,9,,,6-18"), datetime.datetime(2027, 3, 3, tzinfo=datetime.UTC)
    assert len(read(orders=night, trucks=table).trucks) == 1
    assert len(read(orders=on(1, 2, 3), trucks=table, end=end).trucks) == 2


def test_it_keeps_its_hours_when_the_clocks_change(read):
    day = read(orders=on(29), trucks=fleet("T,Graz,9,,,6-18"), timezone="Europe/Vienna")
    assert day.trucks[-1].available_from.isoformat() == "2027-03-29T06:00:00+02:00"


def test_shifts_count_against_the_limit_of_trucks(read):
    with pytest.raises(InputError, match="on 2 days that is 1,002 shifts; the limit is 1,000"):
        read(orders=on(1, 2), trucks=fleet(*(f"T{n},Graz,9,,,6-18" for n in range(501))))


def test_direct_rides_have_each_truck_once(read):
    day = read(orders=on(1, 2), trucks=fleet("T,Graz,9,,,6-18"))
    assert prepare(day, Options("packed")).instance.trucks == day.trucks[:1] != day.trucks
