"""solution.json: the hauliers' plans put together, with the measures of their quality."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from audit.formats.call import Settings, Terms
from audit.formats.settlement import Account, balances, stake_step, unit_price
from cfdp.freight import Instance, Order
from cfdp.haulier.clock import Clock
from cfdp.haulier.plan import SAME_REGION, Placement, Ride, Schedule, Stop
from cfdp.haulier.plan.shifts import by_shift
from cfdp.haulier.submission.notices import explained
from cfdp.haulier.submission.splitting import Loads
from cfdp.haulier.submission.units import lost_to_rounding


@dataclass(frozen=True)
class Quality:
    """`objective` is the paper's Equation 1: the mean share of a ride's space that is empty."""

    objective: float
    objective_per_km: float
    rides: int
    empty_drives: int
    distance: float
    empty_distance: float
    orders: int
    unassigned: int


def quality(instance: Instance, schedules: Mapping[str, Schedule]) -> Quality:
    """Measured with the volumes and capacities as they were given, not as they were rounded."""
    volumes = {order.id: order.volume for order in instance.orders}
    trucks = by_shift(instance.trucks)
    rides = [ride for schedule in schedules.values() for ride in schedule.rides]
    distances = [Fraction(ride.distance) for ride in rides]
    empty = [
        1 - sum(volumes[load.order] for load in r.loads) / trucks[r.truck, r.shift].capacity
        for r in rides
    ]
    weighted = sum(share * distance for share, distance in zip(empty, distances, strict=True))
    return Quality(
        objective=float(sum(empty) / len(rides)) if rides else 0.0,
        objective_per_km=float(weighted / sum(distances)) if any(distances) else 0.0,
        rides=len(rides),
        empty_drives=sum(not ride.loads for ride in rides),
        distance=float(sum(distances)),
        empty_distance=float(sum(Fraction(ride.distance) for ride in rides if not ride.loads)),
        orders=sum(1 for schedule in schedules.values() for _ in schedule.pickups()),
        unassigned=sum(bool(own.reason) for s in schedules.values() for own in s.orders),
    )


def assemble(
    instance: Instance,
    settings: Settings,
    schedules: Mapping[str, Schedule],
    rounds: list[int],
    loads: Loads,
) -> dict[str, Any]:
    measured = quality(instance, schedules)
    reasons = {own.order: own.reason for schedule in schedules.values() for own in schedule.orders}
    solution = {
        "format": 1,
        "kind": "solution",
        "strategy": settings.strategy,
        "objective": measured.objective,
        "rounds": rounds,
        "rides": [
            _ride(haulier, ride, schedule.clock)
            for haulier, schedule in schedules.items()
            for ride in schedule.rides
        ],
        "unassigned": [
            {"order": order.id, "reason": _true_reason(reason, order, instance, settings)}
            for order in instance.orders
            if (reason := reasons[order.id])
        ],
        "volume_unit": settings.volume_unit,
        "weight_unit": settings.weight_unit,
        "split": {order: _parts(cut) for order, cut in loads.items()},
        "pooled": asdict(measured),
        "hauliers": {
            haulier: asdict(quality(instance, {haulier: schedule}))
            for haulier, schedule in schedules.items()
        },
    }
    if settings.strategy == "tours":
        solution |= {
            "effort": settings.effort,
            "timezone": settings.timezone,
            "day": instance.day.isoformat() if instance.day else None,
            "handling_minutes": settings.handling_minutes,
            "unloading_minutes": settings.unloading_minutes,
            "stops": [_stop(name, x, s.clock) for name, s in schedules.items() for x in s.stops],
            "times": [
                _times(name, own, s.clock)
                for name, s in schedules.items()
                for own in s.orders
                if s.clock and own.loading
            ],
            "stranded": [truck for schedule in schedules.values() for truck in schedule.stranded],
        }
    return solution


def settlement(terms: Terms, accounts: Mapping[str, Account], orders: int) -> dict[str, Any]:
    """The fields that a rate adds."""
    unit = Fraction(terms.map.distance_unit)
    cents = balances(unit_price(terms), list(accounts.values()))
    entries = [
        {
            "haulier": haulier,
            "distance": _number(own.distance * unit),
            "alone_distance": _number(own.alone_distance * unit),
            "balance_cents": balance,
            "stake": own.stake,
        }
        for (haulier, own), balance in zip(accounts.items(), cents, strict=True)
    ]
    return {
        "rate": terms.settings.rate,
        "currency": terms.settings.currency,
        "sharing": terms.settings.sharing,
        "distance_unit": terms.map.distance_unit,
        "stake_step": stake_step(terms, orders),
        "settlement": entries,
    }


def _true_reason(reason: str, order: Order, instance: Instance, settings: Settings) -> str:
    """The nodes see only rounded quantities; whoever has all the tables can tell what that cost."""
    reason = explained(reason, order, instance)
    flag = reason != SAME_REGION and lost_to_rounding(order, instance.trucks, settings)
    return f"a truck holds it, but none does after rounding (see {flag})" if flag else reason


def _ride(haulier: str, ride: Ride, clock: Clock | None) -> dict[str, Any]:
    entry: dict[str, Any] = {
        **_whose(haulier, ride),
        "origin": ride.origin,
        "destination": ride.destination,
        "orders": [load.order for load in ride.loads],
    }
    if ride.sites:
        entry |= {
            "sites": ride.sites,
            "towns": ride.towns,
            "distance": _number(Fraction(ride.distance)),
        }
    if clock and (times := ride.timetable):
        entry["departure"], entry["arrival"] = clock.iso(times.departure), clock.iso(times.arrival)
        entry["breaks"] = [clock.iso(begin) for begin in times.breaks]
    return entry


def _stop(haulier: str, stop: Stop, clock: Clock | None) -> dict[str, Any]:
    entry: dict[str, Any] = {
        **_whose(haulier, stop),
        "after_ride": stop.after_ride,
        "region": stop.region,
        "action": stop.action,
        "orders": [load.order for load in stop.loads],
    }
    if stop.site or stop.town:
        entry |= {"site": stop.site, "town": stop.town}
    if clock and stop.begin is not None and stop.end is not None:
        entry["begin"], entry["end"] = clock.iso(stop.begin), clock.iso(stop.end)
        entry["breaks"] = [clock.iso(begin) for begin in stop.breaks]
    return entry


def _times(haulier: str, own: Placement, clock: Clock) -> dict[str, Any]:
    """What the order's owner is told."""
    entry: dict[str, Any] = {"haulier": haulier, "order": own.order}
    for key, times in (("loading", own.loading), ("unloading", own.unloading)):
        entry[key] = {name: clock.iso(minute) for name, minute in times or ()}
    return entry


def _whose(haulier: str, entry: Ride | Stop) -> dict[str, Any]:
    later = {"shift": entry.shift} if entry.shift > 1 else {}
    return {"haulier": haulier, "truck": entry.truck, **later}


def _number(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


def _parts(loads: list[Order]) -> dict[str, str]:
    whole = sum(load.volume for load in loads)
    return {load.id: str(load.volume / whole) for load in loads}
