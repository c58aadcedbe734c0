"""The solver as a circuit: it does no I/O, and never branches on a secret.

Shapes use these letters: N orders, T trucks, S seats (the trucks active in a round), R regions,
V units of a measure, C classes, B bits.
"""
