"""Products with a public factor, which each node computes alone."""

import numpy as np

from audit.crypto.field import Array, Matrix, Narrow
from cfdp import kernels


def matmul(a: Array | Narrow | Matrix, b: Array | Narrow | Matrix) -> Array:
    """As audit.crypto.field.matmul, on the kernels."""
    return kernels.matmul(entries(a), entries(b)).astype(np.int64)


def entries(factor: Array | Narrow | Matrix) -> Narrow:
    return factor.entries if isinstance(factor, Matrix) else kernels.narrow(factor)
