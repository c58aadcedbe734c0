"""`python -m benchmarks.lies`: what a haulier gains by lying, under each way of sharing.

The day is kocaeli-40 with ten minutes of handling, planned on the clear engine. Each of its four
hauliers is the liar in turn, for each of some seeded shuffles, while the others are honest. All
seal the own plans of a default call. The call covers the next day too, when nobody has real work.

The liar's true cost is the km that it really drives, less its balance in km. It drives only to the
stops of real orders; where a made-up truck gets one, a spare truck does that work from the depot
and returns. Its gain is its mean true cost over all honest runs, less that with the lie. A
haulier's cost varies much with the shuffle, so each mean comes with its standard error.

Each lie is one plain form of its kind, in a size that the table names. A liar who tunes it, or
tells it more often, gains more. Nobody is caught here.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from math import sqrt
from statistics import mean, stdev
from typing import TypeVar

from audit.formats.call import Sharing, Terms
from audit.formats.columns import TIMES
from audit.formats.settlement import Account, exact_balance
from benchmarks import output
from benchmarks.cores import on_all_cores
from benchmarks.tours_days import shared_day
from cfdp.circuit.output import HaulierShares, solve
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Instance, Order, Routes, Truck
from cfdp.haulier.plan import Schedule, read_schedule
from cfdp.haulier.submission.own_plan import with_own_plans
from cfdp.haulier.submission.rows import Encoded, encode
from cfdp.organiser.calling import DEFAULT_EFFORT, Options
from cfdp.organiser.fitting import prepare

Row = TypeVar("Row", Order, Truck)
SHARINGS: tuple[Sharing, ...] = ("equal", "exchange")


@dataclass(frozen=True)
class Claim:
    """The day as it is submitted. The liars' gains are added up."""

    day: Instance
    liars: tuple[str, ...]
    own_plan: bool = True  # Otherwise the liars seal an empty one.

    def adding(self, orders: Sequence[Order] = (), trucks: Sequence[Truck] = ()) -> "Claim":
        day = self.day
        more = replace(day, orders=(*day.orders, *orders), trucks=(*day.trucks, *trucks))
        return replace(self, day=more)

    @property
    def own(self) -> Instance:
        return self.day.of(self.liars[0])


def made_up(row: Row, haulier: str, number: int, days_later: int = 0) -> Row:
    later = timedelta(days=days_later)
    times = {name: moment + later for name in TIMES if (moment := getattr(row, name, None))}
    return replace(row, id=f"X{number}", haulier=haulier, **times)


def _farthest(day: Instance, truck: Truck, minutes: int) -> str:
    routes = Routes(day.map)
    near = [r for r in day.map.regions if routes.minutes(r, truck.position) <= minutes]
    return max(near, key=lambda region: routes.distance(region, truck.position))


def phantom_trucks(claim: Claim) -> Claim:
    real = claim.own.trucks[0]
    far = replace(real, capacity=Fraction(0), position=_farthest(claim.day, real, 540))
    return claim.adding(trucks=[made_up(far, real.haulier, n) for n in range(20)])


def a_handy_truck(claim: Claim) -> Claim:
    """It has no home, and just the place, the size and the hours for the liar's smallest order."""
    order, real = min(claim.own.orders, key=lambda order: order.volume), claim.own.trucks[0]
    handy = replace(real, position=order.origin, home=None, capacity=order.volume)
    handy = replace(handy, available_from=order.ready, available_until=order.due)
    return claim.adding(trucks=[made_up(handy, real.haulier, 0)])


def overstated_volumes(claim: Claim) -> Claim:
    largest = max(truck.capacity for truck in claim.own.trucks)
    orders = (
        replace(o, volume=min(o.volume * 5 / 4, largest)) if o.haulier in claim.liars else o
        for o in claim.day.orders
    )
    return replace(claim, day=replace(claim.day, orders=tuple(orders)))


def a_made_up_day(claim: Claim) -> Claim:
    """A copy of its own day, a day later. It is paid what the pool drives above its own plan."""
    own, liar = claim.own, claim.liars[0]
    orders = [made_up(replace(o, own_only=True), liar, n, 1) for n, o in enumerate(own.orders)]
    return claim.adding(orders, [made_up(t, liar, n, 1) for n, t in enumerate(own.trucks)])


def traded_orders(claim: Claim) -> Claim:
    """Full loads on the next day, which only the accomplice's made-up trucks can carry."""
    owner, names = claim.liars[0], claim.day.hauliers
    carrier = names[(names.index(owner) + 1) % len(names)]
    truck = claim.day.of(carrier).trucks[0]
    far, ready = _farthest(claim.day, truck, 270), truck.available_from
    order = Order("", owner, truck.position, far, truck.capacity, ready=ready)
    orders = [made_up(order, owner, n, 1) for n in range(5)]
    trucks = [made_up(truck, carrier, n, 1) for n in range(5)]
    return replace(claim.adding(orders, trucks), liars=(owner, carrier))


LIES: dict[str, Callable[[Claim], Claim]] = {
    "20 trucks of capacity 0, far from home": phantom_trucks,
    "A made-up truck that shortens the own plan": a_handy_truck,
    "Volumes overstated by a quarter": overstated_volumes,
    "A made-up copy of its day, which the pool may plan worse": a_made_up_day,
    "Two members trade five made-up loads (their joint gain)": traded_orders,
    "An empty own plan": lambda claim: replace(claim, own_plan=False),
}


