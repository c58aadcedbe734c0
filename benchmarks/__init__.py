"""Measurements for docs/benchmarks.md and docs/fairness.md. Run them from the checkout."""
