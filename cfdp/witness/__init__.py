"""A witness runs one node again from its view, and so checks a run without seeing an order."""
