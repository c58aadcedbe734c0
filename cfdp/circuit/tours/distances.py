"""True distances, as sums of binary digits, so that no total is too large to compare."""

import numpy as np

from cfdp.circuit.gadgets import small
from cfdp.circuit.gadgets.roads import Lookup
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Dot, Shared, together
from cfdp.circuit.linear import matmul
from cfdp.circuit.tours.rules import Rules


async def digits(rules: Rules, origins: Shared, destinations: Shared) -> Shared:
    """(rows, R) twice -> (rows, B)."""
    distances = np.array(rules.terms.map.distances)
    roads = Lookup(distances, max(int(distances.max()).bit_length(), 1))
    return await roads.between(origins, destinations)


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
