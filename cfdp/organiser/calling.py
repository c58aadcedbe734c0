"""Making a call from an organiser's choices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from pydantic import ValidationError

from audit import limits
from audit.crypto.keys import Card
from audit.encoding.documents import explain, salt
from audit.encoding.quantities import decimal
from audit.errors import InputError
from audit.formats.call import Call, Disclosure, Map, Security, Settings, Sharing, Strategy, Terms
from audit.formats.columns import TIMES, TOUR_COLUMNS
from audit.formats.network import Network
from audit.system.text import folded, quoted
from audit.system.zones import zone
from cfdp.freight import Instance, Routes
from cfdp.haulier import clock
from cfdp.haulier.submission import details
from cfdp.haulier.submission.units import choose_unit, count_units, round_unit

DEFAULT_EFFORT = 30
_ONE_DISTRICT, _DISTRICT = 2_000, 500  # Orders. Districts save `tours` time, and cost km.


@dataclass(frozen=True)
class Options:
    """The choices that `cfdp solve` and `cfdp call` share. None lets cfdp choose.

    One that has the name of a flag is filled from it, and one with the name of a setting sets it.
    """

    strategy: Strategy = "packed"
    unit: Fraction | None = None
    weight_unit: Fraction | None = None
    split: bool = False
    handling_minutes: int = 0
    empty_drives: int = 1
    batch_size: int | None = None
    disclosure: Disclosure = "dispute"
    effort: int | None = None
    security: Security = "active"
    rate: Fraction | None = None
    currency: str | None = None
    timezone: str = "UTC"
    max_trucks: int = 0
    max_orders: int = 0
    unloading_minutes: int = 0
    sharing: Sharing | None = None


def choose_strategy(freight: Instance) -> Strategy:
    return "tours" if freight.demands or freight.map.geography else "packed"


def make_terms(
    map: Map, options: Options, capacity: Fraction, max_weight: Fraction | None, **more: Any
) -> Terms:
    """`more` are further fields of Settings."""
    _check_options(options)
    unit = options.unit or round_unit([capacity])
    more |= {"volume_unit": decimal(unit), "volume_units": count_units(capacity, unit, "--unit")}
    if max_weight:
        unit = options.weight_unit or round_unit([max_weight])
        more["weight_unit"] = decimal(unit)
        more["weight_units"] = count_units(max_weight, unit, "--weight-unit")
    if options.strategy == "paper":  # Protocol 3 has no priorities, and batches would change it.
        more |= {"priorities": 0, "batch_size": options.batch_size or limits.BATCH}
    if options.strategy == "packed" and more.get("priorities") and more.get("driving_limits"):
        more["urgent_first"] = True
    more["own_plans"] = options.strategy == "tours"
    if options.strategy == "tours" and options.effort is None:
        more["effort"] = DEFAULT_EFFORT
    if options.rate:
        map, more["rate"] = _priced(map), decimal(options.rate)
    chosen = {
        name: value
        for name, value in vars(options).items()
        if name in Settings.model_fields and value is not None and not isinstance(value, Fraction)
    }
    try:
        return Terms(map=map, settings=Settings(**chosen | more))
    except ValidationError as error:
        raise InputError(explain(error)) from None


def fit_terms(instance: Instance, options: Options) -> Terms:
    """Terms that suit the freight exactly, for someone who sees all of it."""
    orders, trucks = instance.orders, instance.trucks
    volumes, weights = [o.volume for o in orders], [o.weight for o in orders if o.weight]
    capacities = [truck.capacity for truck in trucks] or volumes or [Fraction(1)]
    payloads = [t.max_weight for t in trucks if t.max_weight is not None and weights]
    lanes = [(order.origin, order.destination, order.goods_class) for order in orders]
    weighed = [lane for lane, order in zip(lanes, orders, strict=True) if order.weight]
    options = replace(options, unit=options.unit or choose_unit(capacities, volumes, lanes))
    if payloads:
        options = replace(
            options, weight_unit=options.weight_unit or choose_unit(payloads, weights, weighed)
        )
    if options.strategy == "tours" and not options.batch_size:
        size = _ONE_DISTRICT if len(orders) <= _ONE_DISTRICT else _DISTRICT
        options = replace(options, batch_size=size)
    classes = {folded(o.goods_class): o.goods_class for o in orders if o.goods_class}
    if len(classes) > limits.CLASSES:
        raise InputError(f"the orders have {len(classes)} classes; the limit is {limits.CLASSES}")
    scarcest_first = sorted(classes, key=lambda c: (sum(t.carries(c) for t in trucks), c))
    ranked = options.strategy == "paper" and _interleaved(instance)
    touring = options.strategy == "tours"
    needs = {folded(piece): piece for order in orders for piece in order.needs if touring}
    if len(needs) > limits.EQUIPMENT:
        raise InputError(
            f"the orders need {len(needs)} kinds of equipment; the limit is {limits.EQUIPMENT}"
        )
    columns = clock.used_columns(instance) if touring else []
    timed = any(column in TIMES for column in columns)
    stays = (options.handling_minutes, options.unloading_minutes)
    span = clock.fitted_span(instance, options.timezone, *stays) if timed else {}
    routes, end = Routes(instance.map), span.get("start", 0) + 60 * span.get("horizon", 0)
    if any((due := clock.deadline(o, routes)) and due.timestamp() < end for o in orders):
        columns = [name for name in TOUR_COLUMNS if name in (*columns, "due")]
    whole = max(
        (len((details.words(o) + details.quantities(o)).encode()) for o in orders), default=0
    )
    return make_terms(
        instance.map,
        options,
        max(capacities),
        max(payloads, default=None),
        priorities=max((order.priority or 0 for order in orders), default=0),
        classes=[classes[name] for name in scarcest_first],
        ranks=max(len(orders), len(trucks)) if ranked else 0,
        driving_limits=any(truck.driving_minutes is not None for truck in trucks),
        id_bytes=max((len(order.id.encode()) for order in orders), default=1),
        details_bytes=min(whole, limits.DETAILS_BYTES),
        measure=instance.measure,
        weight_measure=instance.weight_measure,
        columns=columns,
        equipment=[needs[name] for name in sorted(needs)],
        **span,
    )


def make_call(
    network: Network,
    terms: Terms,
    label: str,
    names: Sequence[str] | None = None,
    treasurer: str | None = None,
    witnesses: Sequence[str] = (),
) -> Call:
    """`names` are the hauliers to invite; all of the network's if there are none."""
    cards = {card.name: card for card in network.hauliers}
    if unknown := [name for name in names or () if name not in cards]:
        raise InputError(f"the network file has no haulier {quoted(unknown[0])}")
    invited = [card for name, card in cards.items() if not names or name in names]
    if not 1 <= len(invited) <= limits.HAULIERS:
        raise InputError(f"a call needs from 1 to {limits.HAULIERS} hauliers, not {len(invited)}")
    if treasurer and not terms.settings.rate:
        raise InputError("--treasurer needs --rate")
    if len(set(witnesses)) > limits.WITNESSES:
        raise InputError(f"a call has at most {limits.WITNESSES} witnesses")
    return Call(
        network=network.id,
        label=label,
        nonce=salt(),
        hauliers=invited,
        map=terms.map,
        settings=terms.settings,
        treasurer=_auditor(network, treasurer) if treasurer else None,
        witnesses=[_auditor(network, name) for name in dict.fromkeys(witnesses)],
    )


