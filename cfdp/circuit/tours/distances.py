"""True distances, as sums of binary digits, so that no total is too large to compare."""

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, together
from cfdp.circuit.linear import matmul
from cfdp.circuit.tours.rules import Rules


async def digits(rules: Rules, origins: Shared, destinations: Shared) -> Shared:
    """(rows, W) twice -> (rows, B). A digit is at most the number of a way's parts."""
    width = max(int(rules.distances.max()).bit_length(), 1)
    roads = rules.places.ways(*(rules.distances >> place & 1 for place in range(width)))
    return (await roads.between(origins, destinations)).T


async def by_haulier(rules: Rules, rows: Table) -> Shared:
    """(hauliers, B): each one's digits, for rows that have their trucks' blocks."""
    lengths, owners = await together(
        digits(rules, rows["here"], rows["to"]),
        small.one_hot(rows.column("haulier") - 1, rules.hauliers),
    )
    return await Dot(owners.T, lengths)


def total(sums: Shared) -> Shared:
    """(..., B) -> (...). With a rate, the call's limits keep it within the field."""
    return matmul(sums, 1 << np.arange(sums.shape[-1]))
