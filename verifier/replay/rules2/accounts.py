"""Holding the pool to the own plans, and each haulier's account, as docs/settlement.md states."""

from collections import Counter
from collections.abc import Iterable, Sequence

from audit.formats.settlement import stake_step
from verifier.replay.rules2.model import Load, Tour
from verifier.replay.rules2.public import Rules
from verifier.replay.rules2.ways import ways

_Marks = list[tuple[int, Load]]  # a haulier, and an order that counts for it


def driven(rules: Rules, tours: Iterable[Tour]) -> Counter[int]:
    distances: Counter[int] = Counter()
    for tour in tours:
        distances[tour.truck.owner] += tour.length(rules.distances)
    return distances


def trip(rules: Rules, order: Load) -> int:
    distances, a, b = rules.distances, order.origin, order.destination
    return distances[a][b] + distances[b][a]


def no_worse(rules: Rules, pooled: Sequence[Tour], own: Sequence[Tour]) -> list[Tour]:
    """A haulier who exchanges nothing decides for itself, and all the others as one."""
    traded, extra = _dealings(pooled)
    in_pool, alone, traders = driven(rules, pooled), driven(rules, own), {h for h, _ in traded}
    back: set[int] = set()
    for party in (traders, *({haulier} for haulier in in_pool.keys() - traders)):
        same_orders = not any(haulier in party for haulier, _ in extra)
        if same_orders and sum(in_pool[haulier] - alone[haulier] for haulier in party) >= 0:
            back |= party
    kept = [tour for tour in pooled if tour.truck.owner not in back]
    return kept + [tour for tour in own if tour.truck.owner in back]


def settled(
    rules: Rules, tours: Sequence[Tour], own: Sequence[Tour], orders: Sequence[Load]
) -> dict[int, list[int]]:
    """Each haulier's distance, its distance alone, and its stake."""
    traded, extra = _dealings(tours)
    distance, alone = driven(rules, tours), driven(rules, own)
    for haulier, order in extra:
        alone[haulier] += trip(rules, order)
    if by_exchange := rules.settings.sharing == "exchange":
        traders = {haulier for haulier, _ in traded}
        alone = Counter({h: (alone if h in traders else distance)[h] for h in alone})
        extra = [mark for mark in extra if mark[0] in traders]
    stakes = alone
    if distance.total() > alone.total():
        stakes = _stakes(extra, [trip(rules, order) for _, order in extra])
    elif by_exchange:
        step = stake_step(rules.terms, len(orders))
        roads = ways(rules.table, lambda distance: -(-distance // step))
        lengths = (roads[order.origin][order.destination] for _, order in traded)
        stakes = _stakes(traded, [x.volume * n for (_, x), n in zip(traded, lengths, strict=True)])
    return {h: [distance[h], alone[h], stakes[h]] for h in {*distance, *alone, *stakes}}


def _dealings(tours: Iterable[Tour]) -> tuple[_Marks, _Marks]:
    """Both parties to each order that changed hands; and the owners of those outside own plans."""
    carried = [(tour.truck.owner, order) for tour in tours for order in tour.loads]
    traded = [(h, x) for carrier, x in carried if carrier != x.owner for h in (carrier, x.owner)]
    return traded, [(order.owner, order) for _, order in carried if not order.planned]


def _stakes(marks: _Marks, weights: list[int]) -> Counter[int]:
    """If no order has any weight, each counts 1."""
    stakes: Counter[int] = Counter()
    weightless = not any(weights)
    for (haulier, _), weight in zip(marks, weights, strict=True):
        stakes[haulier] += weight + weightless
    return stakes
