"""Private freight pooling. The public Python API is `cfdp.api`; all else may change."""
