"""A notary's node. Nothing here can read an order or a truck in the clear."""
