"""The independent checker, and `cfdp check`, each find every kind of fault in a tour."""

import ast
from fractions import Fraction
from pathlib import Path

import pytest

from tests.haulier.written_day import DAY, changed, solution
from tests.support import dispatcher
from tests.support.clear import faults
from tests.support.instances import at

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
