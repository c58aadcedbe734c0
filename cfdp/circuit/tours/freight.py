"""From submitted bits to orders, trucks and the rows of the tours' table.

Every row of that table has these blocks, as far as the call uses them:

    here (R)                  one-hot
    first, pickup             1 for a truck's start; 1 for a pickup
    load                      the id of the load
    opens, closes, stay       its window, and the minutes of loading; for a start, the shift
    volume, weight, class     what comes aboard; negative for a drop
    zone                      as Rules.zones

and those of TRUCK, which count only in a start's row.
"""

from collections.abc import Awaitable

import numpy as np

from audit.crypto.field import Array, matmul
from audit.formats.columns import ORDER_TIMES, TRUCK_TIMES
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.choosing import known
from cfdp.circuit.gadgets.logic import all_of, one_hot
from cfdp.circuit.gadgets.numbers import Number
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.tours import public
from cfdp.circuit.tours.rules import Roads, Rules

TRUCK = (
    *("capacity", "max_weight", "any_weight", "classes", "home"),
    "tag",  # (2) its haulier plus one, and its number among that haulier's
    "size",  # its capacity in quarters of the largest
    *("limit", "limited", "pause"),  # minutes of driving, 1 if it has such a limit, and of breaks
    "able",  # 0 if it cannot even get home, and so stays where it is
)


def value(bits: Shared) -> Shared:
    """(rows, B) -> (rows, 1)."""
    return matmul(bits, 1 << np.arange(bits.shape[1])[:, None])


async def read_orders(rules: Rules, rows: Table) -> Table:
    """The numbers of each order, and:

    viable       0 if no road joins its ends, or a window closes before it opens
    last (B)     the bits that decide its place among the orders of its lane
    """
    settings, regions = rules.settings, len(rules.terms.map.regions)
    orders = await Table.gather({n: one_hot(rows[n], regions) for n in ("origin", "destination")})
    orders |= rows.only("class", "priority", "owner", "index")
    orders |= {name: value(rows[name]) for name in rows.only("volume", "weight")}
    orders["last"] = rows["due"] if "due" in rows else 1 - rows["volume"]
    orders["count"] = np.ones_like(orders["volume"])
    orders["zone"] = _zone(rules, orders["origin"], value(rows["owner"]))
    if settings.windows:
        for name in ORDER_TIMES:
            unused = settings.horizon * (name in ("pickup_until", "due")) * orders["count"]
            orders[name] = value(rows[name]) if name in rows else unused
    tests = [connected(rules, orders["origin"], orders["destination"]), *workable(rules, orders)]
    orders["viable"] = await all_of(await together(*tests))
    return orders


def workable(rules: Rules, loads: Table) -> list[Awaitable[Shared]]:
    """The tests that neither window closes before it opens."""
    columns, margins = rules.settings.columns, []
    if "pickup_until" in columns:
        margins.append(_last_start(rules, loads) - loads["ready"])
    if {"delivery_from", "due"} <= set(columns):
        margins.append(loads["due"] - loads["delivery_from"])
    return [small.not_negative(margin, rules.time_span) for margin in margins]


