"""The second rules of `tours` on plain integers, as docs/tours.md states them."""
