"""Files, the terminal, and users' text in both."""
