"""The first rules of `tours` on plain integers, as docs/rules-1.md states them. They are frozen."""
