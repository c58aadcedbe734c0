"""Putting the orders of one lane together into loads."""

from collections.abc import Sequence
from dataclasses import replace

from verifier.replay.rules1.constants import FIRST
from verifier.replay.rules1.model import Load, Truck
from verifier.replay.rules1.places import Rules, workable


def lined_up(rules: Rules, orders: Sequence[Load]) -> list[Load]:
    """By class, with the longest lanes first and a lane's two directions side by side."""
    distances = rules.map.distances

    def key(order: Load) -> tuple[int, ...]:
        a, b = sorted((order.origin, order.destination))
        lane = (-distances[a][b] - distances[b][a], a, b)
        last = order.due if "due" in rules.settings.columns else -order.volume
        return (order.goods_class, *lane, order.owner * rules.alone, order.origin, last)

    return sorted(orders, key=key)


def pack(rules: Rules, orders: Sequence[Load], largest_first: Sequence[Truck]) -> list[Load]:
    loads: list[Load] = []
    for start in range(0, len(orders), FIRST.chunk):
        leaders: list[Load] = []
        packed: list[Load] = []
        for order in orders[start : start + FIRST.chunk]:
            truck = next((t for t in largest_first if _may_take(rules, t, order)), None)
            for place, leader in enumerate(leaders):
                if truck and _kind(rules, leader) == _kind(rules, order):
                    both = _joined(packed[place], order)
                    if _holds(truck, both) and _leaves_time(rules, both, leader):
                        packed[place] = both
                        break
            else:
                leaders.append(order)
                packed.append(order)
        loads += packed
    return loads


def _kind(rules: Rules, order: Load) -> tuple[int, ...]:
    return order.origin, order.destination, order.goods_class, order.owner * rules.alone


def _may_take(rules: Rules, truck: Truck, order: Load) -> bool:
    own = not rules.alone or truck.owner == order.owner
    near = rules.map.joins(truck.position, order.origin, order.destination)
    return own and near and order.goods_class in truck.classes


def _joined(load: Load, order: Load) -> Load:
    return replace(
        load,
        orders=load.orders + order.orders,
        volume=load.volume + order.volume,
        weight=load.weight + order.weight,
        ready=max(load.ready, order.ready),
        pickup_until=min(load.pickup_until, order.pickup_until),
        delivery_from=max(load.delivery_from, order.delivery_from),
    )


def _holds(truck: Truck, load: Load) -> bool:
    light = truck.max_weight is None or load.weight <= truck.max_weight
    return light and load.volume <= truck.capacity


def _leaves_time(rules: Rules, load: Load, leader: Load) -> bool:
    if not rules.settings.windows:
        return True
    handling, journey = rules.settings.handling_minutes, rules.times[load.origin][load.destination]
    own, left = (x.due - x.ready - handling * len(x.orders) - journey for x in (leader, load))
    numerator, denominator = FIRST.slack_share
    wanted = min(FIRST.slack_journeys * journey, numerator * own // denominator)
    return workable(load, handling) and left >= max(FIRST.least_slack, wanted)
