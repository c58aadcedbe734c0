from cfdp.kernels.reference import bilinear, dot, matmul, narrow, plus, shift, times, wide_times

__all__ = ["bilinear", "dot", "matmul", "narrow", "plus", "shift", "times", "wide_times"]
