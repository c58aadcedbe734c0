"""The trucks: where they stand, what they hold, and how long they have driven."""

from collections.abc import Awaitable

import numpy as np

from audit.crypto.field import Matrix
from audit.formats.call import Terms
from cfdp.circuit.gadgets import roads
from cfdp.circuit.gadgets.logic import at_least, first, one_hot
from cfdp.circuit.gadgets.numbers import Number
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, Times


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
        self.size = trucks.rows
        self.approach = roads.approach(terms.map)

    @classmethod
    async def prepare(cls, terms: Terms, submitted: Table, orders: int) -> "Fleet":
        settings, count = terms.settings, submitted.rows
        parts: dict[str, Awaitable[Shared]] = {
            "position": one_hot(submitted["position"], len(terms.map.regions)),
            "volume": one_hot(submitted["capacity"], settings.volume_units + 2),
        }
        if settings.weight_units:
            parts["weight"] = one_hot(submitted["max_weight"], settings.weight_units + 2)
        trucks = await Table.gather(parts)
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
        trucks |= submitted.only("tag", "any_weight", "driving", "any_driving")
        return cls(terms, trucks)

    async def first_classes(self, number: int | None) -> Shared:
        """(T, C): that many of each truck's classes, scarcest first, or all."""
        classes = self.trucks["classes"]
        if number is None:
            return classes
        withheld = classes.T
        for _ in range(number):
            withheld = withheld - await first(withheld)
        return classes - withheld.T

    async def seated(self, seats: Shared) -> Table:
        """The rows of the trucks that `seats` (S, T) picks."""
        return self.trucks.unpack(await Dot(seats, Matrix(self.trucks.packed())))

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
        after = await Table.gather(parts)
        after["position"] = after["position"] + destinations
        after["tag"] = crew["tag"] + goes * np.array([0, 0, 1])
        changes = Table({name: block - crew[name] for name, block in after.items()})
        for name, change in changes.unpack(await Dot(seats.T, changes.packed())).items():
            self.trucks[name] = self.trucks[name] + change


async def _later(clock: Shared, *spans: Shared) -> Shared:
    time = Number(clock)
    for span in map(Number, spans):
        if span.width:
            time = (await time.plus(span)).resized(time.width)
    return time.bits


async def _less_left(driving: Shared, journey: Shared) -> Shared:
    left, _ = await Number(driving).minus(Number(journey))
    return left.bits
