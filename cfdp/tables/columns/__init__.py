"""From the headers of a grid to the columns that cfdp knows."""
