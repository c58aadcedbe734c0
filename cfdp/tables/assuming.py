"""What a firm has said once for all rows that leave it out."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from audit import limits
from audit.system.text import quoted
from cfdp.freight import Order, Truck
from cfdp.tables.cells.measures import UNITS, in_unit
from cfdp.tables.cells.numbers import Numbers
from cfdp.tables.problems import refusal

NONE, START = "none", "start"
NAMES = ("driving_minutes", "home", "loading_minutes", "unloading_minutes")


@dataclass(frozen=True)
class Assumed:
    """With a `home`, a truck returns to where it began."""

    driving_minutes: int | None = None
    home: bool = False
    loading_minutes: int | None = None
    unloading_minutes: int | None = None

    @classmethod
    def read(cls, pairs: Sequence[tuple[str, str]]) -> Self:
        said = dict(pairs)
        if wrong := said.keys() - set(NAMES):
            raise refusal("", f"--assume: {quoted(min(wrong))} is none of {', '.join(NAMES)}")
        if said.get("home", NONE) not in (NONE, START):
            raise refusal("", f"--assume home: give {START} or {NONE}")
        driving, loading, unloading = (
            _minutes(name, said.get(name, NONE)) for name in NAMES if name != "home"
        )
        return cls(driving, said.get("home") == START, loading, unloading)

    def order(self, order: Order) -> Order:
        loading, unloading = order.loading_minutes, order.unloading_minutes
        return replace(
            order,
            loading_minutes=self.loading_minutes if loading is None else loading,
            unloading_minutes=self.unloading_minutes if unloading is None else unloading,
        )

    def truck(self, truck: Truck) -> Truck:
        limit = self.driving_minutes if truck.driving_minutes is None else truck.driving_minutes
        home = truck.home or (truck.position if self.home else None)
        return replace(truck, driving_minutes=limit, home=home)


def _minutes(name: str, text: str) -> int | None:
    if text == NONE:
        return None
    with contextlib.suppress(ValueError):
        minutes = math.ceil(in_unit(text, Numbers([], ",", None), UNITS["min"], UNITS["min"]))
        # A bare 9 is meant as hours, and would leave every truck at home.
        if minutes <= limits.MINUTES and not (name == NAMES[0] and text.isdigit() and minutes < 25):
            return minutes
    raise refusal("", f"--assume {name}: {quoted(text)} is no time such as 20min, 9h or {NONE}")
