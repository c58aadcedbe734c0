"""The public map, as tables that a one-hot region can look things up in."""

import numpy as np

from audit import limits
from audit.crypto.field import Array, Matrix
from audit.formats import layout
from audit.formats.call import Map
from cfdp.circuit.gates import Shared, Times
from cfdp.circuit.linear import matmul

MINUTE_BITS = limits.MINUTES.bit_length()


class Lookup:
    """The bits of a public number for each pair of regions."""

    def __init__(self, values: Array, width: int) -> None:
        self._shape = (len(values), width)
        bits = layout.bits(values, width)  # (R from, R to, B)
        self._by_origin = Matrix(bits.reshape(len(values), -1))
        self._by_destination = Matrix(bits.swapaxes(0, 1).reshape(len(values), -1))

    def away_from(self, origins: Shared) -> Shared:
        """(rows, R) -> (rows, R, B): from each row's region to every region."""
        return matmul(origins, self._by_origin).reshape(len(origins), *self._shape)

    def towards(self, destination: Shared) -> Shared:
        """(R,) -> (R, B): from every region to this one."""
        return matmul(destination, self._by_destination).reshape(self._shape)

    async def between(self, origins: Shared, destinations: Shared) -> Shared:
        """(rows, R) twice -> (rows, B)."""
        return await Times(self.away_from(origins), destinations[:, :, None], axis=1)


def approach(map: Map) -> Lookup:
    """What an empty drive costs: its minutes, or without clocks the rank of its distance."""
    if map.minutes is not None:
        return Lookup(np.array(map.minutes), MINUTE_BITS)
    columns = np.array(map.distances).T
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in columns])
    return Lookup(ranks, max(1, int(ranks.max()).bit_length()))
