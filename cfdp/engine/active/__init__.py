"""Active security: the checks that stop a run in which a node deviates. See docs/protocol.md."""
