"""From what a table says of a place to its region, and its approach from there."""
