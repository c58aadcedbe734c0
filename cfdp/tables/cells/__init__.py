"""What a single cell can hold: a name, a number, a quantity, a time or a window."""
