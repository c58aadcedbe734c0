"""The trucks: where they stand, what they hold, and how long they have driven."""

from collections.abc import Awaitable

import numpy as np

from audit.crypto.field import Matrix
from audit.formats.call import Terms
from cfdp.circuit.gadgets import numbers, roads
from cfdp.circuit.gadgets.logic import at_least, first, one_hot, widened
from cfdp.circuit.gadgets.sorting import packed, rows, unpacked
from cfdp.circuit.gates import Dot, Shared, Table, Times, named


class Fleet:
    """`trucks` has T rows and these blocks, as far as the call uses them:

    position (R)      one-hot
    volume, weight    (V) thermometers of the capacities; all zero where there is `any_weight`
    classes (C)       what it can carry; the last is the ordinary class
    tag (3)           its haulier plus one, its number among that haulier's, its rides so far
    clock, driving    (B) minutes gone, and left to drive unless there is `any_driving`
    """

    def __init__(self, terms: Terms, trucks: Table) -> None:
        self.terms = terms
        self.trucks = trucks
        self.size = rows(trucks)
        self.approach = roads.approach(terms.map)

    @classmethod
    async def prepare(cls, terms: Terms, submitted: Table, orders: int) -> "Fleet":
        settings, count = terms.settings, rows(submitted)
        parts: dict[str, Awaitable[Shared]] = {
            "position": one_hot(submitted["position"], len(terms.map.regions)),
            "volume": one_hot(submitted["capacity"], settings.volume_units + 2),
        }
        if settings.weight_units:
            parts["weight"] = one_hot(submitted["max_weight"], settings.weight_units + 2)
        trucks = await named(parts)
        trucks["volume"] = at_least(trucks["volume"])
        if settings.weight_units:
            trucks["weight"] = await Times(at_least(trucks["weight"]), 1 - submitted["any_weight"])
        if settings.classes:
            trucks["classes"] = np.hstack([submitted["classes"], np.ones((count, 1), np.int64)])
        if terms.map.minutes is not None:
            # An order causes at most a ride and an empty drive, so no clock overflows.
            latest = orders * (2 * max(map(max, terms.map.minutes)) + settings.handling_minutes)
            width = max(latest.bit_length(), roads.MINUTE_BITS)
            trucks["clock"] = np.zeros((count, width), np.int64)
        for name in ("tag", "any_weight", "driving", "any_driving"):
            if name in submitted:
                trucks[name] = submitted[name]
        return cls(terms, trucks)

    async def classes_in_pass(self, number: int) -> Shared:
        """(T, C). In pass n a truck serves only the first n of its classes, scarcest first."""
        classes = self.trucks["classes"]
        if number >= self.terms.settings.passes:
            return classes
        withheld = classes.T
        for _ in range(number):
            withheld = withheld - await first(withheld)
        return classes - withheld.T

    async def seated(self, seats: Shared) -> Table:
        """The rows of the trucks that `seats` (S, T) picks."""
        return unpacked(await Dot(seats, Matrix(packed(self.trucks))), self.trucks)

    async def drive(
        self, seats: Shared, crew: Table, destinations: Shared, journey: Shared, handling: Shared
    ) -> None:
        """Send the seated trucks to `destinations` (S, R). One whose row there is zero stays.

        `crew` is their present state. `journey` and `handling` (S, B) count only with clocks.
        """
        goes = destinations.sum(axis=1, keepdims=True)
        parts: dict[str, Awaitable[Shared]] = {"position": Times(1 - goes, crew["position"])}
        if "clock" in crew:
            parts["clock"] = _later(crew["clock"], journey, handling)
        if "driving" in crew:
            parts["driving"] = _less_left(crew["driving"], journey)
        after = await named(parts)
        after["position"] = after["position"] + destinations
        after["tag"] = crew["tag"] + goes * np.array([0, 0, 1])
        changes = {name: block - crew[name] for name, block in after.items()}
        for name, change in unpacked(await Dot(seats.T, packed(changes)), changes).items():
            self.trucks[name] = self.trucks[name] + change


async def _later(clock: Shared, *spans: Shared) -> Shared:
    width = clock.shape[1]
    for span in spans:
        if span.shape[1]:
            clock = (await numbers.add(clock, widened(span, width)))[:, :width]
    return clock


async def _less_left(driving: Shared, journey: Shared) -> Shared:
    left, _ = await numbers.subtract(driving, journey)
    return left
