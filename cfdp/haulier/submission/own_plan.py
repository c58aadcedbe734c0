"""A haulier's own plan: the circuit on the clear engine, written into its submission's rows."""

from collections.abc import Callable, Coroutine, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from audit.crypto.field import Array
from audit.formats.call import Terms
from audit.formats.layout import Layout, order_layout, truck_layout
from audit.system.text import counted
from cfdp.circuit.gates import RoundEnded, StageEnded
from cfdp.circuit.output import HaulierShares, Outcome, solve
from cfdp.circuit.submitted import Input
from cfdp.engine.base import OnRound, T
from cfdp.engine.clear import ClearEngine
from cfdp.freight import Notify
from cfdp.haulier.submission.rows import Encoded

_MOST_EFFORT = 100

Watcher = Callable[[float], None]  # hears which share of the planning is done


class _Watched(ClearEngine):
    def __init__(self, seed: int | None, watcher: Watcher) -> None:
        super().__init__(seed)
        self._watcher = watcher

    async def run(self, circuit: Coroutine[Any, Any, T], on_round: OnRound | None = None) -> T:
        async def tell(ended: RoundEnded | StageEnded) -> None:
            if isinstance(ended, StageEnded):
                self._watcher(ended.done / ended.total)

        return await super().run(circuit, tell)


def harder(terms: Terms) -> Terms:
    """With an effort above the pool's, as a shorter own plan is to its haulier's advantage."""
    effort = terms.settings.effort
    return changed(terms, effort=min(2 * effort + 4, max(_MOST_EFFORT, effort)))


def plan_apart(
    terms: Terms,
    encoded: Sequence[Encoded],
    seed: int | None = None,
    watcher: Watcher | None = None,
) -> Outcome:
    """Each haulier's orders on its own trucks. One pass is far quicker than one for each."""
    private = changed(terms, disclosure="dispute", rate=None, sharing="equal")
    inputs = [own.input for own in encoded]
    engine = _Watched(seed, watcher) if watcher else ClearEngine(seed)
    return engine.compute(solve(private, inputs, alone=len(inputs) > 1))


def with_own_plans(
    terms: Terms,
    encoded: Sequence[Encoded],
    seed: int | None = None,
    watcher: Watcher | None = None,
) -> tuple[list[Encoded], list[HaulierShares]]:
    """The same submissions with their own plans, and those plans; none if the call has none."""
    if not terms.settings.own_plans:
        return list(encoded), []
    planned, plans = list[Encoded](), list[HaulierShares]()
    batches = _batches(encoded, terms.settings.batch_size)
    for number, batch in enumerate(batches):
        watch = watcher and partial(_of_all, watcher, number, len(batches))
        outcome = plan_apart(harder(terms), batch, seed, watch)
        planned += _with_outcome(terms, batch, outcome)
        plans += outcome.outputs
    return planned, plans


def _batches(encoded: Sequence[Encoded], size: int) -> list[list[Encoded]]:
    """More orders at once would be cut into districts, and many not meet their own trucks."""
    batches: list[list[Encoded]] = []
    for own in encoded:
        if not batches or sum(len(e.input.orders) for e in (*batches[-1], own)) > size:
            batches.append([])
        batches[-1].append(own)
    return batches


def _of_all(watcher: Watcher, number: int, count: int, done: float) -> None:
    watcher((number + done) / count)


def _with_outcome(terms: Terms, encoded: Sequence[Encoded], outcome: Outcome) -> Iterator[Encoded]:
    ends = np.cumsum([len(own.input.orders) for own in encoded])
    slots = np.split(outcome.leaves[:, -1], ends[:-1])
    for own, rows, places in zip(encoded, outcome.outputs, slots, strict=True):
        carried = [n for n, h in enumerate(outcome.order_slots) if h == own.input.haulier]
        rides = dict(zip(carried, rows.carried[:, :3].tolist(), strict=True))
        written = with_tours(terms, own.input, [rides.get(slot) for slot in places.tolist()])
        yield replace(own, input=written)


def with_own_plan(
    terms: Terms, encoded: Encoded, notify: Notify
) -> tuple[Encoded, list[HaulierShares]]:
    """The same for one haulier, who hears what the pool is held to."""
    [planned], plans = with_own_plans(terms, [encoded])
    for plan in plans if len(planned.input.orders) and len(planned.input.trucks) else ():
        carried, orders = len(plan.carried), counted(len(planned.input.orders), "order")
        notify(
            f"Your own plan, sealed with your freight, carries {carried:,} of your {orders}. "
            "The pool leaves none of those behind."
        )
    return planned, plans


def with_tours(terms: Terms, rows: Input, rides: Sequence[Sequence[int] | None]) -> Input:
    """`rides` has each order's truck and the numbers of its two stops, or None to leave it out."""
    sizes = np.ones(len(rows.trucks), np.int64)
    for truck, *_ in filter(None, rides):
        sizes[truck] += 2
    starts, blank = sizes.cumsum() - sizes, iter(range(sizes.sum(), len(sizes) + 2 * len(rides)))
    stops = [starts[ride[0]] + ride[1:] if ride else (next(blank), next(blank)) for ride in rides]
    pickups, drops = np.array(stops, np.int64).reshape(-1, 2).T
    planned = np.array([ride is not None for ride in rides], np.int64)
    orders = _written(
        order_layout(terms), rows.orders, planned=planned, own_pickup=pickups, own_drop=drops
    )
    trucks = _written(truck_layout(terms), rows.trucks, own_start=starts)
    return replace(rows, orders=orders, trucks=trucks)


def changed(terms: Terms, **settings: object) -> Terms:
    return Terms(map=terms.map, settings=terms.settings.model_copy(update=settings))


def _written(layout: Layout, rows: Array, **values: Array) -> Array:
    rows = rows.copy()
    for column, block in zip(layout.columns, layout.blocks(rows).values(), strict=True):
        if column.name in values:
            block[:] = column.encode(values[column.name])
    return rows
