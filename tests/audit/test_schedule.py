"""Each day's call follows from the template and the date alone."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from audit.errors import InputError
from audit.formats.call import Call, Map, Settings
from audit.formats.schedule import around, day_call, moment_text
from cfdp.cli.cutoff import CutoffFlags, Repeat
from tests.support.forger import Forger

VIENNA = ZoneInfo("Europe/Vienna")
NETWORK = Forger().network


def seconds(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=VIENNA).timestamp())


def template(cutoff="2027-03-25 17:00", repeat="daily", label="Pool"):
    """For Friday, 26 March. The clocks go forward on the 28th, and back on 31 October."""
    matrix = [[0, 1], [1, 0]]
    times = {"start": seconds("2027-03-26"), "horizon": 1440, "timezone": VIENNA.key}
    return Call(
        map=Map(regions=["A", "B"], distance_unit="1", distances=matrix, minutes=matrix),
        settings=Settings(
            strategy="tours", volume_units=1, columns=["due"], own_plans=True, **times
        ),
        network=NETWORK.id,
        label=label,
        nonce="0" * 64,
        hauliers=NETWORK.hauliers,
        cutoff=seconds(cutoff),
        repeat=repeat,
    )


@pytest.mark.parametrize(
    ("repeat", "day", "offset", "start", "hours"),
    [
        ("daily", "2027-03-25", "+01:00", "2027-03-26 00:00:00+01:00", 24),
        ("daily", "2027-03-27", "+01:00", "2027-03-28 00:00:00+01:00", 23),
        ("daily", "2027-03-28", "+02:00", "2027-03-29 00:00:00+02:00", 24),
        ("daily", "2027-10-30", "+02:00", "2027-10-31 00:00:00+02:00", 25),
        ("weekdays", "2027-03-26", "+01:00", "2027-03-29 00:00:00+02:00", 24),
        ("weekdays", "2027-03-29", "+02:00", "2027-03-30 00:00:00+02:00", 24),
    ],
)
def test_the_times_stay_on_the_wall_clock(repeat, day, offset, start, hours):
    call = day_call(template(repeat=repeat), date.fromisoformat(day))
    assert moment_text(call, call.cutoff) == f"{day} 17:00:00{offset}"
    assert (moment_text(call, call.settings.start), call.settings.horizon) == (start, 60 * hours)
    assert (call.label, call.repeat) == (f"Pool {start[:10]}", None)
    assert Call.from_json(call.model_dump()).digest == call.digest


def test_a_cut_off_that_the_clocks_skip_or_repeat_comes_once():
    nightly = template("2027-03-26 02:30")
    cutoffs = [day_call(nightly, day).cutoff for day in (date(2027, 3, 28), date(2027, 10, 31))]
    assert [moment_text(nightly, cutoff)[11:] for cutoff in cutoffs] == [
        "03:30:00+02:00",
        "02:30:00+02:00",
    ]


def test_the_open_call_changes_at_the_cut_off_and_waits_over_the_weekend():
    def labels(moment):
        return [c and c.label[-5:] for c in around(template(repeat="weekdays"), seconds(moment))]

    assert labels("2020-01-01") == labels("2027-03-25 16:59:59") == [None, "03-26"]
    assert labels("2027-03-25 17:00") == ["03-26", "03-29"]
    assert labels("2027-03-26 17:00") == labels("2027-03-29 16:00") == ["03-29", "03-30"]


def test_days_differ_in_their_nonce_and_a_long_label_keeps_its_date():
    calls = [day_call(template(label="x" * 100), date(2027, 4, day)) for day in (1, 1, 2)]
    assert calls[0] == calls[1] and calls[0].nonce != calls[2].nonce
    assert calls[0].label == "x" * 89 + " 2027-04-02"


def test_a_template_is_no_call_to_submit_to(tmp_path):
    template().save(tmp_path / "call.json")
    with pytest.raises(InputError, match="template"):
        Call.of_network(tmp_path / "call.json", NETWORK)


FRIDAY_NOON = datetime(2027, 3, 26, 11, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "repeat", "day", "expected"),
    [
        ("17:00", None, None, "2027-03-26T17:00:00+01:00"),
        ("6:30", None, None, "2027-03-27T06:30:00+01:00"),
        ("06:30", Repeat.weekdays, None, "2027-03-29T06:30:00+02:00"),
        ("17:00", Repeat.weekdays, date(2027, 3, 29), "2027-03-26T17:00:00+01:00"),
        ("05:00", None, date(2027, 3, 29), "2027-03-29T05:00:00+02:00"),
        ("17:00", None, date(2027, 3, 26), "2027-03-26T17:00:00+01:00"),
        ("2027-03-27 09:00", None, None, "2027-03-27T09:00:00+01:00"),
        ("2027-03-27T09:00:07.5Z", None, None, "2027-03-27T10:00:07+01:00"),
    ],
)
def test_a_cut_off_is_read(text, repeat, day, expected):
    assert CutoffFlags(text, repeat).moment(day, VIENNA, FRIDAY_NOON).isoformat() == expected


@pytest.mark.parametrize(
    ("text", "repeat", "words"),
    [
        (None, Repeat.daily, "needs --cutoff"),
        ("2027-03-27", None, "not a time"),
        ("25:00", None, "not a time"),
        ("2027-03-26 11:59", None, "has passed"),
        ("2027-03-28 02:30", None, "skip or repeat"),
        ("2027-03-27 09:00", Repeat.weekdays, "Saturday"),
    ],
)
def test_a_cut_off_that_cannot_be_meant_is_refused(text, repeat, words):
    with pytest.raises(InputError, match=words):
        CutoffFlags(text, repeat).moment(None, VIENNA, FRIDAY_NOON)


@pytest.mark.parametrize(
    ("repeat", "holidays", "now", "closed", "coming"),
    [
        ("weekdays", ["03-29"], "03-27", ("03-26", "03-30"), ("03-30", "03-31")),
        ("daily", ["03-27"], "03-27", ("03-26", "03-28"), ("03-28", "03-29")),
        (
            "weekdays",
            [f"04-{day:02}" for day in range(1, 20)],
            "04-19",
            ("03-31", "04-20"),
            ("04-20", "04-21"),
        ),
    ],
)
def test_a_holiday_has_no_cut_off_and_no_freight(repeat, holidays, now, closed, coming):
    more = {
        "holidays": [f"2027-{day}" for day in holidays],
        "deadline": seconds("2027-03-26 01:00"),
    }
    made = Call.from_json(template(repeat=repeat).model_dump() | more)
    found = around(made, seconds(f"2027-{now} 18:00"))
    for call, (cutoff, freight) in zip(found, (closed, coming), strict=True):
        assert (call.cutoff, call.label) == (
            seconds(f"2027-{cutoff} 17:00"),
            f"Pool 2027-{freight}",
        )
        assert (call.deadline - call.cutoff, call.holidays) == (8 * 3600, [])


def fields(**flags):
    given = CutoffFlags(**{"cutoff": "17:00", "repeat": Repeat.weekdays} | flags)
    return given.fields(given.moment(date(2027, 3, 30), VIENNA, datetime(2027, 3, 1, tzinfo=UTC)))


def test_the_first_cut_off_comes_before_a_holiday_and_a_deadline_after_it():
    made = fields(holiday=["2027-05-01", "2027-03-29", "2027-03-29"], deadline="2:00")
    assert (made["cutoff"], made["deadline"]) == (
        seconds("2027-03-26 17:00"),
        seconds("2027-03-27 02:00"),
    )
    assert made["holidays"] == ["2027-03-29", "2027-05-01"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"holiday": ["1 May"]}, '--holiday "1 May" is not a date'),
        ({"holiday": ["2027-03-30"]}, "--day 2027-03-30 is a holiday"),
        ({"holiday": ["2027-05-01"], "repeat": None}, "--holiday needs --repeat"),
        ({"deadline": "soon"}, '--deadline "soon" is not a time'),
        ({"deadline": "2027-03-29 16:00"}, "is not after the cut-off"),
        ({"deadline": "17:00"}, "less than a day"),
        ({"deadline": "20:00", "cutoff": None, "repeat": None}, "--deadline needs --cutoff"),
    ],
)
def test_a_wrong_holiday_or_deadline_is_named(flags, cause):
    with pytest.raises(InputError, match=cause):
        fields(**flags)
