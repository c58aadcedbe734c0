"""The field, shares, Merkle trees, keys and envelopes."""