@dataclass(frozen=True)
class Result:
    """Each haulier's true cost under each sharing, and the saving on record, in km."""

    costs: dict[tuple[Sharing, str], float]
    saving: float


def _accounts(outputs: list[HaulierShares]) -> list[Account]:
    return [Account(*rows.account[0].tolist()) for rows in outputs if rows.account is not None]


class Pool:
    """One call that admits every claim, so that an own plan is made only once."""

    def __init__(self, day: Instance, handling: int, effort: int) -> None:
        self.day, self.effort = day, effort
        options = Options("tours", Fraction(1), handling_minutes=handling, rate=Fraction(1))
        widest = traded_orders(a_made_up_day(Claim(day, (day.hauliers[0],)))).day
        self.terms = prepare(widest, options).terms
        self._sealed: dict[object, Encoded] = {}

    def runs(self, claims: Sequence[Claim]) -> list[Result]:
        """Each claim has its place as its seed. The own plans are made here, for all cores."""
        cases = [(list(self._submissions(claim)), seed) for seed, claim in enumerate(claims)]
        return list(on_all_cores(self._run, cases))

    def _submissions(self, claim: Claim) -> Iterator[Encoded]:
        for index, name in enumerate(self.day.hauliers):
            own = claim.day.of(name)
            empty, key = encode(self.terms, own, index), (own.orders, own.trucks)
            if key not in self._sealed:
                [self._sealed[key]], _ = with_own_plans(self.terms, [empty], seed=0)
            yield self._sealed[key] if claim.own_plan or name not in claim.liars else empty

    def _solve(self, sealed: list[Encoded], sharing: Sharing, seed: int) -> list[HaulierShares]:
        changes = {"sharing": sharing, "effort": self.effort}
        terms = Terms(map=self.terms.map, settings=self.terms.settings.model_copy(update=changes))
        return ClearEngine(seed).compute(solve(terms, [own.input for own in sealed])).outputs

    def _run(self, sealed: list[Encoded], seed: int) -> Result:
        """The tours do not depend on the sharing."""
        names = self.day.hauliers
        outputs = self._solve(sealed, "exchange", seed)
        exchange = _accounts(outputs)
        if all(own.stake for own in exchange) and Account.total(exchange).saving >= 0:
            equal = [Account(own.distance, own.alone_distance) for own in exchange]
        else:  # Somebody stayed outside, or there is a loss.
            equal = _accounts(self._solve(sealed, "equal", seed))
        driven = [
            self._really_driven(name, read_schedule(self.terms, own.memo, rows, names))
            for name, own, rows in zip(names, sealed, outputs, strict=True)
        ]
        unit = Fraction(self.terms.map.distance_unit)
        costs = {
            (sharing, name): float(km - exact_balance(unit, own, Account.total(accounts)))
            for sharing, accounts in zip(SHARINGS, (equal, exchange), strict=True)
            for name, km, own in zip(names, driven, accounts, strict=True)
        }
        return Result(costs, float(Account.total(equal).saving * unit))

    def _really_driven(self, haulier: str, schedule: Schedule) -> Fraction:
        """Every real truck of this day starts at its haulier's depot, and has its home there."""
        real, depot = {o.id for o in self.day.orders}, self.day.of(haulier).trucks[0].position
        visits: dict[str, list[str]] = {}
        for stop in schedule.stops:
            if stop.loads[0].order in real:
                visits.setdefault(stop.truck, []).append(stop.region)
        legs = (leg for regions in visits.values() for leg in pairwise([depot, *regions, depot]))
        return sum((Routes(self.day.map).distance(*leg) for leg in legs), Fraction(0))


def measure(pool: Pool, shuffles: int) -> str:
    liars = pool.day.hauliers * shuffles
    honest = pool.runs([Claim(pool.day, ())] * len(liars))
    usual = {key: mean(run.costs[key] for run in honest) for key in honest[0].costs}
    saving, rows = mean(run.saving for run in honest), []
    for what, lie in LIES.items():
        claims = [lie(Claim(pool.day, (liar,))) for liar in liars]
        runs = [
            (claim.liars, run.costs) for claim, run in zip(claims, pool.runs(claims), strict=True)
        ]
        rows.append([what])
        for way in SHARINGS:
            gains = [sum(usual[way, h] - costs[way, h] for h in who) for who, costs in runs]
            gain, error = mean(gains), stdev(gains) / sqrt(len(gains))
            rows[-1] += [f"{gain:+,.0f} ± {error:,.0f}", f"{gain / saving:+.0%}"]
    headings = [h for way in SHARINGS for h in (f"`{way}`: km", "of the saving")]
    equal, exchange = (
        mean(stdev(run.costs[way, h] for run in honest) for h in pool.day.hauliers)
        for way in SHARINGS
    )
    return (
        f"{output.table(['lie', *headings], rows)}\n\n"
        f"The liar's true gain, as mean ± standard error of {len(liars)} runs. The honest pool"
        f" saves {saving:,.0f} km, and from shuffle to shuffle an honest haulier's cost has a"
        f" standard deviation of {equal:,.0f} km under `equal`, and {exchange:,.0f} km under"
        f" `exchange`. The pool plans at effort {pool.effort}, and the own plans are those of a"
        f" call with effort {DEFAULT_EFFORT}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--effort", type=int, default=4, help="the pool's")
    parser.add_argument("--shuffles", type=int, default=6, help="for each liar")
    asked, day = parser.parse_args(), shared_day("kocaeli-40")
    print(measure(Pool(day.load(), day.handling, asked.effort), asked.shuffles))


if __name__ == "__main__":
    main()
