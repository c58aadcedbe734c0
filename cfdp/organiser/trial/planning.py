"""Planning the days by the nodes' own circuit, on the clear engine, and keeping the books."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass
from datetime import date
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, Self

from audit.errors import InputError
from audit.formats.call import Terms
from audit.formats.settlement import Account, balances, nearest, unit_price
from cfdp.circuit.output import HaulierShares, solve
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Notify, Order
from cfdp.haulier.plan import read_schedule
from cfdp.haulier.submission.notices import explained
from cfdp.haulier.submission.own_plan import with_own_plans
from cfdp.haulier.submission.rows import Encoded, encode
from cfdp.organiser.calling import Options
from cfdp.organiser.fitting import Prepared, prepare
from cfdp.organiser.trial.days import Day, why_lost
from cfdp.tables.advice import Advised

_SEED = 0  # In the clear a shuffle hides nothing, and the same files should give the same page.


@dataclass(frozen=True)
class Figures:
    """Of one firm on one day, or a sum of such. `extra` orders are outside their own plans."""

    orders: int = 0
    unassigned: int = 0
    extra: int = 0
    given: int = 0
    taken: int = 0
    distance: Fraction = Fraction(0)
    alone_distance: Fraction = Fraction(0)
    stake: int = 0
    alone_cents: int = 0
    cost_cents: int = 0
    balance_cents: int = 0

    @classmethod
    def total(cls, parts: Iterable["Figures"]) -> Self:
        columns = zip(*map(astuple, parts), strict=True)
        sums: list[Any] = [sum(column) for column in columns]
        return cls(*sums)

    @property
    def saving_cents(self) -> int:
        return self.alone_cents - self.cost_cents

    @property
    def share(self) -> str:
        return f"{self.saving_cents / self.alone_cents:.1%}" if self.alone_cents else ""


class LeftOut(NamedTuple):
    day: date
    haulier: str
    order: str
    source: str
    reason: str


@dataclass(frozen=True)
class Result:
    day: date
    firms: dict[str, Figures]
    left: list[LeftOut]


def plan_days(
    days: Sequence[Day],
    names: Sequence[str],
    options: Options,
    notify: Notify,
    progress: Callable[[float], None],
) -> list[Result]:
    """As many days at once as there are cores."""
    prepared, parts = list[Prepared](), list[list[Encoded]]()
    for day in days:
        try:
            prepared.append(own := prepare(day.freight, options, partial(_tell, notify, day)))
            parts.append([encode(own.terms, own.instance.of(x), n) for n, x in enumerate(names)])
        except InputError as error:
            raise InputError(f"{day.date}: {error}") from None
    pool = ProcessPoolExecutor(
        min(os.cpu_count() or 1, len(days), 8),
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    results = list[Result]()
    try:
        progress(0)
        planned = pool.map(_plan, [own.terms for own in prepared], parts)
        for day, own, encoded, rows in zip(days, prepared, parts, planned, strict=True):
            results.append(_books(day, own, dict(zip(names, encoded, strict=True)), *rows))
            progress(len(results) / len(days))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _tell(notify: Notify, day: Day, line: str) -> None:
    notify(f"{day.date}: {Advised.of(line).fact}")


def _plan(terms: Terms, parts: list[Encoded]) -> tuple[list[HaulierShares], list[HaulierShares]]:
    """Each firm's own plan, and its part of the pool's."""
    parts, alone = with_own_plans(terms, parts, _SEED)
    return alone, ClearEngine(_SEED).compute(solve(terms, [own.input for own in parts])).outputs


def _books(
    day: Day,
    prepared: Prepared,
    parts: dict[str, Encoded],
    alone: list[HaulierShares],
    pooled: list[HaulierShares],
) -> Result:
    terms, firms = prepared.terms, dict[str, Figures]()
    price, unit = unit_price(terms), Fraction(terms.map.distance_unit)
    accounts = [Account(*rows.account[0].tolist()) for rows in pooled if rows.account is not None]
    left = [_left(day, order, why_lost(order) or "") for order in day.lost]
    for (name, part), by_itself, rows, account, balance in zip(
        parts.items(), alone, pooled, accounts, balances(price, accounts), strict=True
    ):
        placed = read_schedule(terms, part.memo, rows).orders  # This checks the tours too.
        orders = {order.id: order for order in prepared.instance.of(name).orders}
        for order, reason in ((orders[own.order], own.reason) for own in placed if own.reason):
            left.append(_left(day, order, explained(reason, order, prepared.instance)))
        carried, given = sum(not own.reason for own in placed), sum(own.given for own in placed)
        unassigned = sum(entry.haulier == name for entry in left)
        firms[name] = Figures(
            orders=carried + unassigned,
            unassigned=unassigned,
            extra=carried - len(by_itself.carried),
            given=given,
            taken=len(rows.carried) - carried + given,
            distance=account.distance * unit,
            alone_distance=account.alone_distance * unit,
            stake=account.stake,
            alone_cents=nearest(price * account.alone_distance),
            cost_cents=nearest(price * account.distance) - balance,
            balance_cents=balance,
        )
    return Result(day.date, firms, left)


def _left(day: Day, order: Order, reason: str) -> LeftOut:
    return LeftOut(day.date, order.haulier, order.id, order.source, Advised.of(reason).fact)
