"""The strategy `tours` on plain integers, as docs/tours.md states it, and without the circuit."""
