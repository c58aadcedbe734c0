"""Cutting an order that no truck holds into loads that one does."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from audit import limits
from audit.errors import InputError
from audit.formats.call import Settings
from audit.system.text import counted, quoted
from cfdp.freight import Notify, Order, Truck
from cfdp.haulier.submission.rows import takes
from cfdp.tables.advice import Advised, Code

Loads = dict[str, list[Order]]  # By the id of the order that they were cut from.


def split(
    orders: Sequence[Order],
    trucks: Sequence[Truck],
    settings: Settings,
    notify: Notify,
    pooled: Truck | None = None,
) -> tuple[tuple[Order, ...], Loads]:
    """Full loads for the best-suited truck, and the rest. They are named ID/1, ID/2 and so on.

    `pooled` stands for the whole pool's trucks, where `trucks` are only the haulier's own. Each
    load takes as long to load and unload as the order, as each is a stop of its own.
    """
    taken, touring = {order.id for order in orders}, settings.strategy == "tours"
    kinds = {
        Truck("", t.haulier, "", t.capacity, t.max_weight, t.classes, equipment=t.equipment)
        for t in trucks
    }
    result: list[Order] = []
    cut: Loads = {}
    for order in orders:
        if pooled and not (touring and order.own_only):
            able = [pooled]
        else:
            able = [truck for truck in kinds if not touring or truck.may_take(order)]
        able = [truck for truck in able if truck.carries(order.goods_class)]
        part = max((_part_held(order, truck, settings) for truck in able), default=Fraction(0))
        count = math.ceil(1 / part) if part and takes(settings, order) else 1
        if len(result) + count > limits.ORDERS:
            raise _refusal(f"makes more loads than the limit of {limits.ORDERS:,}")
        if count == 1:
            result.append(order)
            continue
        parts = [part] * (count - 1) + [1 - part * (count - 1)]
        cut[order.id] = [
            replace(order, id=f"{order.id}/{n}", volume=order.volume * p, weight=order.weight * p)
            for n, p in enumerate(parts, 1)
        ]
        if clash := taken.intersection(load.id for load in cut[order.id]):
            raise _refusal(f"needs the id {quoted(min(clash))}, which an order has")
        result += cut[order.id]
    if cut:
        loads = sum(map(len, cut.values()))
        notify(
            f"Cut {counted(len(cut), 'order')} into {loads:,} loads, named ID/1, ID/2 and so on."
        )
    return tuple(result), cut


def largest_truck(settings: Settings) -> Truck:
    """All that a haulier knows of the others' trucks: the call's maximum."""
    weight = settings.weight_units * Fraction(settings.weight_unit)
    volume = settings.volume_units * Fraction(settings.volume_unit)
    return Truck("", "", "", volume, weight or None, tuple(settings.classes))


def _refusal(what: str) -> InputError:
    return InputError(Advised(f"cutting the orders {what}", " (see --split)", Code.SPLIT))


def _part_held(order: Order, truck: Truck, settings: Settings) -> Fraction:
    unit, weight_unit = Fraction(settings.volume_unit), Fraction(settings.weight_unit)
    parts = [Fraction(1), min(truck.capacity // unit, settings.volume_units) * unit / order.volume]
    if settings.weight_units and order.weight and truck.max_weight is not None:
        units = min(truck.max_weight // weight_unit, settings.weight_units)
        parts.append(units * weight_unit / order.weight)
    return min(parts)
