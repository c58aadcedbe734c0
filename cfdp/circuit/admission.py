"""Checking submissions without looking at them.

Each check opens a few random combinations per haulier, under coins that are drawn after the
submissions are fixed. A bad submission survives one combination with probability 2^-31.
"""

from collections.abc import Awaitable, Sequence

import numpy as np

from audit.crypto import field
from audit.formats.call import Terms
from audit.formats.layout import Layout, order_layout, truck_layout
from audit.formats.records import RefusalReason
from cfdp.circuit.gadgets.numbers import Number
from cfdp.circuit.gates import Consistent, Open, Opening, Random, Shared, Times, together
from cfdp.circuit.keystream import Keystream
from cfdp.circuit.submitted import Input
from cfdp.circuit.tours import own_plans

_COMBINATIONS = 3
_SEED_ELEMENTS = 9


async def admit(
    terms: Terms, inputs: Sequence[Input], headers: bytes = b""
) -> dict[int, RefusalReason]:
    """The hauliers to refuse, with the reason.

    The coins follow from the `headers` too, or nodes that collude could tell a friend in advance.
    """
    if not inputs:
        return {}
    seed = await Open(Opening.COINS, await Random(_SEED_ELEMENTS))
    coins = Keystream(field.to_bytes(seed) + headers)
    # The masks make the opened values uniform; only the degree of their sharing shows.
    masks = (await Random(_COMBINATIONS * len(inputs))).reshape(len(inputs), -1)
    mixed = np.array([_combine(coins, [i.orders, i.trucks, i.details]) for i in inputs])
    consistent = [row.all() for row in await Consistent(mixed + masks)]
    refused: dict[int, RefusalReason] = {
        i.haulier: "inconsistent-shares" for i, ok in zip(inputs, consistent, strict=True) if not ok
    }
    # Only shares that lie on a polynomial may be multiplied.
    # The check of an own plan relies on the ranges of the fields, so it comes after theirs.
    for check in (_faults, *[own_plans.faults] * terms.settings.own_plans):
        sound = [i for i in inputs if i.haulier not in refused]
        faults = await together(*(check(terms, i) for i in sound))
        # Safe to open: every fault of a good submission is zero, and so is their combination.
        opened = await together(*(Open(Opening.WELL_FORMED, _combine(coins, f)) for f in faults))
        for submitted, combinations in zip(sound, opened, strict=True):
            if combinations.any():
                refused[submitted.haulier] = "malformed-fields"
    return refused


def _combine(coins: Keystream, arrays: Sequence[Shared]) -> Shared:
    values = np.concatenate([array.ravel() for array in arrays]) % field.P
    weighted = (coins.take(len(values)) * values % field.P for _ in range(_COMBINATIONS))
    return np.array([products.sum() for products in weighted])


async def _faults(terms: Terms, submitted: Input) -> list[Shared]:
    """Values that are all zero exactly if every field is well formed and in range."""
    orders = order_layout(terms)
    route = orders.blocks(submitted.orders)
    stays = Number(route["origin"]).equals
    return await together(
        *([] if terms.settings.own_plans else [stays(Number(route["destination"]))]),
        *_field_faults(orders, submitted.orders),
        *_field_faults(truck_layout(terms), submitted.trucks),
    )


def _field_faults(shape: Layout, rows: Shared) -> list[Awaitable[Shared]]:
    encoded = rows[:, : shape.width - shape.text]
    faults: list[Awaitable[Shared]] = [Times(encoded, 1 - encoded)]
    for column, block in zip(shape.columns, shape.blocks(rows).values(), strict=True):
        if column.encoding == "one-hot":
            ones = block.sum(axis=1)
            faults.append(Times(1 - ones, 1 - ones))
            continue
        if column.low:
            faults.append(Number(block).below(Number.public(column.low)))
        if column.high < 2**column.width - 1:
            faults.append(Number.public(column.high).below(Number(block)))
    return faults
