"""From submitted bits to orders, and to the rows of trucks and stops."""

from collections.abc import Awaitable

import numpy as np

from audit import limits
from audit.formats.columns import ORDER_TIMES, STAYS, TRUCK_TIMES
from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.choosing import known
from cfdp.circuit.gadgets.logic import all_of
from cfdp.circuit.gadgets.numbers import Number
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared, Times, together
from cfdp.circuit.linear import matmul
from cfdp.circuit.tours import public, timing
from cfdp.circuit.tours.parameters import PARAMETERS
from cfdp.circuit.tours.rows import CARGO, KIND, WINDOW, with_trucks
from cfdp.circuit.tours.rules import Rules
from cfdp.circuit.tours.ways import Roads

# An order's blocks for the WINDOW of its pickup, and of its drop.
ENDS = (("ready", "pickup_until", STAYS[0]), ("delivery_from", "due", STAYS[1]))


def value(bits: Shared) -> Shared:
    """(rows, B) -> (rows, 1)."""
    return matmul(bits, 1 << np.arange(bits.shape[1])[:, None])


async def read_orders(rules: Rules, rows: Table) -> Table:
    """The numbers of each order, the blocks of KIND, and:

    viable       0 if no road joins its ends, a window closes before it opens, or a stay is
                 longer than the horizon; such a stay is cut to that
    last (B)     the bits that decide its place among the orders of its lane
    """
    settings = rules.settings
    orders = await Table.gather({n: _place(rules, rows, n) for n in ("origin", "destination")})
    orders |= rows.only("class", "priority", "owner", "index", "needs", "planned")
    orders |= {name: value(rows[name]) for name in rows.only("volume", "weight")}
    orders |= {n: value(rows[n]) + rows["own_offset"] for n in rows.only("own_pickup", "own_drop")}
    orders["last"] = rows["due"] if "due" in rows else 1 - rows["volume"]
    ones = np.ones_like(orders["volume"])
    if rules.locks:
        orders["locked"] = ones if rules.alone else rows["own_only"]
        orders["keeper"] = await Times(orders["locked"], value(rows["owner"]) + 1)
    tests: list[Awaitable[Shared]] = [connected(rules, orders["origin"], orders["destination"])]
    if settings.windows:
        for name in ORDER_TIMES:
            unused = settings.horizon * (name in ("pickup_until", "due")) * ones
            orders[name] = value(rows[name]) if name in rows else unused
        for name, usual in settings.stays.items():
            if name in rows:
                short = await small.not_negative(
                    rules.horizon - value(rows[name]), max(rules.horizon, limits.MINUTES)
                )
                orders[name] = rules.horizon + await Times(short, value(rows[name]) - rules.horizon)
            else:
                short, orders[name] = (
                    ones * (usual <= rules.horizon),
                    ones * min(usual, rules.horizon),
                )
            tests.append(known(short))
        tests += workable(rules, orders)
    orders["viable"] = await all_of(await together(*tests))
    return orders


def workable(rules: Rules, loads: Table) -> list[Awaitable[Shared]]:
    """The tests that neither window closes before it opens. Packing moves an end by one stay."""
    return [
        small.not_negative(loads[closes] - loads[opens], rules.horizon + rules.most_stay)
        for opens, closes, _ in ENDS
        if closes in rules.settings.columns
    ]


async def read_trucks(rules: Rules, rows: Table) -> Table:
    """The rows of the trucks' starts."""
    settings = rules.settings
    ones, capacity = np.ones((rows.rows, 1), np.int64), value(rows["capacity"])
    units, scale = settings.volume_units, PARAMETERS.size_scale
    parts: dict[str, Awaitable[Shared]] = {
        "here": _place(rules, rows, "position"),
        "size": small.apply(lambda v: scale * v // (units + 1), capacity, units),
    }
    if "home" in rows:
        parts["home"] = _place(rules, rows, "home")
    trucks = await Table.gather(parts)
    trucks |= {"first": ones, "able": ones, "capacity": capacity, **rows.only("equipment")}
    trucks |= {"haulier": rows["tag"][:, :1], "number": rows["tag"][:, 1:]}
    trucks |= dict.fromkeys(("pickup", "load", "volume"), 0 * ones)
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
    if "home" in rows or settings.windows:
        trucks |= await _able(rules, trucks, rows)
    return trucks


def stops_of(rules: Rules, orders: Table) -> tuple[Table, Table]:
    """The rows of the orders' pickups and drops, without the blocks of TRUCK."""
    ones, cargo = np.ones_like(orders["volume"]), orders.only(*CARGO)
    common = orders.only("load", *KIND).adding(first=0 * ones)
    pickups = common.adding(here=orders["origin"], pickup=ones, **cargo)
    drops = common.adding(here=orders["destination"], pickup=0 * ones)
    drops |= {name: -block for name, block in cargo.items()}
    if rules.settings.windows:
        for stops, names in zip((pickups, drops), ENDS, strict=True):
            stops |= {block: orders[name] for block, name in zip(WINDOW, names, strict=True)}
    return pickups, drops


async def connected(rules: Rules, origins: Shared, destinations: Shared) -> Shared:
    if not rules.terms.map.islands:
        return np.ones_like(origins[:, :1])
    joined = Roads(rules.places.roads_of(rules.islands == rules.islands.T).astype(np.int64))
    return (await joined.between(origins, destinations)).T


def _place(rules: Rules, rows: Table, name: str) -> Awaitable[Shared]:
    return rules.places.place(rows[name], rows.get(f"{name}_site"))


async def _driving(rules: Rules, rows: Table) -> Table:
    """With windows nobody drives past the horizon, so that stands in for any higher limit."""
    limited, limit, horizon = 1 - rows["any_driving"], value(rows["driving"]), rules.horizon
    if not horizon:
        return Table(limit=limit, limited=limited)
    lower = await Number(rows["driving"]).below(Number.public(horizon))
    limit = horizon + await all_of([limited, lower[:, None], limit - horizon])
    pause = await Times(limited, await small.apply(public.breaks, limit, horizon))
    return Table(limit=limit, limited=limited, pause=pause)


async def _able(rules: Rules, trucks: Table, rows: Table) -> Table:
    """A truck is able if it could spend the day without orders. Else it has no home to go to."""
    found, tests = Table(), []
    if "home" in rows:
        bound = 1 - rows["any_home"]
        found["home"], road = await together(
            Times(bound, trucks["home"]), connected(rules, trucks["here"], trucks["home"])
        )
        tests.append(1 - await Times(bound, 1 - road))
    apart = trucks.adding(**found).at(np.s_[:, None])  # Tours of one row need no scan.
    times = await timing.timed(rules, await with_trucks(apart), breaks=True)
    found["able"] = await all_of([*tests, times.column("sound")])
    if "home" in rows:
        found["home"] = await Times(found["able"], found["home"])
    return found
