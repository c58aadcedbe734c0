"""From a matrix or a list of roads to a map."""
