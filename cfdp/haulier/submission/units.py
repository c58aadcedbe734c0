"""Choosing the unit in which a call counts volume or weight."""

import bisect
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from operator import attrgetter

from audit import limits
from audit.encoding.quantities import PLACES, decimal
from audit.errors import InputError
from audit.formats.call import Settings
from audit.system.text import counted, quoted
from cfdp.freight import Instance, Order, Truck
from cfdp.tables.advice import Advised

_FEW_ORDERS = (
    200  # Up to here a run is quick in any unit. The work of `packed` grows with the units.
)
_ROUNDED_UNITS = 256  # Where rounding cannot be avoided: at most 0.8% of a truck for an order.


def count_units(largest: Fraction, unit: Fraction, option: str) -> int:
    count = math.floor(largest / unit)
    if not 1 <= count <= limits.UNITS:
        raise InputError(
            f"with {option} {decimal(unit)} the largest truck ({decimal(largest)}) holds "
            f"{count:,} units; it must hold from 1 to {limits.UNITS:,}"
        )
    return count


def choose_unit(
    capacities: Sequence[Fraction], amounts: Sequence[Fraction], lanes: Sequence[Hashable] = ()
) -> Fraction:
    """The coarsest unit that is exact; else a round one, or a finer one that costs no load.

    `lanes` has a key for each amount. Only amounts with the same key can share a truck.
    """
    largest = max(capacities)
    values = [*capacities, *(amount for amount in amounts if amount <= largest)]
    scale = math.lcm(*(value.denominator for value in values))
    exact = Fraction(math.gcd(*(int(value * scale) for value in values)), scale)
    if largest / exact <= limits.UNITS and 10**PLACES % exact.denominator == 0:
        return exact
    groups: dict[Hashable, list[Fraction]] = defaultdict(list)
    for lane, amount in zip(lanes or [None] * len(amounts), amounts, strict=True):
        groups[lane] += [amount] * (amount <= largest)
    shared = list(groups.values()) if len(amounts) <= _FEW_ORDERS else []
    needed = [_loads(group, largest) for group in shared]
    tightest = {c: max((a for a in amounts if a <= c), default=0) for c in set(capacities)}
    usual, holding = round_unit(capacities), []
    for unit in _finer_units(largest, usual):
        if all(math.ceil(amount / unit) <= c // unit for c, amount in tightest.items()):
            holding.append(unit)
            if all(_loads(g, largest, unit) <= n for g, n in zip(shared, needed, strict=True)):
                return unit
    return holding[0] if holding else usual


def _finer_units(largest: Fraction, usual: Fraction) -> Iterator[Fraction]:
    """The usual unit, then those of one, two and three digits, then parts of the largest truck."""
    yield usual
    power = Fraction(10) ** math.floor(math.log10(usual))
    for step in (power, power / 10, power / 100):
        units = (step * n for n in range(math.ceil(usual / step) - 1, 0, -1))
        yield from (u for u in units if largest / u <= limits.UNITS and u == round(u, PLACES))
    yield from (u for n in (250, 500, 1000) if (u := largest / n) == round(u, PLACES))


def _loads(amounts: Sequence[Fraction], capacity: Fraction, unit: Fraction | None = None) -> int:
    """How many trucks the amounts fill by best fit, largest first: exactly, or in whole units."""
    rooms: list[Fraction | int] = []
    whole = capacity // unit if unit else capacity
    for size in sorted((math.ceil(a / unit) if unit else a for a in amounts), reverse=True):
        place = bisect.bisect_left(rooms, size)
        bisect.insort(rooms, (rooms.pop(place) if place < len(rooms) else whole) - size)
    return len(rooms)


def lost_to_rounding(order: Order, trucks: Sequence[Truck], settings: Settings) -> str | None:
    """The option to blame, if some truck holds the order but none does in the call's units."""
    unit, weight_unit = Fraction(settings.volume_unit), Fraction(settings.weight_unit)
    option = None
    able = (t for t in trucks if settings.strategy != "tours" or t.may_take(order))
    for truck in (truck for truck in able if truck.holds(order)):
        payload = truck.max_weight if settings.weight_units else None
        if math.ceil(order.volume / unit) > truck.capacity // unit:
            option = "--unit"
        elif payload is not None and math.ceil(order.weight / weight_unit) > payload // weight_unit:
            option = "--weight-unit"
        else:
            return None
    return option


def rounding_notes(freight: Instance, settings: Settings) -> list[str]:
    """What the call's units cost: orders that fit no truck for them, and loads that they part."""
    notes: list[str] = []
    lanes: dict[Hashable, list[Order]] = defaultdict(list)
    for order in freight.orders:
        if option := lost_to_rounding(order, freight.trucks, settings):
            fact = f"Order {quoted(order.id)} fits a truck, but not once rounded."
            notes.append(Advised(fact, f" See {option}."))
        else:
            lanes[order.origin, order.destination, order.goods_class].append(order)
    sizes = {"volume": ("--unit", settings.volume_unit, settings.volume_units, "capacity")}
    if settings.weight_units:
        sizes["weight"] = (
            "--weight-unit",
            settings.weight_unit,
            settings.weight_units,
            "max_weight",
        )
    parted = dict.fromkeys((option for option, *_ in sizes.values()), 0)
    most: dict[str, Fraction] = {
        name: max(filter(None, map(attrgetter(limit), freight.trucks)), default=Fraction(u) * n)
        for name, (_, u, n, limit) in sizes.items()
    }
    for orders in lanes.values():
        exact, rounded = 0, {}
        for name, (option, unit, _, _) in sizes.items():
            amounts = [amount for order in orders if (amount := getattr(order, name)) <= most[name]]
            exact = max(exact, _loads(amounts, most[name]))
            rounded[option] = _loads(amounts, most[name], Fraction(unit))
        worst = max(rounded, key=rounded.__getitem__)
        parted[worst] += max(0, rounded[worst] - exact)
    return notes[:10] + [
        Advised(
            f"Rounding parts orders that fit one truck, which may cost {counted(count, 'load')} "
            "more.",
            f" See {option}.",
        )
        for option, count in parted.items()
        if count
    ]


def round_unit(capacities: Sequence[Fraction]) -> Fraction:
    largest = max(capacities)
    steps = (Fraction(10) ** power * step for power in range(-7, 12) for step in (10, 20, 25, 50))
    units = [unit / 100 for unit in steps if largest * 100 / unit <= limits.UNITS]
    coarse = [unit for unit in units if largest / unit <= _ROUNDED_UNITS]
    finer = [unit for unit in reversed(units) if unit not in coarse]
    dividing = (u for u in (*coarse[:2], *finer) if all(c % u == 0 for c in capacities))
    return next(dividing, coarse[0])
