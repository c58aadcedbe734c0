"""The formats that the solver and the verifier share. docs/format.md specifies them."""

VERSION = "1.0.0"
FORMAT = 1