async def read_trucks(rules: Rules, rows: Table) -> Table:
    """The rows of the trucks' starts."""
    settings, regions = rules.settings, len(rules.terms.map.regions)
    ones, capacity = np.ones((rows.rows, 1), np.int64), value(rows["capacity"])
    units = settings.volume_units
    parts: dict[str, Awaitable[Shared]] = {
        "here": one_hot(rows["position"], regions),
        "size": small.apply(lambda v: 4 * v // (units + 1), capacity, units),
    }
    if "home" in rows:
        parts["home"] = one_hot(rows["home"], regions)
    trucks = await Table.gather(parts)
    trucks |= {"first": ones, "capacity": capacity, "tag": rows["tag"]}
    trucks |= dict.fromkeys(("pickup", "load", "volume"), 0 * ones)
    trucks["zone"] = _zone(rules, trucks["here"], rows["tag"][:, :1] - 1)
    if settings.weight_units:
        trucks |= {"weight": 0 * ones, "any_weight": rows["any_weight"]}
        trucks["max_weight"] = value(rows["max_weight"])
    if settings.classes:
        trucks["classes"] = np.hstack([rows["classes"], ones])
        trucks["class"] = 0 * trucks["classes"]
    if settings.windows:
        trucks |= {"opens": 0 * ones, "closes": settings.horizon * ones, "stay": 0 * ones}
        for name, column in zip(("opens", "closes"), TRUCK_TIMES, strict=True):
            if column in rows:
                trucks[name] = value(rows[column])
    if settings.driving_limits:
        trucks |= await _driving(rules, rows)
    trucks["able"] = ones
    if "home" in rows:
        bound = 1 - rows["any_home"]
        trucks["able"] = 1 - await Times(bound, 1 - await _gets_home(rules, trucks))
        trucks["home"] = await all_of([bound, trucks["able"], trucks["home"]])
    return trucks


def stops_of(rules: Rules, loads: Table) -> tuple[Table, Table]:
    """The rows of the loads' pickups and drops, without the blocks of TRUCK."""
    ones, cargo = np.ones_like(loads["volume"]), loads.only("volume", "weight", "class")
    common = loads.only("load", "zone").adding(first=0 * ones)
    pickups = common.adding(here=loads["origin"], pickup=ones, **cargo)
    drops = common.adding(here=loads["destination"], pickup=0 * ones)
    drops |= {name: -block for name, block in cargo.items()}
    if rules.settings.windows:
        timed = "pickup_until" in rules.settings.columns
        pickups["closes"] = _last_start(rules, loads) if timed else loads["pickup_until"]
        pickups |= {"opens": loads["ready"], "stay": stay(rules, loads)}
        drops |= {"opens": loads["delivery_from"], "closes": loads["due"], "stay": 0 * ones}
    return pickups, drops


def stay(rules: Rules, loads: Table) -> Shared:
    return rules.settings.handling_minutes * loads["count"]


def _last_start(rules: Rules, loads: Table) -> Shared:
    """When loading must begin, so that it begins in time for the load's last order too."""
    return loads["pickup_until"] - stay(rules, loads) + rules.settings.handling_minutes


async def _driving(rules: Rules, rows: Table) -> Table:
    """With windows nobody drives past the horizon, so that stands in for any higher limit."""
    limited, limit, horizon = 1 - rows["any_driving"], value(rows["driving"]), rules.horizon
    if not horizon:
        return Table(limit=limit, limited=limited)
    lower = await Number(rows["driving"]).below(Number.public(horizon))
    limit = horizon + await all_of([limited, lower[:, None], limit - horizon])
    pause = await Times(limited, await small.apply(public.breaks, limit, horizon))
    return Table(limit=limit, limited=limited, pause=pause)


async def _gets_home(rules: Rules, trucks: Table) -> Shared:
    roads = Roads(rules.times, public.breaks(rules.times))
    way, pause = (await roads.between(trucks["here"], trucks["home"]))[..., None]
    tests = [connected(rules, trucks["here"], trucks["home"])]
    if "limit" in trucks:
        too_far = 1 - await small.not_negative(
            trucks["limit"] - way, max(rules.most_driving, rules.longest)
        )
        too_far, pause = await Times(trucks["limited"], np.stack([too_far, pause]))
        tests.append(known(1 - too_far))
        way = way + pause
    if rules.settings.windows:
        tests.append(small.not_negative(trucks["closes"] - trucks["opens"] - way, rules.time_span))
    return await all_of(await together(*tests))


async def connected(rules: Rules, origins: Shared, destinations: Shared) -> Shared:
    islands: Array = np.array(rules.terms.map.islands)
    if not len(islands):
        return np.ones_like(origins[:, :1])
    joined = Roads((islands[:, None] == islands).astype(np.int64))
    return (await joined.between(origins, destinations)).T


def _zone(rules: Rules, regions: Shared, haulier: Shared) -> Shared:
    islands = np.array(rules.terms.map.islands or [0] * regions.shape[1])
    island = matmul(regions, islands[:, None])
    return island * rules.hauliers + haulier if rules.alone else island
