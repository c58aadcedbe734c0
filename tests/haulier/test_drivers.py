"""What a driver's own sheet says, in both languages, and what a dispatcher is warned of."""

from dataclasses import replace
from fractions import Fraction
from importlib import resources

import pytest
from babel.messages.pofile import read_po
from jinja2.ext import babel_extract

from cfdp.freight import Instance
from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.export.cautions import assurance, schedule_notes
from cfdp.haulier.plan.export.drivers import driver_sheets
from tests.support.clear import TOURS, solve_clear
from tests.support.instances import at, order, road_map, truck

LINE = [[abs(a - b) * 100 for b in range(10)] for a in range(10)]
LIMITS = {"driving_minutes": 540, "home": "A", "available_from": at(5), "available_until": at(20)}


def plans(orders, trucks, stay=0):
    options = replace(
        TOURS, effort=0, handling_minutes=stay, unloading_minutes=stay, rate=Fraction(1)
    )
    run = solve_clear(Instance(road_map(LINE, LINE), tuple(orders), tuple(trucks)), options)
    return {
        name: Plan(haulier=name, run="0" * 64, head="1" * 64, measure="pallets", **dict(own))
        for name, own in run.schedules.items()
    }


@pytest.mark.parametrize(
    ("orders", "limit", "stay", "office", "english", "german"),
    [
        (
            [order("o", "AJ", 1, ready=at(1))],
            2000,
            0,
            "once for each day",
            "9 h a day",
            "9 Std. am Tag",
        ),
        (
            [order("o", "AD", 1, ready=at(1))],
            None,
            0,
            "after 4:30 h",
            "5:00 h at the wheel without",
            "ohne Pause",
        ),
        (
            [order("o", "AC", 1, ready=at(1))],
            540,
            90,
            "the 6 h allowed",
            "6:20 h of work",
            "6:20 Std. Arbeit",
        ),
        (
            [order("o", "AB", 1, pickup_until=at(4)), order("p", "BA", 1, ready=at(21))],
            *(540, 0, "a daily rest leaves", "h on duty", "Einsatzzeit"),
        ),
        (
            [order("o", "AB", 1, ready=at(6 * 24 + 8))],
            540,
            0,
            "banned",
            "on a Sunday",
            "Fahrverbot",
        ),
    ],
)
def test_a_rule_that_is_not_planned_is_told_to_both(orders, limit, stay, office, english, german):
    [plan] = plans(orders, [truck("t", "A", 9, driving_minutes=limit)], stay).values()
    (_, one), (_, other) = driver_sheets(plan)
    assert office in " ".join(schedule_notes([plan])) and english in one and german in other


def test_only_a_plan_within_known_limits_is_said_to_be_drivable():
    orders = [order("o", "AC", 1, ready=at(6))]
    [plan] = plans(orders, [truck("t", "A", 9, **LIMITS)], 10).values()
    assert assurance(plan) == "your trucks can drive it" and not schedule_notes([plan])
    gaps = [LIMITS | {name: None} for name in ("driving_minutes", "home")]
    for limits, stay in [*((gap, 10) for gap in gaps), (LIMITS, 0)]:
        assert "can drive" not in assurance(
            plans(orders, [truck("t", "A", 9, **limits)], stay)["H"]
        )


def test_a_sheet_says_what_stands_in_the_way():
    [plan] = plans([order("one", "AC", 4), order("two", "BD", 4)], [truck("t", "A", 9)]).values()
    (_, english), (_, german) = driver_sheets(plan)
    assert english.count("It is behind") == 1 and "behind two" in english and "hinter two" in german
    [plan] = plans([order("one", "AD", 4), order("two", "BC", 4)], [truck("t", "A", 9)]).values()
    assert "It is behind" not in next(driver_sheets(plan))[1]


def test_each_truck_has_its_own_files():
    orders = [
        order(name, way, "8.5", ready=at(6)) for name, way in (("west", "AB"), ("east", "JI"))
    ]
    fleet = [truck("../<b>1", "A", 9), truck("B 1", "J", 9)]
    sheets = dict(driver_sheets(plans(orders, fleet)["H"]))
    assert list(sheets) == [
        "truck-b-1.html",
        "truck-b-1.de.html",
        "truck-b-1_2.html",
        "truck-b-1_2.de.html",
    ]
    german = sheets["truck-b-1.de.html"]
    assert "west" in german and "east" not in german and "<b>1" not in german
    assert "8,5 Paletten" in german and "Montag, 1. März 2027" in german


def test_an_order_is_known_as_given_away_although_a_rival_has_its_id():
    orders = [order("1", "AB", 1, "H"), order("1", "JI", 1, "G")]
    found = plans(orders, [truck("s", "J", 9, "H"), truck("t", "A", 9, "G")])
    assert [own.given for plan in found.values() for own in plan.orders] == [True, True]
    assert not plans(orders[:1], [truck("s", "J", 9)])["H"].orders[0].given


def test_every_message_has_its_german():
    folder, messages = resources.files("cfdp.haulier.plan.export"), set()
    for name in ("sheet.html", "driver.html"):
        with (folder / name).open("rb") as template:
            found = babel_extract(template, ["_"], [], {"silent": "false"})
            messages |= {text if isinstance(text, str) else text[0] for _, _, text, _ in found}
    with (folder / "locale" / "de.po").open("rb") as source:
        catalogue = [message for message in read_po(source) if message.id and not message.context]
    assert {message.id for message in catalogue if message.string} == messages
