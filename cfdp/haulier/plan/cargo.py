"""The orders that a haulier carries, and what every ride must obey."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from audit.crypto.field import Array
from audit.encoding.documents import Format
from audit.encoding.quantities import amount
from audit.errors import Error
from audit.formats.call import Terms
from audit.formats.columns import ORDER_TIMES, STAYS
from audit.formats.geography import Spot
from audit.formats.layout import fact_names, unpack_text
from audit.system.text import quoted
from cfdp.haulier.clock import BEGINNINGS
from cfdp.haulier.plan.model import Load, Ride, Timetable
from cfdp.haulier.submission import details
from cfdp.haulier.submission.rows import MemoTruck, fingerprint

_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]{1,9})?")


@dataclass(frozen=True, eq=False)
class Item:
    """A carried order. `places` are its ride's number, or with `tours` its two stops' numbers."""

    truck: int
    places: list[int]
    facts: dict[str, int]
    load: Load
    print: str


def check(condition: object, problem: str) -> None:
    if not condition:
        raise Error(f"the plan cannot be driven: {problem}")


def named(truck: MemoTruck) -> str:
    return f"truck {quoted(truck.id)}"


def read_items(
    terms: Terms, carried: Array, texts: Array, slots: Sequence[int], format: Format
) -> list[Item]:
    names, items, touring = fact_names(terms), [], terms.settings.strategy == "tours"
    first = 3 if touring else 2
    for number, (row, text) in enumerate(zip(carried, texts, strict=True)):
        truck, *places = row[:first].tolist()
        stated = zip(names, row[first : first + len(names)].tolist(), strict=True)
        facts: dict[str, int] = dict([*terms.settings.stays.items(), *stated])
        order, slot = unpack_text(row[first + len(names) :]), slots[number] if slots else None
        load = _load(terms, order, slot, facts, text)
        if touring and format > 2:
            load = load.model_copy(update={name: facts[name] for name in STAYS})
        items.append(Item(truck, places, facts, load, fingerprint(row[first:])))
    return items


def check_way(terms: Terms, truck: MemoTruck, origin: int, destination: int) -> None:
    check(destination < len(terms.map.regions), f"{named(truck)} would leave the map")
    check(terms.map.joins(origin, destination), f"{named(truck)} would drive where no road is")


def check_cargo(terms: Terms, truck: MemoTruck, items: Sequence[Item]) -> None:
    own, name, cargo = truck.fields, named(truck), [item.facts for item in items]
    check(sum(f["volume"] for f in cargo) <= own["capacity"], f"{name} would be too full")
    light = own["any_weight"] or sum(f["weight"] for f in cargo) <= own["max_weight"]
    check(light, f"{name} would be too heavy")
    ordinary, classes = len(terms.settings.classes), {facts["class"] for facts in cargo}
    allowed = all(c == ordinary or (c < ordinary and own["classes"] >> c & 1) for c in classes)
    check(allowed and len(classes) <= 1, f"{name} would carry a class that it must not")
    lacking = any(facts.get("needs", 0) & ~own.get("equipment", 0) for facts in cargo)
    check(not lacking, f"{name} would lack the equipment for an order")


def check_driving(truck: MemoTruck, driven: int) -> None:
    own = truck.fields
    check(own["any_driving"] or driven <= own["driving"], f"{named(truck)} would drive too long")


def make_ride(
    terms: Terms,
    truck: MemoTruck,
    number: int,
    way: tuple[Spot, Spot],
    items: Sequence[Item],
    timetable: Timetable | None,
) -> Ride:
    map = terms.map if terms.addressed else terms.map.plain()
    return Ride(
        truck=truck.id,
        number=number,
        origin=map.regions[way[0].region],
        destination=map.regions[way[1].region],
        distance=amount(map.way(*way)[0], map.distance_unit),
        loads=sorted((item.load for item in items), key=lambda load: load.order),
        timetable=timetable if map.minutes else None,
        sites=[end.site for end in way] if terms.addressed else [],
    )


def _load(terms: Terms, order: str, slot: int | None, facts: dict[str, int], text: Array) -> Load:
    settings, told = terms.settings, details.unpack(terms, unpack_text(text))
    classes = settings.classes
    # One unit past the maximum stands for any greater weight, so then the weight is not known.
    weighed = 0 < settings.weight_units >= facts["weight"]
    times = {
        name: facts[name]
        for name in ORDER_TIMES
        if name in facts and facts[name] != (0 if name in BEGINNINGS else settings.horizon)
    }
    return Load(
        order=order,
        volume=amount(facts["volume"], settings.volume_unit),
        weight=amount(facts["weight"], settings.weight_unit) if weighed else None,
        priority=facts["priority"] + 1 if facts["priority"] < settings.priorities else None,
        goods_class=classes[facts["class"]] if facts["class"] < len(classes) else None,
        details=told["details"],
        slot=slot,
        true_volume=_believed(told["volume"], facts["volume"], settings.volume_unit),
        true_weight=_believed(
            told["weight"], facts["weight"] if weighed else None, settings.weight_unit
        ),
        pickup_address=told["pickup_address"],
        delivery_address=told["delivery_address"],
        contact=told["contact"],
        needs=[x for bit, x in enumerate(settings.equipment) if facts["needs"] >> bit & 1],
        own_only=bool(facts.get("own_only")),
        **times,
    )


def _believed(text: str, units: int | None, unit: str) -> str | None:
    """An owner's true quantity, if it is a number and rounds up to what the nodes planned with."""
    if not _NUMBER.fullmatch(text):
        return None
    return text if units is None or units - 1 < Fraction(text) / Fraction(unit) <= units else None
