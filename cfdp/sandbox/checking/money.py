"""Checking a solution's settlement against its rides."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

from audit.checks import Check
from audit.formats.settlement import Account, exact_balance
from audit.system.text import quoted
from cfdp.freight import Instance, Order, Routes
from cfdp.haulier.plan.shifts import by_shift
from cfdp.sandbox.checking.fields import Solution


def money_problems(
    instance: Instance,
    orders: Mapping[str, Order],
    solution: Solution,
    driven: Mapping[str, list[Fraction]],
) -> Iterator[str]:
    """`driven` are the km of each haulier's rides."""
    unit = Fraction(solution.distance_unit or instance.map.distance_unit)
    entries, accounts = solution.settlement, _accounts(instance, orders, solution, unit)
    total, price = Account.total(accounts), 100 * Fraction(solution.rate or 0) * unit
    if sum(entry.balance_cents for entry in entries):
        yield f"the balances do not sum to zero [{Check.STATEMENT_BALANCE.id}]"
    for name in driven.keys() - {entry.haulier for entry in entries}:
        yield f"{quoted(name)} drives, and is not in the settlement"
    for entry, own in zip(entries, accounts, strict=True):
        rides, name = driven.get(entry.haulier, []), quoted(entry.haulier)
        if own.distance != sum(_units(km, unit) for km in rides):
            yield f"the distance of {name} is not that of its rides [{Check.STATEMENT_TOURS.id}]"
        if abs(entry.balance_cents - exact_balance(price, own, total)) >= 1:
            yield f"the balance of {name} is not the formula's [{Check.STATEMENT_BALANCE.id}]"


def _accounts(
    instance: Instance, orders: Mapping[str, Order], solution: Solution, unit: Fraction
) -> list[Account]:
    """The stakes are worked out anew, but for a loss: only the own plans tell who caused that."""
    entries = solution.settlement
    kms = [[_units(Fraction(km), unit) for km in (e.distance, e.alone_distance)] for e in entries]
    stakes: list[int | None] = [None] * len(entries)
    if sum(alone - pooled for pooled, alone in kms) < 0:
        stakes = [entry.stake for entry in entries]
    elif solution.sharing == "exchange":
        exchanged = _exchanged(instance, orders, solution, unit)
        stakes = [exchanged[entry.haulier] for entry in entries]
    return [Account(own[0], own[1], stake) for own, stake in zip(kms, stakes, strict=True)]


def _exchanged(
    instance: Instance, orders: Mapping[str, Order], solution: Solution, unit: Fraction
) -> Counter[str]:
    """Volume times direct distance of what changed hands, for owner and carrier alike.

    Where none of that covers any distance, the orders are counted.
    """
    routes, trucks = Routes(instance.map), by_shift(instance.trucks)
    work, count = Counter[str](), Counter[str]()
    for stop in solution.stops:
        truck = trucks.get((stop.truck, stop.shift))
        for order in (orders[name] for name in stop.orders if name in orders):
            if truck and stop.action == "load" and truck.haulier != order.haulier:
                volume = math.ceil(order.volume / Fraction(solution.volume_unit or 1))
                parts = instance.map.parts(*map(routes.spot, (order.origin, order.destination)))
                lengths = (
                    _units(part * Fraction(instance.map.distance_unit), unit) for part, _ in parts
                )
                distance = sum(-(-length // solution.stake_step) for length in lengths)
                work.update(dict.fromkeys((truck.haulier, order.haulier), volume * distance))
                count.update((truck.haulier, order.haulier))
    return work if work.total() else count


def _units(km: Fraction, unit: Fraction) -> int:
    return math.floor(km / unit + Fraction(1, 2))
