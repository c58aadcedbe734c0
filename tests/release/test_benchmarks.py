"""What the benchmarks share."""

from benchmarks.cores import on_all_cores
from benchmarks.output import spread


def test_results_of_several_cores_keep_their_order():
    assert list(on_all_cores(pow, ((n, 2) for n in range(5)))) == [0, 1, 4, 9, 16]


def test_a_spread_needs_several_values():
    assert (spread([2]), spread([1, 2, 6])) == ("2.0", "3.0 (1.0 to 6.0)")
