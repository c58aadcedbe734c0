"""From windows to the call's minutes, and from stop numbers to a timetable."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings

from audit import limits
from audit.errors import Error, InputError
from audit.formats.layout import order_layout, truck_layout
from cfdp.freight import Instance
from cfdp.haulier.clock import Clock, whole_days
from cfdp.haulier.plan.export.cautions import schedule_notes
from cfdp.haulier.submission.rows import Memo, encode
from cfdp.organiser.calling import Options, fit_terms
from cfdp.organiser.fitting import prepare
from tests.haulier.written_day import DAY, DRIVES, OPTIONS, TWO_SHIFTS, changed, schedule, solution
from tests.support.instances import at, order, road_map, tour_problems, truck


def notes(day, options=OPTIONS):
    told = []
    prepare(day, options, told.append)
    return "\n".join(told)


def timed(rides):
    return [
        " ".join(time[11:16] for time in (ride["departure"], *ride["breaks"], ride["arrival"]))
        for ride in rides
    ]


def test_a_truck_leaves_as_late_as_its_whole_tour_allows_and_takes_its_break():
    assert timed(solution()["rides"]) == [
        "07:25 08:25",
        "08:45 10:45",
        "10:45 12:15 14:00",
        "14:00 17:20",
        "05:00 06:00",
    ]
    assert [ride["orders"] for ride in solution()["rides"]] == [[], ["o1", "o2"], ["o2"], [], []]
    assert solution()["pooled"]["orders"] == 2


def test_a_run_of_format_2_is_timed_as_it_was_and_its_orders_share_stops():
    assert timed(solution(format=2)["rides"]) == [
        "07:00 08:00",
        "08:20 10:20",
        "10:20 11:50 13:35",
        "14:00 17:20",
        "05:00 06:00",
    ]
    day = changed(o2={"ready": at(8, 30), "pickup_until": at(8, 45)})
    old = schedule(day, stops=((0, 1, 2), (0, 1, 3)), drives=((0, 0, 0, 1), (0, 3, 3, 0)), format=2)
    first = old.stops[0]
    assert ([x.order for x in first.loads], old.clock.text(first.begin)[11:]) == (
        ["o2", "o1"],
        "08:30",
    )
    assert not list(old.additions(2)) and len(schedule(format=2).stops) == 4


def test_only_a_truck_with_a_driving_limit_takes_breaks():
    rides = schedule(changed(T1={"driving_minutes": None})).rides
    assert [ride.timetable.breaks for ride in rides] == [[]] * 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"day": changed(o1={"due": at(10, 19)})}, 'unload order "o1" too late'),
        ({"day": changed(o2={"pickup_until": at(8, 9)})}, ' load order "o2" too late'),
        ({"day": changed(o2={"delivery_from": None, "due": at(13, 34)})}, '"o2" too late'),
        ({"day": changed(T1={"available_from": at(8, 1)})}, ' load order "o1" too late'),
        ({"day": changed(T1={"available_until": at(17, 19)})}, "after its shift"),
        ({"day": changed(T1={"driving_minutes": 529})}, "drive too long"),
        ({"day": changed(o1={"volume": Fraction(6)})}, "too full"),
        ({"day": changed(o1={"weight": Fraction(7)})}, "too heavy"),
        ({"day": changed(o1={"goods_class": "x"}, T1={"classes": ("x",)})}, "a class"),
        ({"day": changed(o1={"unloading_minutes": 86})}, 'unload order "o2" too late'),
        ({"day": changed(o1={"needs": ("lift",)}, T2={"equipment": ("lift",)})}, "equipment"),
        ({"stops": ((0, 3, 1), (0, 2, 4))}, "unload before it loads"),
        ({"stops": ((0, 1, 3), (0, 2, 5))}, "is missing"),
        ({"stops": ((0, 1, 2), (0, 2, 3))}, "comes twice"),
        ({"stops": ((0, 1, 2), (0, 1, 2))}, "wrong way"),
        ({"stops": ((0, 1, 3), (2, 2, 4))}, "not yours"),
        ({"drives": DRIVES[::2]}, 'empty drives of truck "T1"'),
        ({"drives": DRIVES[:2]}, 'empty drives of truck "T2"'),
    ],
)
def test_a_tour_that_cannot_be_driven_is_refused(arguments, message):
    with pytest.raises(Error, match=message):
        schedule(**arguments)


def test_an_idle_truck_that_cannot_get_home_stays_and_is_named():
    stranded = schedule(changed(T2={"driving_minutes": 59}), drives=DRIVES[:2])
    [note] = schedule_notes([stranded])
    assert '"T2" cannot get home' in note and "shifts" not in note
    assert "other shifts" in schedule_notes([stranded.model_copy(update={"stranded": ["T1"]})])[0]


def test_an_idle_truck_needs_just_the_breaks_of_its_way_home():
    far = road_map(*[[[0, 60, 0, 0], [300, 0, 0, 0], [0] * 4, [0] * 4]] * 2)
    tight, short = (
        changed(replace(DAY, map=far), T2={"available_until": at(10, m)}) for m in (45, 44)
    )
    assert schedule(tight).rides[-1].timetable.breaks == [270]
    assert schedule(short, drives=DRIVES[:2]).stranded == ["T2"]
    assert schedule(tight, drives=DRIVES[:2], format=2).stranded == ["T2"]
    with pytest.raises(Error, match="do not fit its tour"):
        schedule(tight, drives=DRIVES[:2])


def test_each_shift_has_its_own_tour_and_a_wait_between_two_jobs_is_the_break():
    plan = solution(**TWO_SHIFTS)
    assert timed(plan["rides"]) == ["06:10 09:30", "11:15 14:35"]
    assert [
        (
            s.get("shift"),
            s["after_ride"],
            *s["orders"],
            *(t[11:16] for t in (*s["breaks"], s["begin"], s["end"])),
        )
        for s in plan["stops"]
    ] == [
        (None, 0, "m1", "06:00", "06:10"),
        (None, 1, "m1", "09:30", "09:50"),
        (None, 1, "m2", "09:50", "11:00", "11:10"),
        (None, 1, "m2", "11:10", "11:15"),
        (2, 2, "t1", "t2", "08:00", "08:15"),
        (2, 2, "t1", "t2", "08:15", "08:45"),
    ]
    assert plan["pooled"]["orders"] == 4


def test_orders_share_a_stop_only_if_one_begins_as_the_other_ends():
    together, apart = (
        schedule(),
        schedule(changed(o1={"pickup_until": at(8)}, o2={"ready": at(8, 11)})),
    )
    assert [[x.order for x in plan.stops[0].loads] for plan in (together, apart)] == [
        ["o1", "o2"],
        ["o1"],
    ]


def test_no_window_widens_and_open_ends_are_the_span():
    day = changed(o1={"ready": at(8, 0.1), "due": at(11, 0.9)})
    terms = fit_terms(day, OPTIONS)
    values = order_layout(terms).values(encode(terms, day).input.orders)
    assert (terms.settings.start, terms.settings.horizon) == (at(5).timestamp(), 901)
    assert (values["ready"].tolist(), values["due"].tolist()) == ([181, 0], [360, 600])
    assert values["pickup_until"].tolist() == [240, 901]


def test_a_truck_without_a_shift_sets_out_the_night_before_if_a_deadline_needs_it():
    early = order("o", "CD", 1, pickup_until=at(1))
    terms = fit_terms(Instance(DAY.map, (early,), (truck("t", "A", 1),)), OPTIONS)
    assert terms.settings.start == at(-2).timestamp()
    assert 180 + 10 + 150 <= terms.settings.horizon < 1024


def test_a_far_deadline_costs_nothing_and_a_far_beginning_is_refused():
    open_ended = changed(T1={"available_until": None}, o2={"due": at(9000)})
    assert fit_terms(open_ended, OPTIONS).settings.horizon < 2048
    with pytest.raises(InputError, match="from 2027-03-01 to 2028-03-10"):
        fit_terms(changed(o2={"ready": at(9000)}), OPTIONS)


def test_the_night_the_clocks_go_back_has_an_hour_more_and_shows_which_is_meant():
    span = whole_days(date(2027, 10, 31), 1, "Europe/Vienna")
    clock = Clock(start=span["start"], timezone="Europe/Vienna")
    assert span["horizon"] == 25 * 60
    shown = [clock.text(minutes, date(2027, 10, 31)) for minutes in (90, 150, 210, 270, 1500)]
    assert shown == ["01:30", "02:30 +0200", "02:30 +0100", "03:30", "2027-11-01 00:00"]
    second = datetime(2027, 10, 31, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Vienna"))
    assert clock.minutes(second, up=True) == 210


@pytest.mark.parametrize(
    ("day", "message"),
    [
        (changed(o1={"ready": at(21)}), "ready is 2027-03-01 21:00, and the call runs from"),
        (changed(o1={"due": at(4)}), "due is 2027-03-01 04:00"),
        (changed(T2={"available_until": datetime(1, 1, 1, tzinfo=UTC)}), "available_until is 0*1-"),
    ],
)
def test_a_time_outside_the_call_is_refused(day, message):
    with pytest.raises(InputError, match=message):
        encode(fit_terms(DAY, OPTIONS), day)


def test_a_column_that_the_call_lacks_is_refused_under_tours_and_a_warning_otherwise():
    homeless = changed(T1={"home": None}, T2={"home": None})
    with pytest.raises(InputError, match="a value for home"):
        encode(fit_terms(homeless, OPTIONS), DAY)
    assert "so the plan may be late" in notes(DAY, Options()) and "late" not in notes(DAY)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"due": at(10, 9)}, "its window of 2:09 h is too short; loading and driving take 2:10 h"),
        ({"pickup_until": at(7)}, "its pickup_until is before its ready"),
    ],
)
def test_a_window_that_is_too_short_is_told_before_sealing(change, message):
    assert message in notes(changed(o1=change)) and not notes(changed(o1={"due": at(10, 10)}))


@pytest.mark.parametrize("change", [{"rate": Fraction(1)}, {"effort": 0}])
def test_a_rate_or_an_effort_needs_tours(change):
    with pytest.raises(InputError, match="needs --strategy tours"):
        fit_terms(DAY, Options(**change))


def test_a_rate_coarsens_a_map_that_is_too_fine_and_says_so():
    fine = road_map([[0, 123_456], [5, 0]]).model_copy(update={"distance_unit": "0.001"})
    day, options = Instance(fine, (), (truck("t", "A", 1),)), Options("tours", rate=Fraction(1))
    map = fit_terms(day, options).map
    assert (map.distances, map.distance_unit) == ([[0, 12_346], [1, 0]], "0.01")
    assert "units of 0.01 km" in notes(day, options)


@settings(max_examples=40)
@given(tour_problems())
def test_fitted_terms_express_any_day_and_the_memo_keeps_its_bound(problem):
    prepared = prepare(*problem)
    terms, day = prepared.terms, prepared.instance
    trucks = tuple(replace(t, id=t.id.ljust(limits.ID_BYTES, "x")) for t in day.trucks)
    encoded = encode(terms, replace(day, trucks=trucks))
    assert len(encoded.memo.encode()) <= Memo.most_bytes(terms, len(day.orders), len(trucks))
    starts = truck_layout(terms).values(encoded.input.trucks).get("available_from", ())
    for own, minutes in zip(trucks, starts, strict=False):
        if own.available_from:
            lost = Clock.of(terms.settings).at(int(minutes)) - own.available_from
            assert timedelta(0) <= lost < timedelta(minutes=1)
