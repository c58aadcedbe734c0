"""The compiled kernels give what numpy's do, on any values, shapes and strides."""

import os
import subprocess
import sys

import numpy as np
import pytest

from audit.crypto.field import P
from cfdp.kernels import build, reference
from tests.support.commands import ROOT

REDUCED = (np.uint32, [0, 1, 2, P // 2, P - 2, P - 1])
WORDS = (np.uint32, [0, 1, P - 1, P, P + 1, 2 * P - 1, 2 * P, 2**32 - 1])
WIDE = (np.int64, [-(2**63), -(2**62), -P - 1, -P, -4, -1, 0, P, P * P, 2**62, 2**63 - 1])
SIZES = [0, 1, 2, 2, 3, 3, 4, 5, 7, 8, 15, 16, 17, 33, 64, 70]

# The values that each takes, and its operands' axes. A capital is an axis that may be broadcast.
KERNELS = [
    ("narrow", WORDS, "nm"),
    ("narrow", WIDE, "nm"),
    ("plus", WORDS, "NM NM"),
    ("times", REDUCED, "NM NM"),
    ("wide_times", WIDE, "NM NM"),
    ("dot", REDUCED, "NMk NMk"),
    ("dot", REDUCED, "NkM kM"),
    ("matmul", REDUCED, "Snk Skm"),
    ("matmul", REDUCED, "k km"),
    ("matmul", REDUCED, "snk k"),
    ("matmul", REDUCED, "k k"),
    ("shift", REDUCED, "n an"),
    ("bilinear", REDUCED, "sba an bn"),
]


@pytest.fixture
def compiled():
    if not (build.possible() and build.system_compiler()):
        return pytest.importorskip("cfdp.kernels.compiled")
    from cfdp.kernels import compiled  # If it is missing: python -m cfdp.kernels.build

    return compiled


def operand(generator, kind, shape):
    dtype, extremes = kind
    values = [
        generator.integers(extremes[0], extremes[-1], shape, dtype, endpoint=True),
        generator.choice(np.array(extremes, dtype), shape),
        np.full(shape, extremes[-1], dtype),
    ][generator.choice([0, 0, 1, 2])]
    order = generator.permutation(len(shape))
    steps = generator.choice([1, 1, 1, 1, -1, 2], len(shape))
    room = np.zeros([abs(steps[axis]) * shape[axis] for axis in order], dtype)
    view = room.transpose(order.argsort())[tuple(slice(None, None, step) for step in steps)]
    view[...] = values
    return view


@pytest.mark.parametrize(("name", "kind", "axes"), KERNELS, ids=[f"{k[0]} {k[2]}" for k in KERNELS])
def test_a_kernel_agrees_with_numpy(compiled, name, kind, axes):
    generator = np.random.default_rng(list(axes.encode()))
    options = {"axis": -2} if axes.endswith("kM") else {}
    for turn in range(150):
        sizes = {axis: generator.choice(SIZES) for axis in "nmkab"} | {"s": turn % 4}
        if turn % 5 == 0:  # Past the lengths at which the loops work in parts.
            sizes |= {"k": generator.choice([321, 700, 2_049, 4_200]), "a": 257}
            sizes |= {axis: sizes[axis] % 20 for axis in "nm"}
        shapes = [
            [1 if a.isupper() and generator.random() < 0.3 else sizes[a.lower()] for a in own]
            for own in axes.split()
        ]
        operands = [operand(generator, kind, shape) for shape in shapes]
        right = getattr(reference, name)(*operands, **options)
        for variant in compiled.variants:
            found = getattr(variant, name)(*operands, **options)
            assert found.dtype == right.dtype and np.array_equal(found, right), (variant, shapes)


def test_the_shift_gives_the_powers_of_the_difference():
    powers = np.array([[pow(r, e, P) for r in (5, P - 1)] for e in range(40)], np.uint32)
    shifted = reference.shift(np.array([3, 9], np.uint32), powers)
    assert shifted.tolist() == [[pow(x, e, P) for x in (-2, 10)] for e in range(40)]


def test_more_powers_than_the_loops_have_room_for_are_refused(compiled):
    many, one = np.zeros((321, 1), np.uint32), np.zeros((1, 1), np.uint32)
    for kernel, *operands in (
        (compiled.variants[-1].shift, one[0], many),
        (compiled.variants[-1].bilinear, many.T[None], many, one),
        (compiled.variants[-1].bilinear, many[None], one, many),
    ):
        with pytest.raises(ValueError, match="too many powers"):
            kernel(*operands)


@pytest.mark.parametrize(("asked", "used"), [("", True), ("numpy", False)])
def test_the_compiled_kernels_are_used_unless_numpy_is_asked_for(compiled, asked, used):
    program = f"import cfdp.kernels as k; assert k.COMPILED is {used}"
    environment = os.environ | {"CFDP_KERNELS": asked}
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, env=environment, check=True)
