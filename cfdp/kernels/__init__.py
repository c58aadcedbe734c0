"""The engines' arithmetic on shares of 32 bits: compiled if that was built, and otherwise numpy's.

Both give the same results, so nodes need not agree on one. CFDP_KERNELS=numpy asks for numpy's.
"""

import contextlib
import os
from typing import TYPE_CHECKING

from cfdp.kernels import reference

_chosen = reference
if os.environ.get("CFDP_KERNELS") != "numpy":
    with contextlib.suppress(ImportError):
        from cfdp.kernels.compiled import variants

        if not TYPE_CHECKING:  # The types are those of the reference.
            _chosen = variants[-1]

COMPILED = _chosen is not reference

bilinear = _chosen.bilinear
dot = _chosen.dot
matmul = _chosen.matmul
narrow = _chosen.narrow
plus = _chosen.plus
shift = _chosen.shift
times = _chosen.times
wide_times = _chosen.wide_times
