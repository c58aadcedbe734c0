"""What a notary runs: the node that computes, and the service around it."""
