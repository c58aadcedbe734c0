"""The auditor's tool. It shares the formats with the solver, and no code that computes.

The public Python API is `verifier.api`; all else may change.
"""
