"""A haulier's plan: read from reconstructed rows, and checked against its own trucks."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from audit.encoding.documents import Document, Hex32, Model
from audit.encoding.quantities import amount
from audit.errors import Error
from audit.formats.call import Settings, Terms
from audit.formats.layout import FACTS, unpack_text
from audit.formats.parcels import NO_TIME, NO_TRUCK, PLACED
from audit.system.text import quoted
from cfdp.circuit.output import HaulierShares
from cfdp.haulier.encoding import Memo, MemoTruck

# Regulation (EC) No 561/2006, Article 7.
DRIVING_BEFORE_BREAK = 270
BREAK = 45

SAME_REGION = "its origin and destination are in one region"
NO_TIME_LEFT = "no truck that holds it has enough driving time left"


class Load(Model):
    """An order on board. Its volume and weight are rounded up to the call's units."""

    order: str
    volume: str
    weight: str | None
    priority: int | None
    goods_class: str | None
    details: str


class Timetable(Model):
    """Minutes since the truck began. `breaks` are the times at which one begins."""

    loading: int
    departure: int
    breaks: list[int]
    arrival: int


class Ride(Model):
    """An empty drive has no loads."""

    truck: str
    number: int
    origin: str
    destination: str
    distance: str
    loads: list[Load]
    timetable: Timetable | None


class Placement(Model):
    """What became of one of the haulier's own orders. There is a reason if it is unassigned."""

    order: str
    reason: str | None
    carrier: str | None


class Schedule(Model):
    rides: list[Ride]
    orders: list[Placement]


class Plan(Document, Schedule):
    kind: Literal["plan"] = "plan"
    haulier: str
    run: Hex32
    head: Hex32


def read_schedule(
    terms: Terms, memo: Memo, rows: HaulierShares, hauliers: Sequence[str] = ()
) -> Schedule:
    """Raise Error unless the haulier's trucks can drive the rides."""
    legs: dict[int, dict[int, _Leg]] = defaultdict(dict)
    for truck, number, origin, destination in rows.drives.tolist():
        _check(number not in legs[truck], "two empty drives have one number")
        legs[truck][number] = _Leg(origin, destination)
    empty = {(truck, number) for truck in legs for number in legs[truck]}
    for row, details in zip(rows.carried, rows.details, strict=True):
        truck, number, *numbers = row[: 2 + len(FACTS)].tolist()
        facts = dict(zip(FACTS, numbers, strict=True))
        _check((truck, number) not in empty, "an empty drive has a load")
        leg = legs[truck].setdefault(number, _Leg(facts["origin"], facts["destination"]))
        leg.cargo.append((unpack_text(row[2 + len(FACTS) :]), facts, unpack_text(details)))
    _check(all(truck < len(memo.trucks) for truck in legs), "it names a truck that is not yours")
    rides = [
        ride for truck in sorted(legs) for ride in _drive(terms, memo.trucks[truck], legs[truck])
    ]
    reasons = {PLACED: None, NO_TRUCK: no_truck(terms.settings), NO_TIME: NO_TIME_LEFT}
    orders = []
    for order, (status, carrier) in zip(memo.orders, rows.owned.tolist(), strict=True):
        _check(status in reasons and carrier <= len(hauliers), "an order has no known status")
        name = hauliers[carrier - 1] if carrier else None
        orders.append(Placement(order=order, reason=reasons[status], carrier=name))
    orders += [Placement(order=order, reason=SAME_REGION, carrier=None) for order in memo.left_out]
    return Schedule(rides=rides, orders=orders)


def no_truck(settings: Settings) -> str:
    if not (settings.weight_units or settings.classes):
        return "no truck holds it: it is larger than any truck"
    others = ["weight"] * bool(settings.weight_units) + ["class"] * bool(settings.classes)
    return (
        f"no truck holds it: it is larger than any truck, or none takes its {' or '.join(others)}"
    )


class _Leg:
    def __init__(self, origin: int, destination: int) -> None:
        self.origin, self.destination = origin, destination
        self.cargo: list[tuple[str, dict[str, int], str]] = []  # id, facts, details


def _drive(terms: Terms, truck: MemoTruck, legs: dict[int, _Leg]) -> list[Ride]:
    map, own, name = terms.map, truck.fields, f"truck {quoted(truck.id)}"
    _check(sorted(legs) == list(range(len(legs))), f"a ride of {name} is missing")
    position, driven, clock, rides = own["position"], 0, 0, []
    for number, leg in sorted(legs.items()):
        _check(leg.origin == position, f"{name} would have to jump")
        _check(leg.destination < len(map.regions), f"{name} would leave the map")
        _check_cargo(terms.settings, own, leg, name)
        position, timetable = leg.destination, None
        if map.minutes:
            minutes = map.minutes[leg.origin][position]
            handling = terms.settings.handling_minutes * len(leg.cargo)
            timetable = _timetable(clock, handling, driven, minutes)
            clock, driven = timetable.arrival, driven + minutes
            _check(own["any_driving"] or driven <= own["driving"], f"{name} would drive too long")
        ride = Ride(
            truck=truck.id,
            number=number + 1,
            origin=map.regions[leg.origin],
            destination=map.regions[position],
            distance=amount(map.distances[leg.origin][position], map.distance_unit),
            loads=[_load(terms.settings, *item) for item in sorted(leg.cargo, key=lambda c: c[0])],
            timetable=timetable,
        )
        rides.append(ride)
    return rides


def _check_cargo(settings: Settings, own: dict[str, int], leg: _Leg, name: str) -> None:
    cargo = [facts for _, facts, _ in leg.cargo]
    on_route = all((f["origin"], f["destination"]) == (leg.origin, leg.destination) for f in cargo)
    _check(on_route, f"{name} would carry an order the wrong way")
    _check(sum(f["volume"] for f in cargo) <= own["capacity"], f"{name} would be too full")
    light = own["any_weight"] or sum(f["weight"] for f in cargo) <= own["max_weight"]
    _check(light, f"{name} would be too heavy")
    ordinary, classes = len(settings.classes), {facts["class"] for facts in cargo}
    allowed = all(c == ordinary or (c < ordinary and own["classes"] >> c & 1) for c in classes)
    _check(allowed and len(classes) <= 1, f"{name} would carry a class that it must not")


def _timetable(clock: int, handling: int, driven: int, minutes: int) -> Timetable:
    """A break falls wherever another 4.5 hours of driving are full and the truck must drive on."""
    departure = clock + handling
    first_due = max(1, -(-driven // DRIVING_BEFORE_BREAK)) * DRIVING_BEFORE_BREAK
    due = range(first_due, driven + minutes, DRIVING_BEFORE_BREAK)
    breaks = [departure + at - driven + BREAK * earlier for earlier, at in enumerate(due)]
    arrival = departure + minutes + BREAK * len(breaks)
    return Timetable(loading=clock, departure=departure, breaks=breaks, arrival=arrival)


def _load(settings: Settings, order: str, facts: dict[str, int], details: str) -> Load:
    classes = settings.classes
    # One unit past the maximum stands for any greater weight, so then the weight is not known.
    weighed = 0 < settings.weight_units >= facts["weight"]
    return Load(
        order=order,
        volume=amount(facts["volume"], settings.volume_unit),
        weight=amount(facts["weight"], settings.weight_unit) if weighed else None,
        priority=facts["priority"] + 1 if facts["priority"] < settings.priorities else None,
        goods_class=classes[facts["class"]] if facts["class"] < len(classes) else None,
        details=details,
    )


def _check(condition: object, problem: str) -> None:
    if not condition:
        raise Error(f"the plan cannot be driven: {problem}")
