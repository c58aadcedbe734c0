"""The course of one solve: who enters, the passes for each tier of orders, and the sweeps."""

import itertools
from collections.abc import Sequence

from verifier.replay.rules2.constants import SECOND
from verifier.replay.rules2.model import Load, Tour, Truck
from verifier.replay.rules2.passes import Log, insert
from verifier.replay.rules2.public import Rules
from verifier.replay.rules2.rebuilding import rebuild
from verifier.replay.rules2.suiting import holds, permits, viable
from verifier.replay.rules2.timing import Times
from verifier.replay.rules2.ways import NOWHERE


def idle_tour(rules: Rules, truck: Truck) -> Tour:
    road = truck.home == NOWHERE or rules.joins(truck.position, truck.home)
    return Tour(truck, able=road and Times(rules, Tour(truck)).sound)


def plan(
    rules: Rules,
    orders: Sequence[Load],
    idle: Sequence[Tour],
    own: list[Tour],
    log: Log,
    *,
    alone: bool = False,
) -> list[Tour]:
    """`own` are the own plans' tours, if the call has any."""
    fleet = sorted((tour.truck for tour in idle if tour.able), key=lambda truck: -truck.capacity)
    largest = {}
    for order in filter(lambda order: viable(rules, order), orders):
        fitting = (
            t for t in fleet if permits(rules, t, order) and holds(t, order.volume, order.weight)
        )
        if truck := next(fitting, None):
            largest[order.number] = truck
    entering = sorted((order for order in orders if order.number in largest), key=_tier)
    rules, passes = rules.coarse(len(entering)), SECOND.passes_of(rules.settings)
    tours, left, distances = list(idle), list[Load](), rules.distances
    for tier, group in itertools.groupby(entering, _tier):
        waiting = list(group)
        log.stage("tier", tier=tier, orders=len(waiting))
        for how in passes:
            waiting = insert(rules, how, tours, waiting, largest, log)
        if not tier:
            pooled, by_themselves = (sum(t.length(distances) for t in ts) for ts in (tours, own))
            log.stage("start", own=int(falls_short := bool(waiting) or pooled > by_themselves))
            if falls_short:
                tours, waiting = list(own), []
        left += waiting
    if rules.settings.effort and len(left) < len(entering):
        waiting = rebuild(rules, tours, left, log, alone=alone)
        for how in passes if left else ():
            waiting = waiting if how.packed else insert(rules, how, tours, waiting, largest, log)
    return tours


def _tier(order: Load) -> int:
    return 0 if order.planned else order.priority + 1
