"""The orders that are being planned, and which truck could serve which."""

from collections.abc import Awaitable
from dataclasses import dataclass

import numpy as np

from audit.crypto.field import Matrix
from audit.formats.call import Settings
from cfdp.circuit.direct.fleet import Fleet
from cfdp.circuit.gadgets import search, sorting
from cfdp.circuit.gadgets.logic import all_of, one_hot, some
from cfdp.circuit.gadgets.numbers import Number
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times, together
from cfdp.circuit.linear import matmul

_COMPARISONS_AT_ONCE = 50_000
_COMPACT_BELOW = 0.75
_SMALL = 4


@dataclass(frozen=True)
class Pass:
    """What a pass holds back, to keep driving time for those who need it. None is nothing."""

    priority: int | None  # The least urgent that may set a truck in motion.
    classes: int | None  # How many of its classes a truck serves.

    @classmethod
    def numbered(cls, number: int, settings: Settings) -> "Pass":
        if number >= settings.passes:
            return cls(None, None)
        priority, last_class = divmod(number - 1, len(settings.classes) + 1)
        by_priority = settings.urgent_first and priority < settings.priorities
        return cls(
            priority if by_priority else None,
            last_class + 1 if last_class < len(settings.classes) else None,
        )


class Batch:
    """`orders` has a row for each order in view: its submitted fields, its `index`, and

    open (1)          1 until it is loaded
    held (1)          1 if some truck holds it: its volume, weight, class and island
    ride (3)          the tag of the truck that loaded it

    `view` has the same rows, in the form that the gates need:

    origin, destination (R), volume, weight (V), class (C)    one-hot
    journey (B)       the minutes from origin to destination
    holds (T)         the truck holds it
    serves (T)        and has the driving time for it, from where it stands
    waits (1)         in this pass it may only ride along with a more urgent order
    """

    def __init__(self, fleet: Fleet, orders: Table, view: Table) -> None:
        self.fleet = fleet
        self.orders = orders
        self.view = view
        self.remaining = orders.rows
        self.trusting = fleet.terms.settings.security == "passive"  # An opening needs no check.
        self.limited = "driving" in fleet.trucks
        self.measures: list[str] = [name for name in ("volume", "weight") if name in view]
        self.traits: list[str] = [name for name in ("destination", "class") if name in view]
        self.finished: list[Table] = []
        self._index()

    @classmethod
    async def prepare(cls, fleet: Fleet, orders: Table, rules: Pass) -> "Batch":
        trucks, regions = fleet.trucks, len(fleet.terms.map.regions)
        measures = [name for name in ("volume", "weight") if name in trucks]
        sizes = {"origin": regions, "destination": regions}
        sizes |= {name: trucks[name].shape[1] for name in measures}
        view = await Table.gather(
            {name: one_hot(orders[name], size) for name, size in sizes.items()}
        )
        tests: dict[str, Awaitable[Shared]] = {m: Dot(view[m], trucks[m].T) for m in measures}
        if "class" in orders:
            view["class"] = orders["class"]
            tests["class"] = Dot(view["class"], (await fleet.first_classes(rules.classes)).T)
        if fleet.terms.map.islands:
            tests["island"] = _on_one_island(fleet, view)
        if rules.priority is not None:
            tests["waits"] = Number.public(rules.priority).below(Number(orders["priority"]))
        passed = await Table.gather(tests)
        if "waits" in passed:
            view["waits"] = passed.pop("waits")[:, None]
        if "weight" in passed:
            passed["weight"] = passed["weight"] + trucks["any_weight"].T
        view["holds"] = await all_of(list(passed.values()))
        if "clock" in trucks:
            view["journey"] = await fleet.approach.between(view["origin"], view["destination"])
        if "driving" in trucks:
            view["serves"] = np.zeros_like(view["holds"])
        return cls(fleet, orders.adding(held=(await some(view["holds"]))[:, None]), view)

    @property
    def open(self) -> Shared:
        return self.orders["open"][:, 0]

    @property
    def serves(self) -> Shared:
        return self.view["serves" if self.limited else "holds"]

    async def leading(self, orders: Shared) -> Shared:
        """Those of the `orders` (..., N) for which a truck may set out."""
        return await Times(orders, 1 - self.view["waits"][:, 0]) if "waits" in self.view else orders

    async def loadable(self, seats: Shared) -> tuple[Table, Shared]:
        """The seated trucks, and (S, N) the open orders that each could load where it stands."""
        crew, serves = await together(self.fleet.seated(seats), Dot(seats, self._holds))
        if self.limited:
            serves = await self._refresh(seats, crew, serves)
        here, wanted = await together(
            Dot(crew["position"], self._origins), Times(serves, self.open)
        )
        return crew, await Times(here, wanted)

    async def compact(self) -> None:
        """Drop the loaded orders from view, once that saves an exchange a step or enough work."""
        size, remaining = len(self.open), self.remaining
        shallower = search.depth(remaining, self.trusting) < search.depth(size, self.trusting)
        if size <= _SMALL or not remaining or not (shallower or remaining < _COMPACT_BELOW * size):
            return
        both = Table(orders=self.orders.packed(), view=self.view.packed())
        both = await sorting.partition(both, self.open)
        self.view = self.view.unpack(both["view"][:remaining])
        self._retire(self.orders.unpack(both["orders"]))
        self._index()

    async def close(self) -> Table:
        """The orders that are still open. All others are in `finished` afterwards."""
        orders = self.orders
        if 0 < self.remaining < len(self.open):
            orders = await sorting.partition(orders, self.open)
        self._retire(orders)
        return self.orders

    def _retire(self, orders: Table) -> None:
        self.finished.append(orders.at(np.s_[self.remaining :]))
        self.orders = orders.at(np.s_[: self.remaining])

    def _index(self) -> None:
        """Prepare what every step uses."""
        self.search = search.Search(len(self.open), masked=self.trusting)
        names = [*self.measures, *self.traits]
        self.factors = {name: Matrix(self.view[name]) for name in names}
        self.cargo = self.view.only(*names, "journey")
        self.cargo_factor = self.search.arranged(self.cargo.packed())
        self._origins = Matrix(self.view["origin"].T)
        self._holds = Matrix(self.view["holds"].T)

    async def _refresh(self, seats: Shared, crew: Table, holds: Shared) -> Shared:
        """Bring `serves` up to date for the seated trucks. No other has moved since its turn."""
        chunk = max(1, _COMPARISONS_AT_ONCE // max(self._origins.shape))
        in_time = [
            await self._in_time(crew.at(np.s_[start : start + chunk]))
            for start in range(0, len(seats), chunk)
        ]
        serves, before = await together(
            Times(holds, np.vstack(in_time)), Dot(seats, self.view["serves"].T)
        )
        self.view["serves"] = self.view["serves"] + await Dot((serves - before).T, seats)
        fresh: Shared = serves
        return fresh

    async def _in_time(self, crew: Table) -> Shared:
        """(S, N): the truck may drive to the order's origin, and on to its destination."""
        approach = self.fleet.approach.away_from(crew["position"])  # (S, R, B)
        left, too_far = await Number(crew["driving"][:, None, :]).minus(Number(approach))
        by_region = np.concatenate([left.bits, too_far[:, :, None]], axis=2).swapaxes(1, 2)
        seats, width, regions = by_region.shape
        by_order = await Dot(by_region.reshape(-1, regions), self._origins)
        by_order = by_order.reshape(seats, width, -1).swapaxes(1, 2)  # (S, N, B + 1)
        too_long = await Number(by_order[..., :-1]).below(Number(self.view["journey"]))
        possible = await Times(1 - too_long, 1 - by_order[..., -1])
        return 1 - await Times(1 - possible, 1 - crew["any_driving"])


async def _on_one_island(fleet: Fleet, view: Table) -> Shared:
    """(N, T): roads join the truck, the origin and the destination. No truck leaves its island."""
    islands = np.array(fleet.terms.map.islands)
    member = (islands[:, None] == np.unique(islands)).astype(np.int64)  # (R, I)
    ends = await Times(matmul(view["origin"], member), matmul(view["destination"], member))
    return await Dot(ends, matmul(fleet.trucks["position"], member).T)