def sharing_notes(options: Options) -> list[str]:
    """For an organiser who set a rate, and may not know that there is a choice."""
    warning = (
        "Warning: under equal sharing, made-up trucks earn money. "
        "--sharing exchange pays only for orders that change hands."
    )
    return [warning] if options.rate and options.sharing is None else []


def _auditor(network: Network, name: str) -> Card:
    for card in network.auditors:
        if card.name == name:
            return card
    raise InputError(
        f"the network file has no auditor {quoted(name)}; a treasurer or a witness is one"
    )


def _check_options(options: Options) -> None:
    zone(options.timezone)
    for flag, value in (
        ("--rate", options.rate),
        ("--effort", options.effort),
        ("--unloading-minutes", options.unloading_minutes or None),
    ):
        if value is not None and options.strategy != "tours":
            raise InputError(f"{flag} needs --strategy tours; {options.strategy} has no use for it")
    if options.rate is not None and not 0 < Fraction(decimal(options.rate)) == options.rate:
        raise InputError("a rate is more than zero, and has at most nine decimal places")
    if options.currency and not options.rate:
        raise InputError("--currency needs --rate")
    if options.sharing == "exchange" and not options.rate:
        raise InputError("--sharing exchange needs --rate")


def _priced(map: Map) -> Map:
    """The map in a unit so coarse that the nodes can add a whole run's distances up."""
    longest, step = map.longest, 1
    while longest > limits.PRICED_DISTANCE * step:
        step *= 10
    if step > 1 and map.geography:  # `cfdp map` counts whole km.
        raise InputError(f"with a rate, a way is at most {limits.PRICED_DISTANCE:,} units long")
    distances = [[(2 * d + step) // (2 * step) for d in row] for row in map.distances]
    unit = decimal(Fraction(map.distance_unit) * step)
    return map.model_copy(update={"distances": distances, "distance_unit": unit})


def _interleaved(instance: Instance) -> bool:
    """Whether the submissions, one after the other, would change the order of the rows."""
    place = {haulier: number for number, haulier in enumerate(instance.hauliers)}
    owners = [[place[row.haulier] for row in rows] for rows in (instance.orders, instance.trucks)]
    return any(places != sorted(places) for places in owners)
