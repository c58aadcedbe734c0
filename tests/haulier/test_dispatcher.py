"""The independent checker, and `cfdp check`, each find every kind of fault in a tour."""

import ast
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from tests.haulier.written_day import DAY, DRIVES, KM, TWO_SHIFTS, changed, solution
from tests.support import dispatcher
from tests.support.clear import faults
from tests.support.instances import at, road_map

COLD = {"goods_class": "cold"}


def kinds(day, plan, handling=10):
    found = dispatcher.objections(dispatcher.day_of(day), plan, handling)
    return {objection.partition(":")[0] for objection in found}


def test_a_sound_plan_passes():
    assert (kinds(DAY, solution()), faults(DAY, solution())) == (set(), [])
    assert dispatcher.distance(dispatcher.day_of(DAY), solution()) == 590


@pytest.mark.parametrize(
    ("rows", "kind", "message"),
    [
        ({"o1": {"ready": at(8, 26)}}, "window", "before it is ready"),
        ({"o2": {"pickup_until": at(8, 34)}}, "window", "after its pickup_until"),
        ({"o1": {"due": at(10, 44)}}, "window", "after it is due"),
        ({"o2": {"delivery_from": at(14, 1)}}, "window", "before its delivery_from"),
        ({"o1": {"volume": Fraction("5.1")}}, "volume", "more than it holds"),
        ({"o1": {"weight": Fraction("6.1")}}, "weight", "more than it may carry"),
        ({"o1": COLD, "o2": COLD}, "class", "cannot carry this class"),
        ({"o1": COLD, "T1": {"classes": ("cold",)}}, "class", "mixes classes"),
        ({"o1": {"origin": "A"}}, "place", "another way"),
        ({"o1": {"destination": "D"}}, "place", "another way"),
        ({"T1": {"position": "C"}}, "place", "it jumps"),
        ({"T1": {"haulier": "G"}}, "truck", "belongs to"),
        ({"T1": {"available_from": at(7, 26)}}, "shift", "before its shift"),
        ({"T1": {"available_until": at(17, 19)}}, "shift", "after its shift"),
        ({"T1": {"driving_minutes": 529}}, "driving", "past its driving limit"),
        ({"o1": {"unloading_minutes": 1}}, "time", "still busy"),
        ({"o2": {"loading_minutes": 11}}, "time", "still busy"),
        ({"o1": {"own_only": True, "haulier": "G"}}, "own_only", "its owner's trucks only"),
        (
            {"o1": {"needs": ("Lift", "crane")}, "T1": {"equipment": ("lift",)}},
            "equipment",
            "lacks",
        ),
        ({"T1": {"home": "B"}}, "home", "not at home"),
    ],
)
def test_a_plan_that_does_not_fit_the_freight_is_caught(rows, kind, message):
    assert kinds(changed(**rows), solution()) == {kind}
    assert message in "\n".join(faults(changed(**rows), solution()))


def hurry(plan):
    plan["rides"][0]["arrival"] = at(8, 24).isoformat()


def postpone_the_break(plan):
    plan["rides"][2]["breaks"] = [at(12, 16).isoformat()]


def forget_the_times(plan):
    for entry in (*plan["rides"], *plan["stops"]):
        for key in ("departure", "arrival", "breaks", "begin", "end"):
            entry.pop(key, None)


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        (hurry, "time", "sooner than it can"),
        (lambda s: s["rides"][1].update(departure=at(8, 44).isoformat()), "time", "still busy"),
        (forget_the_times, "time", "has no times"),
        (lambda s: s["rides"][2].update(breaks=[]), "break", "without a break"),
        (postpone_the_break, "break", "without a break"),
        (lambda s: s["rides"].pop(), "home", "not at home"),
        (lambda s: s["rides"].pop(3), "home", "not at home"),
        (lambda s: s["rides"][1]["orders"].pop(), "cargo", "not those on board"),
        (lambda s: s["stops"].pop(), "cargo", "never unloaded"),
        (lambda s: s["stops"].pop(0), "once", "0 times"),
        (lambda s: s["unassigned"].append({"order": "o1", "reason": "?"}), "once", "2 times"),
        (lambda s: s["rides"][0].update(truck="T9"), "truck", "is unknown"),
    ],
)
def test_a_changed_plan_is_caught(change, kind, message):
    change(plan := solution())
    assert kind in kinds(DAY, plan)
    assert message in "\n".join(faults(DAY, plan))


