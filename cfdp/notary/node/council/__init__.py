"""A call in a network with a spare: committees compute, and all notaries close runs by ballots."""
