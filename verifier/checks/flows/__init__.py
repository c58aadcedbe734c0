"""The public control flow of `tours`, under each version of its rules."""
