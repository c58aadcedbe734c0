"""The strategies `paper` and `packed`: every order rides straight to its destination."""