def move_to_the_first_shift(plan):
    for stop in plan["stops"]:
        stop.pop("shift", None)


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        (lambda s: s["stops"][2].update(breaks=[]), "break", "without a break"),
        (lambda s: s["stops"][2].update(breaks=[at(10, 16).isoformat()]), "time", "still busy"),
        (lambda s: s["stops"][2].update(breaks=[at(9, 49).isoformat()]), "time", "still busy"),
        (lambda s: s["stops"][-1].update(begin=at(43, 31).isoformat()), "shift", "after its shift"),
        (lambda s: s["rides"][1].update(shift=2), "home", "not at home"),
        (move_to_the_first_shift, "shift", "after its shift"),
    ],
)
def test_shifts_and_breaks_in_town_are_followed(change, kind, message):
    day, plan = TWO_SHIFTS["day"], solution(**TWO_SHIFTS)
    assert (kinds(day, plan), faults(day, plan)) == (set(), [])
    change(plan)
    assert kind in kinds(day, plan) and message in "\n".join(faults(day, plan))


@pytest.mark.parametrize(("minutes", "found"), [(44, set()), (45, {"home"})])
def test_an_idle_truck_is_stranded_only_if_its_breaks_do_not_fit(minutes, found):
    far = [[0, 60, 180, 200], [300, 0, 120, 240], *KM[2:]]
    day = changed(replace(DAY, map=road_map(far, far)), T2={"available_until": at(10, minutes)})
    plan = solution(changed(T2={"home": None}), drives=DRIVES[:2])
    assert kinds(day, plan) == found and bool(faults(day, plan)) == bool(found)


@pytest.mark.parametrize(
    ("sharing", "alone", "cents", "sound"),
    [
        ("exchange", (500, 100, 90), (14_000, -5_000, -9_000), True),
        ("exchange", (500, 100, 90), (14_100, -5_100, -9_000), False),
        ("equal", (500, 100, 90), (14_000, -5_000, -9_000), False),
        ("equal", (400, 100, 80), (19_000, -11_000, -8_000), True),
        ("exchange", (400, 100, 80), (18_500, -10_500, -8_000), False),
    ],
)
def test_a_saving_follows_what_changed_hands_and_a_loss_the_stakes(sharing, alone, cents, sound):
    """H drives 590 km and carries an order of G's. F has no part in that."""
    day = changed(o1={"haulier": "G"})
    entries = [
        {"haulier": name, "distance": km, "alone_distance": a, "balance_cents": c, "stake": stake}
        for name, km, a, c, stake in zip("HGF", (590, 0, 0), alone, cents, (0, 7, 0), strict=True)
    ]
    plan = solution() | {"settlement": entries, "rate": "1", "sharing": sharing}
    objections = dispatcher.money_objections(dispatcher.day_of(day), plan, "1")
    assert (not objections, not faults(day, plan)) == (sound, sound)


@pytest.mark.parametrize(
    ("change", "found"),
    [({}, set()), ({"balance_cents": 1}, {"sum", "formula"}), ({"distance": 589}, {"km"})],
)
def test_a_wrong_settlement_is_caught(change, found):
    entry = {"haulier": "H", "distance": 590, "alone_distance": 600, "balance_cents": 0}
    plan = solution() | {"settlement": [entry | change], "rate": "1.5"}
    objections = dispatcher.money_objections(dispatcher.day_of(DAY), plan, "1.5")
    assert {objection.partition(":")[0] for objection in objections} == found
    assert bool(faults(DAY, plan)) == bool(found)


def test_the_checker_shares_no_code_with_the_project():
    nodes = list(ast.walk(ast.parse(Path(dispatcher.__file__).read_text())))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    assert modules == {"csv", "collections", "dataclasses", "datetime", "fractions", "math"}
