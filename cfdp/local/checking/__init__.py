"""Checking a solution against the freight, without running anything."""

from cfdp.local.checking.fields import Solution
from cfdp.local.checking.whole import check_solution

__all__ = ["Solution", "check_solution"]
