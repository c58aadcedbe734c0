"""Checking a solution against the freight, without running anything."""

from cfdp.sandbox.checking.fields import Solution
from cfdp.sandbox.checking.whole import check_solution

__all__ = ["Solution", "check_solution"]
