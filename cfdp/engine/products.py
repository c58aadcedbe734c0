"""What a party computes of a product by itself."""

import numpy as np

from audit.crypto.field import Matrix, Narrow
from cfdp import kernels
from cfdp.circuit.gates import Bilinear, Dot, Product, Times


def narrowed(gate: Product) -> Product:
    """With factors that are reduced, and that stay as they are whatever the circuit does next."""
    if isinstance(gate, Times):
        return Times(kernels.narrow(gate.a), kernels.narrow(gate.b), gate.axis)
    if isinstance(gate, Bilinear):
        return gate
    a, b = gate.a, gate.b
    return Dot(
        a if isinstance(a, Matrix) else kernels.narrow(a),
        b if isinstance(b, Matrix) else kernels.narrow(b),
    )


def factors(gate: Times | Dot) -> tuple[Narrow, Narrow]:
    """Of a narrowed gate."""
    a, b = gate.a, gate.b
    return (
        a.entries if isinstance(a, Matrix) else a,  # type: ignore[return-value]
        b.entries if isinstance(b, Matrix) else b,
    )


def local_product(gate: Product) -> Narrow:
    """Of a narrowed gate. On shares it has degree 2t, and must be reshared."""
    if isinstance(gate, Bilinear):
        return kernels.bilinear(gate.weights, gate.low, gate.high)
    a, b = factors(gate)
    if isinstance(gate, Dot):
        return kernels.matmul(a, b)
    if gate.axis is None:
        return kernels.times(a, b)
    axis = gate.axis if gate.axis < 0 else gate.axis - max(a.ndim, b.ndim)
    if min(a.ndim, b.ndim) < -axis or a.shape[axis] != b.shape[axis]:
        a, b = np.broadcast_arrays(a, b)
    return kernels.dot(a, b, axis=axis)


def doublings(powers: Narrow, known: int) -> tuple[Times, Narrow]:
    """The gate that extends rows x^0 to x^known to twice as many, and the rows that it gives."""
    following = powers[known + 1 : 2 * known + 1]
    return Times(powers[1 : 1 + len(following)], powers[known]), following
