"""The formats that the solver and the verifier share. docs/format.md specifies them."""

VERSION = "3.0.0"
FORMATS = (1, 2, 3)
